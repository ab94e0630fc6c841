import csv
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from support import truth
from support.orders import assert_order

from fracdiff_cli import InputError, Problem, load_solution, save_solution, solve

pytestmark = pytest.mark.coarse
UPTAKE = {
    "gamma": 0.6,
    "domain": [0, 1],
    "T": 1,
    "boundary": {"x-": {"value": 1}},
    "observe": {
        "point": "u(0.37)",
        "slope": "u_x(0.37)",
        "mass": "integral(u)",
        "inflow": "flux(x-)",
        "least": "min(u)",
    },
}
TRANSFORMS = {
    "point": lambda q: mpmath.cosh(0.63 * q) / mpmath.cosh(q),
    "slope": lambda q: -q * mpmath.sinh(0.63 * q) / mpmath.cosh(q),
    "mass": lambda q: mpmath.tanh(q) / q,
    "inflow": lambda q: q * mpmath.tanh(q),
    "least": lambda q: 1 / mpmath.cosh(q),
}


def uptake(name, t):
    return truth.from_laplace(lambda s: TRANSFORMS[name](s**0.3) / s, t)


@pytest.mark.parametrize("name", TRANSFORMS)
def test_at_log_spaced_times(name):
    solution = solve(Problem(**UPTAKE), times="logspace(0.001, 1, 4)", tol=1e-8)
    assert solution.t == pytest.approx([0.001, 0.01, 0.1, 1])
    assert solution.observed[name] == pytest.approx([uptake(name, t) for t in solution.t], abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*psi")
@pytest.mark.parametrize(("scheme", "N"), [("bdf4", 4000), ("radau", 100)])
@pytest.mark.parametrize(
    ("formula", "value"),
    [("integral(x u)", 1 / math.pi), ("u(1/3)", math.sqrt(3) / 2), ("max(u)", 1)],
)
def test_fourth_order_in_space(scheme, N, formula, value):
    problem = Problem(
        gamma=0.6,
        domain=[0, 1],
        T=1,
        boundary="dirichlet",
        psi="sin(pi x)",
        scheme=scheme,
        observe={"seen": formula},
    )
    exact = value * truth.forced_mode(0.6, math.pi**2, lambda s: s**-0.4)
    errors = [
        abs(solve(problem, M, N, estimate=False).observed["seen"][-1] - exact) for M in (12, 24, 48)
    ]
    assert_order(errors, 4, below=1e-7, band=0.2)


def test_what_flows_into_a_sphere_is_what_it_holds():
    problem = Problem(
        equation="u_t = div((1 + u) grad u)",
        geometry="sphere",
        domain={"r": [0, 2]},
        T=1,
        boundary={"r+": {"flux": "3 t^2"}},
        observe={"held": "integral(u)", "inflow": "flux(r+)", "average": "mean(u)"},
    )
    observed = {name: values[-1] for name, values in solve(problem).observed.items()}
    assert observed == pytest.approx(
        {"held": 16 * math.pi, "inflow": 48 * math.pi, "average": 1.5}, rel=1e-6
    )


@pytest.mark.filterwarnings("ignore:psi")
@pytest.mark.parametrize("suffix", [".npz", ".nc", ".mat", ".csv"])
@pytest.mark.parametrize("fields", [True, False])
def test_kept_in_files_with_or_without_the_fields(suffix, fields):
    whole = solve(Problem(**UPTAKE), 16, 8, times=[0.5, 1], estimate=False)
    save_solution(
        solve(Problem(**UPTAKE), 16, 8, times=[0.5, 1], estimate=False, fields=fields), f"u{suffix}"
    )
    loaded = load_solution(f"u{suffix}")
    assert (len(loaded.mesh), loaded.M) == (fields, (16,))
    for name, values in whole.observed.items():
        np.testing.assert_array_equal(loaded.observed[name], values)


def test_in_the_summary_the_csv_and_the_record(fracdiff):
    Path("a.yaml").write_text("equation: y_t = -y\nT: 2\ninitial: 1\nobserve: {square: y^2}\n")
    assert "0.13533528" in fracdiff("solve a.yaml --times 1,2 --no-save").out
    printed = fracdiff("solve a.yaml --times 1,2 --format csv").out
    for text in (printed, next(Path().glob("results/*/observed.csv")).read_text()):
        rows = [
            (float(row["t"]), float(row["square"])) for row in csv.DictReader(text.splitlines())
        ]
        np.testing.assert_allclose(rows, [(1, math.exp(-2)), (2, math.exp(-4))], rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("u", "is not one number"),
        ("u(2)", "outside"),
        ("u(0.1, 0.2)", "a constant for each"),
        ("flux(y-)", "write flux"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(InputError, match=message):
        Problem(**UPTAKE | {"observe": {"seen": formula}})


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("integral(u > 0.36)", 0.64),
        ("integral(0.37 < u < 0.38)", 0.01),
        ("integral(1/sqrt(x))", 2),
        ("integral(abs(u - 0.3))", 0.29),
    ],
)
def test_integrals_that_jump_or_are_singular(formula, value):
    problem = Problem(
        equation="D_t^0.5 u = u_xx",
        domain=[0, 1],
        T=1,
        initial="x",
        boundary={"x": {"value": "x"}},
        observe={"seen": formula},
    )
    assert solve(problem).observed["seen"] == pytest.approx(value, rel=1e-7)


def test_area_of_a_disc_and_extremes_of_a_step():
    problem = Problem(
        equation="u_t = 0",
        domain={"x": [-1, 1], "y": [-1, 1]},
        T=1,
        initial="x^2 + y^2",
        observe={"area": "integral(u < 0.09)"},
    )
    assert solve(problem).observed["area"] == pytest.approx(0.09 * math.pi, abs=4e-4)
    step = Problem(
        gamma=1, domain=[0, 1], T=1, psi="x < 0.3", observe={"low": "min(u)", "high": "max(u)"}
    )
    assert [values[0] for values in solve(step, tol=1e-3).observed.values()] == pytest.approx(
        [0, 1], abs=1e-12
    )
