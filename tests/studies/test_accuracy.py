"""Ordinary input on which a grid goes wrong: the answer is right, or a warning says why not."""

import re
import warnings
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy.integrate import quad, trapezoid
from support.laplace import assert_within, history
from support.truth import from_laplace

from fracdiff_cli import FracdiffWarning, Problem, converge, solve

BAR = {"gamma": 0.5, "T": 1, "domain": [0, 1], "grid": {"M": 50, "N": 100}}
SQUARE = {"x": [0, 1], "y": [0, 1]}
SPACE, TIME = r"space|raise M|nodes", r"time|raise N|steps"


def grid(M, N):
    return {"grid": {"M": M, "N": N}}


def mean(found):
    """At T. On a chosen mesh, by Gauss' rule on each piece; on even nodes, by trapezoids."""
    if found.spec["scheme"] != "radau":
        values = found.u[-1]
        for nodes in reversed(found.mesh):
            values = trapezoid(values, nodes) / np.ptp(nodes)
        return values
    shares, weights = leggauss(7)
    points = [(e[:-1, None] + np.outer(np.diff(e), shares + 1) / 2).ravel() for e in found.edges]
    values = found.at(*points)[-1]
    for edges in reversed(found.edges):
        values = values @ np.outer(np.diff(edges), weights).ravel() / (2 * np.ptp(edges))
    return values


def at(x):
    return lambda found: found.at(x)[-1]


def half_integral(f, start, stop):
    """I^0.5 f at t = 1, for an f that vanishes outside [start, stop]."""
    return quad(lambda s: f(s) / np.sqrt(np.pi * (1 - s)), start, stop, epsabs=0)[0]


# Keys, the quantity, its value from a closed form, quadrature or Laplace inversion, and the
# warning that excuses a miss on the given grid.
CASES = {
    "pulse-in-one-exp": (
        {"g": "1000 exp(-((x-0.5)/0.1)^2 - ((t-0.505)/0.002)^2)"},
        *(mean, 0.5038528, None),
    ),
    "flash": ({"T": 3600, "g": "100 (1000 < t < 1000.1)"}, mean, 0.1106477, None),
    "singular-start": ({"g": "t^-0.8 exp(-20 t^0.2)", **grid(4, 400)}, mean, 0.1410501, None),
    "auto-small-order": (
        {"gamma": 0.1, "exact": "cos(pi x) mittag_leffler(gamma, 1, -pi^2 t^gamma)", "g": "auto"},
        *(at(0), 0.0867325, None),
    ),
    "coarse-decay": (
        {"gamma": 1.1, "T": 300, "g": "exp(-t)", **grid(10, 100)},
        *(mean, 1.8587724, None),
    ),
    "long-tail": (
        {"gamma": 1.1, "T": 100, "psi": "cos(pi x)", **grid(32, 100)},
        *(at(0), -5.990815e-5, TIME),
    ),
    "early-time": (
        {"T": 10, "psi": "sin(pi x)", "boundary": "dirichlet", "times": [0.1], **grid(20, 100)},
        *(at(0.5), 0.1726448, TIME),
    ),
    "thin-layer": (
        {"kappa1": 1e-9, "T": 86400, "boundary": {"x-": {"derivative": "t/T"}}, **grid(100, 100)},
        *(at(0), 4.785170e-4, SPACE),
    ),
    "point-release": (
        {"domain": [-10, 10], "psi": "exp(-x^2/0.005)/sqrt(0.005 pi)", **grid(100, 100)},
        *(at(0), 0.3969428, SPACE),
    ),
    "spot-on-background": (
        {"psi": "300 + 1000 exp(-((x-0.51)/0.004)^2)"},
        *(mean, 307.08982, "psi.*(" + SPACE + ")"),
    ),
    "spot-3d": (
        {
            "domain": SQUARE | {"z": [0, 1]},
            "psi": "1e5 exp(-((x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2)/0.01^2)",
            **grid(22, 10),
        },
        *(mean, 0.5568328, "psi.*(" + SPACE + ")"),
    ),
    "wall-patch": (
        {"domain": SQUARE, "boundary": {"x-": {"derivative": "(0.51 < y < 0.54)"}}, **grid(20, 50)},
        *(mean, 0.0338514, "boundary.x-"),
    ),
    # The same kinds of fault, spelled or placed otherwise.
    "pulse-as-sech": (
        {"g": "1000 sech((t - 0.3137)/1e-4)^2"},
        mean,
        half_integral(lambda s: 1000 / np.cosh((s - 0.3137) / 1e-4) ** 2, 0.311, 0.316),
        None,
    ),
    "flash-as-a-square": (
        {"g": "1e4 ((t - 0.7123)^2 < 1e-10)"},
        *(mean, half_integral(lambda s: 1e4, 0.71229, 0.71231), None),
    ),
    "flash-at-a-wall": (
        {"boundary": {"x+": {"derivative": "1e3 exp(-((t - 0.4321)/1e-4)^2)"}}},
        mean,
        half_integral(lambda s: 1e3 * np.exp(-(((s - 0.4321) / 1e-4) ** 2)), 0.431, 0.433),
        TIME,
    ),
    "singular-and-fast": (
        {"g": "t^-0.5 exp(-3000 t)", **grid(4, 100)},
        *(mean, from_laplace(lambda s: mp.sqrt(mp.pi / (s + 3000) / s), 1), None),
    ),
    "narrow-source": (
        {"g": "1 + 500/cosh((x - 0.313)/2e-4)^2"},
        *(mean, 1.2 * 2 / np.sqrt(np.pi), "^g: .*(" + SPACE + ")"),
    ),
    "narrow-velocity": (
        {"gamma": 1.5, "phi": "100 (0.502 < x < 0.508)"},
        *(mean, 0.6, "phi.*(" + SPACE + ")"),
    ),
    "layer-at-a-value": (
        {"kappa1": 1e-6, "boundary": {"x-": {"value": "t"}}, **grid(20, 50)},
        *(at(1e-3), from_laplace(lambda s: mp.exp(-(s**0.25)) / s**2, 1), SPACE),
    ),
    "spot-in-a-typed-equation": (
        {
            "equation": "D_t^gamma u = div((1 + x) grad u)",
            "psi": "1 + 1000 exp(-((x - 0.513)/1e-4)^2)",
            **grid(16, 12),
        },
        *(mean, 1 + 0.1 * np.sqrt(np.pi), SPACE),
    ),
}


