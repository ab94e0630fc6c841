import json
import shlex
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy.optimize import curve_fit

from fracdiff_cli import FracdiffWarning, InputError, Problem, RunError, fit, load, solve
from fracdiff_cli.studies.fit.prediction import Predictor

T = np.linspace(0.1, 2, 12)
NOISE = 0.01 * np.random.default_rng(3).standard_normal(len(T))
DECAY = Problem(
    equation="y_t = -k y", T=2, initial="a", parameters={"a": 1, "k": 1}, observe={"seen": "y"}
)
SEEN = 2 * np.exp(-0.7 * T) + NOISE
SPEC = "equation: y_t = -k y\nT: 2\ninitial: a\nparameters: {a: 1, k: 1}\nobserve: {seen: y}\n"


@pytest.mark.parametrize("gamma", [0.4, 0.9, 1.5])
def test_recovers_order_and_coefficient(gamma):
    def transform(s):
        q = mpmath.sqrt(s**gamma / 0.8)
        return mpmath.cosh(q / 2) / mpmath.cosh(q) / (s * (s + 3) ** 2)

    with mpmath.workdps(30):
        data = [float(mpmath.invertlaplace(transform, t, method="dehoog")) for t in T]
    problem = Problem(
        equation="D_t^gamma u = K u_xx",
        gamma=1,
        parameters={"K": 0.3},
        domain=[0, 1],
        T=2,
        tol=1e-5,
        boundary={"x-": {"value": "(1 - (1 + 3 t) exp(-3 t)) / 9"}},
        observe={"middle": "u(0.5)"},
    )
    found = fit(problem, {"middle": (T, data)}, free=["gamma", "K"])
    assert found.values == pytest.approx({"gamma": gamma, "K": 0.8}, rel=1e-4)
    assert found.order_one.values["gamma"] == 1
    assert found.order_one.aic > found.aic + 10


def test_recovers_a_nonlinear_problem_from_profiles():
    """The data is Ablowitz and Zeppetella's wave, which a rate of 6 and K = 1 give."""
    wave = "(1 + exp(x - 5 t))^-2"
    problem = Problem(
        equation="D_t^gamma u = K u_xx + rate u (1 - u)",
        gamma=0.8,
        parameters={"K": 0.5, "rate": 3},
        domain=[-4, 8],
        T=1,
        initial="(1 + exp(x))^-2",
        boundary={"x": {"value": wave}},
        tol=1e-4,
    )
    t, x = np.meshgrid([0.3, 1], np.linspace(-3, 7, 11))
    found = fit(
        problem,
        {"u": (t, x, (1 + np.exp(x - 5 * t)) ** -2)},
        free={"gamma": [0.5, 1.2], "K": None, "rate": None},
    )
    assert found.values == pytest.approx({"gamma": 1, "K": 1, "rate": 6}, rel=2e-3)


@pytest.mark.parametrize("sigmas", [None, np.linspace(0.02, 0.05, len(T))])
def test_errors_are_those_of_the_closed_form(sigmas):
    values, covariance = curve_fit(
        lambda t, a, k: a * np.exp(-k * t), T, SEEN, sigma=sigmas, absolute_sigma=sigmas is not None
    )
    found = fit(DECAY, {"seen": (T, SEEN) if sigmas is None else (T, SEEN, sigmas)}, free="a,k")
    errors = np.sqrt(covariance.diagonal())
    assert [row.value for row in found] == pytest.approx(values, rel=1e-5)
    assert [row.stderr for row in found] == pytest.approx(errors, rel=1e-3)
    assert [row.high - row.low for row in found] == pytest.approx(2 * 2.2281 * errors, rel=1e-3)
    assert found.correlation[0][1] == pytest.approx(covariance[0, 1] / errors.prod(), rel=1e-3)
    assert found.rms == pytest.approx(
        np.sqrt(np.mean((values[0] * np.exp(-values[1] * T) - SEEN) ** 2)), rel=1e-4
    )


def test_bundled_example_finds_the_values_of_its_data():
    found = fit(
        load("breakthrough", gamma=0.62, beta=0.75, K=0.022), free=["beta", "K", "gamma"], tol=1e-3
    )
    assert all(
        row.low < value < row.high for row, value in zip(found, (0.8, 0.02, 0.6), strict=True)
    )


