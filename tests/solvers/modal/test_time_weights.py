import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracdiff_cli import RunError
from fracdiff_cli.expressions.parser import parse
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.schemes import SCHEMES
from fracdiff_cli.model.time_factors import TimeFormula
from fracdiff_cli.solvers.modal.schemes import RECURRENCES
from fracdiff_cli.solvers.modal.time.exponentials import fit_tail
from fracdiff_cli.solvers.modal.time.history import CHUNK, Convolution
from fracdiff_cli.solvers.modal.time.kernel import Kernel, grunwald
from fracdiff_cli.solvers.modal.time.sampling import integral_at_steps


def in_chunks(stream, values):
    return np.concatenate([stream(values[i : i + CHUNK]) for i in range(0, len(values), CHUNK)])


@pytest.mark.parametrize("order", [0.001, 0.5, 1, 2.7, 4])
def test_grunwald_weights(order):
    lags = np.array([0, 1, 17, 255, 256, 9999, 10**8])
    with mpmath.workdps(40):
        expected = [float(mpmath.binomial(int(k) + mpmath.mpf(order) - 1, int(k))) for k in lags]
    np.testing.assert_allclose(grunwald(order, lags), expected, rtol=2e-14)


@settings(max_examples=80)
@given(
    st.sampled_from([SCHEMES[name] for name in RECURRENCES]),
    st.floats(1e-6, 2) | st.sampled_from([1, 1 + 1e-9, 2]),
    st.floats(0, 8),
)
def test_tail_fit_is_short_and_accurate(scheme, gamma, digits):
    if not scheme.takes(gamma):
        scheme = SCHEMES["bdf2"]
    N = round(10**digits)
    kernel = RECURRENCES[scheme.name](gamma, Grid(((0, 1),), 1, (2,), N)).kernel
    rates, amplitudes = fit_tail(kernel, N, 32)
    lags = np.random.default_rng(0).integers(0, max(1, N - kernel.window), 50)
    fitted = np.exp(-np.outer(lags, rates)) @ amplitudes
    np.testing.assert_allclose(fitted, kernel.at(lags + kernel.window + 1), rtol=1e-12)
    assert len(rates) <= 30 + 14 * digits


def test_weights_that_cannot_be_compressed_are_noticed():
    with pytest.raises(RunError, match="misses the weights"):
        fit_tail(Kernel(0.5, tuple(np.cos(np.arange(400)))), 1000, 32)


def test_streamed_convolution():
    kernel, values = Kernel(0.3, (1.0, 0.5)), np.random.default_rng(1).normal(size=3000)
    expected = np.convolve(kernel.run(0, 3000), values)[:3000]
    np.testing.assert_allclose(in_chunks(Convolution(kernel, 2999), values), expected, atol=1e-12)


@pytest.mark.parametrize("N", [10, 1500])
@pytest.mark.parametrize("order", [0.001, 0.5, 1])
def test_fractional_integral_of_a_smooth_signal(order, N):
    stream = integral_at_steps(
        TimeFormula(parse("exp(-3t)", ["t"])), order, Grid(((0, 1),), 1, (2,), N)
    )
    expected = mpmath.hyp1f1(1, order + 1, -3) / mpmath.gamma(order + 1)
    assert in_chunks(stream, np.arange(N + 1))[-1] == pytest.approx(float(expected), rel=1e-11)