def solved(problem, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FracdiffWarning)
        return solve(problem, **options)


@pytest.mark.parametrize("name", CASES)
def test_given_grid_is_right_or_warns(name):
    keys, quantity, truth, excuse = CASES[name]
    found = solved(Problem(**BAR | keys))
    if not (excuse and any(re.search(excuse, text) for text in found.warnings)):
        assert quantity(found) == pytest.approx(truth, rel=0.01), found.warnings


@pytest.mark.parametrize("name", CASES)
def test_tolerance_is_met(name):
    keys, quantity, truth, _ = CASES[name]
    problem = Problem(**BAR | keys)
    tol = 1e-4 if problem.dimensions == 1 else 1e-2
    found = solve(problem, tol=tol)
    size = np.abs(found.u[-1]).max()
    assert abs(quantity(found) - truth) <= tol * size
    assert found.estimate <= tol * size


def test_coarse_walls_keep_their_order():
    problem = Problem(
        gamma=1.5,
        T=1,
        domain={"x": [0, 1], "y": [0, 2]},
        exact="t^3.5 exp(x + y/2) x^2 (1-x)^2 y^2 (2-y)^2",
        g="auto",
    )
    rates = [row.rate for row in converge(problem, "h", M=[2, 3, 4, 5, 6, 8, 16], N=4000).rows]
    assert rates[1:] == pytest.approx([4] * 6, abs=0.5)


@pytest.mark.parametrize("estimate", [None, True])
def test_estimate_covers_an_early_time(estimate):
    keys, quantity, truth, _ = CASES["early-time"]
    found = solved(Problem(**BAR | keys), estimate=estimate)
    assert 0.5 < found.estimate / abs(quantity(found) - truth) < 5


@pytest.mark.parametrize(
    ("M", "N", "blamed", "spared"), [(6, 400, "space", "time"), (200, 4, "time", "space")]
)
def test_warning_blames_the_right_direction(M, N, blamed, spared):
    with pytest.warns(FracdiffWarning, match="too coarse") as caught:
        solve(Problem(**BAR, psi="cos(4 pi x)"), M, N)
    (text,) = [str(each.message) for each in caught if "too coarse" in str(each.message)]
    assert (blamed in text, spared in text) == (True, False), text