def test_value_on_a_bound():
    with pytest.warns(FracdiffWarning, match="k sits on its bound 0.9"):
        found = fit(DECAY, {"seen": (T, SEEN)}, free={"a": None, "k": [0.9, 2]})
    assert found.values["k"] == pytest.approx(0.9)


def test_product_of_two_parameters_cannot_be_split():
    problem = DECAY.with_keys("test", equation="y_t = -k b y", parameters={"a": 1, "k": 1, "b": 1})
    with pytest.warns(FracdiffWarning, match="cannot determine k and b"):
        found = fit(problem, {"seen": (T, SEEN)}, free="a,k,b")
    assert [row.stderr is None for row in found] == [False, True, True]


@pytest.mark.coarse
def test_coarse_grid_is_told():
    with pytest.warns(FracdiffWarning, match="solver's error, .* is not well below the residual"):
        fit(DECAY.replace(scheme="l1"), {"seen": (T, SEEN)}, free="a,k", N=10)


def test_trials_that_blow_up_do_not_end_the_search():
    problem = Problem(
        equation="y_t = k y^2", T=1, initial=1, parameters={"k": 0.1}, observe={"seen": "y"}
    )
    with pytest.raises(RunError):
        solve(problem.replace(k=1.01))
    assert fit(problem, {"seen": (T / 2, 1 / (1 - 0.97 * T / 2))}, free="k").values[
        "k"
    ] == pytest.approx(0.97)


def test_several_starts_leave_a_false_optimum():
    problem = Problem(
        equation="y_tt = -w^2 y", T=2, initial=1, parameters={"w": 1}, observe={"seen": "y"}
    )
    data, free = {"seen": (T, np.cos(9 * T) + NOISE)}, {"w": [0.5, 12]}
    assert fit(problem, data, free=free).values["w"] < 8
    assert fit(problem, data, free=free, starts=6, jobs=2).values["w"] == pytest.approx(9, abs=0.02)


def test_interruption_keeps_the_best_so_far(fracdiff, monkeypatch):
    predict, calls = Predictor.predict, []

    def interrupted(self, *arguments):
        calls.append(None)
        if len(calls) == 8:
            raise KeyboardInterrupt
        return predict(self, *arguments)

    monkeypatch.setattr(Predictor, "predict", interrupted)
    write_case()
    run = fracdiff("fit a.yaml seen.csv --free a,k --format json --out best.yaml")
    assert (run.code, "best fit so far" in run.err) == (130, True)
    assert json.loads(run.out)["rms"] < 0.5 * np.sqrt(np.mean((np.exp(-T) - SEEN) ** 2))
    assert load("best.yaml").parameters["a"] == run.rows[0]["value"]


def write_case():
    Path("a.yaml").write_text(SPEC)
    Path("seen.csv").write_text(
        "t,seen\n0.05,\n" + "".join(f"{t},{y}\n" for t, y in zip(T, SEEN, strict=True))
    )


def test_command_writes_a_spec_a_figure_and_a_record_that_reruns(fracdiff, monkeypatch):
    write_case()
    run = fracdiff(
        "fit a.yaml seen.csv --free a,k --format json --out sub/fitted.yaml --plot fit.png"
    )
    assert (run.code, json.loads(run.out)["points"], Path("fit.png").exists()) == (0, len(T), True)
    values = [row["value"] for row in run.rows]
    assert list(load("sub/fitted.yaml").parameters.values()) == values
    assert fracdiff("fit sub/fitted.yaml --no-save --format json").rows[1][
        "value"
    ] == pytest.approx(values[1], rel=1e-4)
    monkeypatch.chdir(next(Path("results").iterdir()))
    (rerun,) = json.loads(Path("run.json").read_text())["rerun"]
    assert fracdiff("", *shlex.split(rerun)[1:], "--format", "json").rows == run.rows


@pytest.mark.parametrize(
    ("data", "free", "message"),
    [
        ({"seen": (T, SEEN)}, "rate", "is no constant of this spec"),
        ({"seen": (T, SEEN)}, {"k": [2, 3]}, "starts at 1, outside"),
        ({"sen": (T, SEEN)}, "k", "did you mean 'seen'"),
        ({"seen": (2 * T, SEEN)}, "k", "raise T"),
        ({"seen": (T[:2], SEEN[:2])}, "a,k", "add points"),
        ({"seen": (T, SEEN, 0)}, "k", "sigma is missing or not above 0"),
    ],
)
def test_refusals(data, free, message):
    with pytest.raises(InputError, match=message):
        fit(DECAY, data, free=free)
