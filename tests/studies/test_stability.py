import math

import numpy as np
import pytest
from support import truth

from fracdiff_cli import InputError, load, solve, stability


def test_theorems_own_quantities():
    (row,) = stability(load("example1"), "0.1x", M=100, N=500)
    assert (row.epsilon, row.bound, row.holds) == (
        pytest.approx(0.0311, rel=2e-3),
        pytest.approx(18.794, rel=1e-4),
        True,
    )


def test_one_mode_in_2d():
    (row,) = stability(
        load("example2"), "cos(x) cos(y)", "2 cos(x) cos(y)", M=32, N=400, norm="paper"
    )
    growth = truth.mittag_leffler(1.5, 1, -3) + 2 * truth.mittag_leffler(1.5, 2, -3) - 1
    assert row.epsilon == pytest.approx(17 * abs(growth), rel=1e-4)
    assert row.bound == pytest.approx(17 * (5 / math.gamma(1.5) + 1) * 3)


@pytest.mark.coarse
def test_epsilon_is_the_difference_of_two_solves():
    problem, rho = load("driven-boundary"), "x^2 (3 - x)^2"
    plain, perturbed = solve(problem, 30, 50), solve(problem.replace(psi=rho, phi=rho), 30, 50)
    epsilon = perturbed.u[-1] - plain.u[-1] - perturbed.u[0]
    assert stability(problem, rho, M=30, N=50)[0].epsilon == pytest.approx(
        np.sqrt(0.1) * np.linalg.norm(epsilon)
    )


@pytest.mark.parametrize(
    "problem",
    [
        load("subdiffusion"),
        load("box-3d"),
        load("driven-boundary"),
        load("example1", scheme="bdf2"),
        load("example1", gamma=2),
    ],
)
def test_bound_is_shown_only_where_it_applies(problem):
    study = stability(problem, M=6, N=10)
    assert (study[0].bound, study[0].holds) == (None, None)
    assert "does not apply" in study.notes[0]


def test_velocity_cannot_be_perturbed_in_subdiffusion():
    with pytest.raises(InputError, match="--rho-tilde.*must be 0"):
        stability(load("subdiffusion"), "x", "x")