@pytest.mark.parametrize(
    ("scheme", "gamma", "tol"),
    [("wsgd", 1.5, 1e-5), ("bdf2", 0.5, 1e-5), ("bdf3", 1.2, 1e-6), ("bdf4", 0.3, 1e-8)],
)
def test_tolerance_with_a_named_scheme(scheme, gamma, tol):
    problem = Problem(**BAR | {"gamma": gamma, "scheme": scheme, "psi": "cos(pi x)"})
    found = solve(problem, tol=tol, times=[0.5, 1])
    decay = history(lambda s: s ** (gamma - 1) / (s**gamma + np.pi**2), [0.5, 1])
    assert found.spec["scheme"] == scheme
    assert_within(found.u, np.outer(decay, np.cos(np.pi * found.x)), tol)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"T": 10, "psi": 1, "g": "-0.1*T"}, "g: T is the final time"),
        ({"boundary": {"x+": {"derivative": "20 - T"}}}, "boundary.*T is the final time"),
        ({"equation": "D_t^gamma u = u_xx - 0.1 T^4"}, "equation: T is the final time"),
        (
            {"gamma": 0.8, "parameters": {"D": 0.013}, "psi": "sin(pi x)", "boundary": "dirichlet"},
            "parameters.D: is not used.*kappa1: D",
        ),
        ({"parameters": {"a": 1, "b": "2a"}}, "parameters.[ab]: is not used"),
        ({"equation": "D_t^0.3 u = u_xx"}, "gamma: is not used"),
        ({"equation": "D_t^gamma u = u_xx + u^2", "exact": "t"}, "exact"),
    ],
)
def test_slips_of_meaning(keys, warning):
    assert any(re.search(warning, text) for text in solved(Problem(**BAR | keys), N=8).warnings)


@pytest.mark.parametrize("g", ["t/T", "T - t", "sin(2 pi t/T)", "(t < T/2)"])
def test_T_beside_t_is_no_slip(g):
    assert solve(Problem(**BAR, g=g)).warnings == ()


def run_spec(fracdiff, command, line, *flags):
    """The line takes the place of a key of the same name."""
    lines = {
        each.partition(":")[0]: each for each in ("gamma: 0.5", "T: 1", "domain: [0, 1]", line)
    }
    Path("spec.yaml").write_text("\n".join(lines.values()))
    return fracdiff(f"{command} spec.yaml", *flags)


def test_sweep_of_an_unused_parameter_warns(fracdiff):
    run = run_spec(fracdiff, "solve -M 4 -N 4", "parameters: {D: 1}", "--set", "D=1,2", "--quiet")
    assert (run.code, "D: is not used" in run.err) == (0, True)


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("grid: {nx: 20}", ["'M'"]),
        ("grid: {nt: 20}", ["'N'"]),
        ("grid: {dx: 0.1}", ["'h'"]),
        ("grid: {dt: 0.1}", ["'tau'"]),
        ("D: 1", ["kappa1"]),
        ("u0: 1", ["psi"]),
        ("f: 1", ["'g'"]),
        ("L: 1", ["domain"]),
        ("g: u(1-u)", ["equation"]),
        ("g: u_x", ["equation"]),
        ("g: DiracDelta(x - 0.5)", ["dirac"]),
        ("T: 86,400", ["86400", "86.4"]),
        ("g: x.^2.^3", ["(x^2)^3", "x^(2^3)"]),
        ("boundary: {x-: 1}", ["{value: 1}"]),
    ],
)
def test_message_leads_to_the_remedy(fracdiff, line, wanted):
    run = run_spec(fracdiff, "check", line)
    assert (run.code, [text for text in wanted if text not in run.err]) == (2, []), run.err
    assert "use one of" not in run.err
    assert "under 'parameters'" not in run.err


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("np.where(x < 0.6, 1, 2)", [1, 1, 2]),
        ("sinc(x)", [1, 2 / np.pi, 0]),
        ("besselj(0, x)", [1, 0.938469807240813, 0.765197686557967]),
    ],
)
def test_familiar_functions(formula, truth):
    assert solved(Problem(**BAR, psi=formula)).u[0, ::25] == pytest.approx(truth, abs=1e-13)


def test_file_name_in_set_is_shown_the_way(fracdiff):
    run = fracdiff("solve example1 --set psi=data.csv")
    assert (run.code, "{file: data.csv}" in run.err) == (2, True)


def test_clash_with_a_side_is_called_a_slope(fracdiff):
    run = run_spec(fracdiff, "check -M 50 -N 50", "psi: 8200 x")
    assert re.search(r"slope.*8\.2e\+03|8\.2e\+03.*slope", run.err), run.err


def test_a_patch_on_a_wall_is_named_before_its_clash_with_psi():
    found = solved(Problem(**BAR | CASES["wall-patch"][0]))
    assert found.warnings[0].startswith("boundary.x-.derivative: has features that M = 20")
