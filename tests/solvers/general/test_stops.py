"""A solve that cannot go on says when and why, and keeps what it reached."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.special import poch
from support.truth import mittag_leffler

from fracdiff_cli import FracdiffWarning, Problem, RunError, load_solution, solve
from fracdiff_cli.solvers.general import refinement
from fracdiff_cli.studies.solve import doubling

BLOW_UP = {"equation": "u_t = u^2", "psi": 1, "T": 2}
RELAXING = {"gamma": 0.5, "psi": "cos(pi x)", "domain": [0, 1], "T": 1}


def time_in(message):
    return float(re.search(r"t = ([\d.e+-]*\d)", str(message))[1])


@pytest.mark.parametrize(
    ("keys", "end", "cause", "truth"),
    [
        (BLOW_UP, 1, "blows up", lambda t: 1 / (1 - t)),
        ({"equation": "u_t = 1 + u^2"}, np.pi / 2, "blows up", np.tan),
        ({"equation": "u_t = exp(u)"}, 1, "blows up", lambda t: -np.log(1 - t)),
        (
            {"equation": "u_t = u_xx + u^2", "psi": 1, "domain": [0, 1]},
            1,
            "blows up",
            lambda t: 1 / (1 - t),
        ),
        (
            {"equation": ["u_t = -1", "v_t = sqrt(u)"], "initial": {"u": 1}},
            1,
            "is not a real number",
            lambda t: 1 - t,
        ),
        (
            {"equation": "u_t = div((1 - u) grad u) + 1", "domain": [0, 1]},
            1,
            "diffusion.*negative",
            lambda t: t,
        ),
    ],
    ids=["square", "tangent", "exponential", "bar", "root", "diffusion"],
)
def test_time_cause_and_kept_times(keys, end, cause, truth):
    with pytest.raises(RunError, match=cause) as stop:
        solve(Problem(**{"T": 2} | keys), times=[0.25, 0.5, 1.9])
    assert time_in(stop.value) == pytest.approx(end, rel=1e-3)
    reached = stop.value.solution
    assert reached.t.tolist() == [0.25, 0.5]
    assert np.abs(reached.u.T - truth(reached.t)).max() < 1e-6 * truth(reached.t).max()
    assert str(stop.value) in reached.warnings


def test_given_steps_do_not_step_over_a_blow_up():
    with pytest.raises(RunError, match="blows up") as stop:
        solve(Problem(**BLOW_UP), N=7, times=[0.5, 2])
    assert time_in(stop.value) == pytest.approx(1, rel=1e-2)
    assert stop.value.solution.u == pytest.approx([2], rel=1e-5)


def test_fractional_blow_up():
    """u is a series in sqrt(t) with positive terms, and ends like 1/sqrt(end - t)."""
    series = [1.0]
    for n in range(400):
        series.append(np.dot(series, series[::-1]) / poch(n / 2 + 1, 0.5))
    end = (series[-2] / series[-1] * (1 - 0.5 / 400)) ** 2
    with pytest.raises(RunError, match="blows up") as stop:
        solve(Problem(equation="D_t^0.5 u = u^2", psi=1, T=1), times=[0.1, 1])
    assert time_in(stop.value) == pytest.approx(end, rel=1e-3)
    assert stop.value.solution.u == pytest.approx([np.polyval(series[::-1], 0.1**0.5)], rel=1e-6)


def test_fast_growth_is_no_blow_up():
    assert solve(Problem(equation="u_t = u", psi=1, T=50)).u[-1] == pytest.approx(np.exp(50), 1e-6)


def test_command_prints_and_saves_what_was_reached(fracdiff):
    Path("spec.yaml").write_text(yaml.safe_dump(BLOW_UP))
    run = fracdiff("solve spec.yaml --times 0.5,0.75,2 --out u.nc --format json")
    (row,), (record,) = run.rows, Path("results").iterdir()
    assert (run.code, row["t"], row["u_max"]) == (1, [0.5, 0.75], pytest.approx(4, rel=1e-6))
    assert (run.err.count("blows up"), len(json.loads(run.out)["failures"])) == (1, 1)
    assert json.loads((record / "results.json").read_text())["rows"] == [row]
    for saved in map(load_solution, ["u.nc", record]):
        assert saved.u == pytest.approx([2, 4], rel=1e-6)
        assert "blows up" in saved.warnings[-1]


def test_stop_before_any_kept_time_shows_the_start(fracdiff):
    Path("spec.yaml").write_text(yaml.safe_dump(BLOW_UP))
    run = fracdiff("solve spec.yaml --format json")
    assert (run.code, run.rows[0]["t"], run.rows[0]["u_max"]) == (1, [0], 1)


def test_other_rows_of_a_sweep_survive(fracdiff):
    Path("spec.yaml").write_text(yaml.safe_dump(BLOW_UP))
    run = fracdiff("solve spec.yaml --set psi=0.25,1,-1 --times 0.5,2 --format json")
    assert (run.code, [row["t"][-1] for row in run.rows]) == (1, [2, 0.5, 2])
    assert [row["u_max"] for row in run.rows] == pytest.approx([0.5, 2, -1 / 3], rel=1e-6)


@pytest.mark.parametrize(
    ("scheme", "module", "work"), [("radau", refinement, 1), ("bdf2", doubling, 1e5)]
)
def test_missed_tolerance(fracdiff, monkeypatch, scheme, module, work):
    monkeypatch.setattr(module, "MOST_WORK", work)
    monkeypatch.setattr(refinement, "_DEGREES", {1: (4, 4)})  # too low for two solves to suffice
    keys = RELAXING | {"scheme": scheme, "tol": 1e-11}
    with pytest.warns(FracdiffWarning, match="tol = 1e-11 is not met.*work"):
        best = solve(Problem(**keys))
    error = np.abs(best.u[-1] - mittag_leffler(0.5, 1, -(np.pi**2)) * np.cos(np.pi * best.x)).max()
    assert error <= best.estimate < 1e-3

    Path("spec.yaml").write_text(yaml.safe_dump(keys))
    run = fracdiff("solve spec.yaml --out u.npz --format json")
    assert (run.code, run.err.count("is not met"), run.rows[0]["t"]) == (1, 1, [0, 1])
    np.testing.assert_array_equal(load_solution("u.npz").u, best.u)


def test_a_blow_up_while_doubling_gives_no_unconfirmed_values(fracdiff):
    Path("config.yaml").write_text("equation: u_t = u^2\nT: 2\ninitial: 1\nscheme: l1\n")
    run = fracdiff("solve --tol 1e-4 --times 0.5,2")
    assert (run.code, run.out) == (1, "")
    assert "stopped at t = 1: u blows up" in run.err
