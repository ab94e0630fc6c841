import numpy as np
import pytest

from fracdiff_cli import FracdiffWarning, Problem, RunError, load, solve

EXAMPLE = load("example1")


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ({}, [0, 1]),
        ({"snapshots": 1}, [1]),
        ({"snapshots": 3}, [0, 0.5, 1]),
        ({"times": [0.75, 0.25]}, [0.25, 0.75]),
        ({"snapshots": 99}, [0, 0.25, 0.5, 0.75, 1]),
    ],
)
@pytest.mark.coarse
def test_only_the_snapshots_asked_for_are_kept(options, times):
    everything, solution = (solve(EXAMPLE, 8, 4, **o) for o in ({"snapshots": 5}, options))
    assert solution.t.tolist() == times
    np.testing.assert_allclose(solution.u, everything.u[(4 * solution.t).astype(int)], atol=1e-15)
    assert solution.error == pytest.approx(everything.error)


@pytest.mark.coarse
def test_time_between_steps_is_reported_as_the_step_taken():
    with pytest.warns(FracdiffWarning, match="t = 0.3 is not a step"):
        assert solve(EXAMPLE, 8, 4, times=[0.3]).t.tolist() == [0.25]


@pytest.mark.coarse
def test_error_is_the_maximum_over_all_steps():
    problem = load("subdiffusion")
    solution = solve(problem, 16, 600, snapshots=601)
    errors = np.abs(solution.u - problem.exact.sample(solution.mesh, solution.t)).max(axis=1)
    assert errors.argmax() < 10
    assert (solution.error, solution.error_final) == pytest.approx((errors.max(), errors[-1]))


@pytest.mark.parametrize(
    ("name", "M", "N"),
    [
        ("example1", 8, 2000),
        ("example1", 100, 10),
        ("example1", 16, 100),
        ("example2", 8, 40),
        ("subdiffusion", 64, 40),
    ],
)
def test_estimate_is_within_a_factor_of_two(name, M, N):
    estimate = solve(load(name, exact=None), M, N, estimate=True).estimate
    assert 0.5 < estimate / solve(load(name), M, N).error_final < 2


@pytest.mark.parametrize(
    ("changes", "culprit"),
    [
        ({"kappa2": 1.01}, "g"),
        ({"g": lambda x, t: t + x}, "g"),
        ({"psi": 0.001}, "psi"),
        ({"phi": "cos(pi x)"}, "phi"),
        ({"g": "auto", "phi": 1}, "phi"),
        ({"g": "auto", "exact": "x t^2"}, "the boundary condition at x-"),
    ],
)
def test_exact_solution_that_does_not_fit_is_reported(changes, culprit):
    with pytest.warns(FracdiffWarning, match=f"exact: does not fit {culprit} ") as caught:
        solve(EXAMPLE.replace(**changes), 10, 10, estimate=False)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "entries",
    [
        {
            "gamma": 0.05,
            "psi": "cos(pi x)",
            "exact": "cos(pi x) mittag_leffler(gamma, 1, -pi^2 t^gamma)",
        },
        {"gamma": 1, "psi": "cos(30 pi x)", "exact": "cos(30 pi x) exp(-900 pi^2 t)"},
        {"gamma": 1.5, "g": "heaviside(t - 0.5)", "exact": "max(t - 0.5, 0)^1.5 / Gamma(2.5)"},
        {"gamma": 1.1, "g": "t^-0.9", "exact": "Gamma(0.1) / Gamma(1.2) * t^0.2"},
        {"gamma": 0.5, "boundary": {"x-": {"value": "sqrt(t)"}}},
    ],
)
def test_no_false_alarm(entries):
    assert solve(Problem(T=1, domain=[0, 1], **entries), 128, 10, estimate=False).warnings == ()


@pytest.mark.coarse
def test_peak_between_the_nodes_is_reported():
    with pytest.warns(FracdiffWarning, match="psi: has features that M = 10 does not resolve"):
        solve(Problem(gamma=1.5, T=1, domain=[0, 1], psi="exp(-1e4 (x - 0.55)^2)"), 10, 10)


def test_overflow_is_an_error():
    with pytest.raises(RunError, match="overflows"):
        solve(Problem(gamma=1.5, T=1e6, domain=[0, 1], g=1e305), 10, 10)
