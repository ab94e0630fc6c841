"""A quick draw, and checks that its truths and its verdicts can be trusted."""

import mpmath
import numpy as np
import pytest
from scipy.special import erfc

from benchmarks.draw import SEED, signals
from benchmarks.draw.inversion import SETTINGS, invert_field, invert_modes
from benchmarks.draw.report import GRID, TOLERANCE
from benchmarks.draw.trials import Trial, attempt, draw_case
from benchmarks.draw.walls import Slab

SETTING = SETTINGS[0]


@pytest.mark.parametrize("number", range(11, 22))
def test_a_drawn_problem_of_each_family_meets_its_tolerance(number):
    trial = TOLERANCE.trial(SEED, number)
    assert not TOLERANCE.faults(trial), str(trial)


@pytest.mark.parametrize("number", range(11))
def test_a_given_grid_warns_of_a_large_error_and_not_of_a_small_one(number):
    trial = GRID.trial(SEED, number)
    assert not trial.failure and trial.doubt <= 1e-11, str(trial)
    if trial.warns_of_grid:
        assert trial.error_in_detail > 1e-3, str(trial)
    else:
        assert trial.error <= 0.05, str(trial)


def test_an_answer_that_is_slightly_wrong_is_found_out():
    case = draw_case(SEED, 1)
    skewed = case._replace(truth=lambda *where: (1 + 1e-5) * case.truth(*where))
    trial = attempt(1, skewed, {"tol": 1e-6})
    assert TOLERANCE.faults(trial) == ["not within tol", "over 3 tol with no warning"]
    assert "**missed**" in next(TOLERANCE.lines([trial])).target


@pytest.mark.parametrize(
    ("error", "warnings", "is_fault"),
    [
        (0.1, (), True),
        (0.1, ("t = 0.3 is not a step",), True),
        (0.1, ("the grid is too coarse",), False),
        (1e-4, ("the grid is too coarse",), True),
        (1e-4, ("t = 0.3 is not a step",), False),
    ],
)
def test_only_a_warning_about_the_grid_announces_its_error(error, warnings, is_fault):
    trial = Trial(0, draw_case(SEED, 0), {}, error, error_in_detail=error, warnings=warnings)
    assert bool(GRID.faults(trial)) == is_fault


def test_a_problem_depends_on_its_seed_and_number_alone():
    first, other, again = (draw_case(seed, 4).keywords for seed in (1, 2, 1))
    assert first == again != other


@pytest.mark.parametrize("gamma", [0.3, 1, 1.2, 1.7, 1.99, 2])
def test_modes_relax_as_the_mittag_leffler_series_says(gamma):
    rates = np.array([0, 0.5, 3.9, 4.1, 7, 40]) ** gamma
    with mpmath.workdps(50):
        weights = [mpmath.rgamma(1 + mpmath.mpf(gamma) * k) for k in range(600)]
        expected = [float(mpmath.polyval(weights[::-1], -mpmath.mpf(rate))) for rate in rates]
    found = invert_modes(signals.monomial(gamma - 1, 1.0), gamma, rates, SETTING)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13)


@pytest.mark.parametrize("t", [0.4, 0.505, 0.52, 0.7, 2.0])
def test_an_undamped_mode_answers_pulses_as_duhamel_says(t):
    frequency = 20.0
    for signal, height in (
        (signals.box(0.5, 0.51), lambda time: 0.5 < time < 0.51),
        (signals.bell(0.5, 0.01), lambda time: mpmath.exp(-(((time - 0.5) / 0.01) ** 2))),
    ):
        expected = mpmath.quad(
            lambda time, g=height: g(time) * mpmath.sin(frequency * (t - time)) / frequency,
            np.minimum(t, [0.42, 0.5, 0.51, 0.58]).tolist(),
        )
        rates = np.array([frequency**2])
        found = sum(invert_modes(piece, 2, rates, SETTING)[0] for piece in signal.pieces(t))
        assert found == pytest.approx(float(expected), abs=1e-15)


def test_a_thin_layer_of_heat_is_the_error_function():
    slab, depth = Slab(1, 1, 1e-3, 1e-6, 1e-6, 0, True, False), np.linspace(0, 0.01, 21)
    found = invert_field(signals.monomial(-1, 1.0), 1, slab.transfer, depth, SETTING)
    np.testing.assert_allclose(found, erfc(depth / 2e-3), rtol=0, atol=1e-13)
