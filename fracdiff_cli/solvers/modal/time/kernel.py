"""Convolution weights that can be evaluated at any lag, without the lags before it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import rgamma

from fracdiff_cli.arrays import Array

_ASYMPTOTIC_FROM = 256
_WINDOWS = range(16, 129, 16)


class Weights(Protocol):
    """Hashable weights c_k that are a mixture of decaying exponentials for k > window."""

    def __hash__(self) -> int: ...

    @property
    def window(self) -> int: ...

    def at(self, lags: Array) -> Array: ...


def grunwald(order: float, lags: Array) -> Array:
    """omega_k = Gamma(k + order) / (Gamma(order) k!), the coefficients of (1 - z)^-order.

    Zero for k < 0. Large k use the Tricomi-Erdelyi expansion of the ratio, because a
    difference of log-gammas loses five digits there.
    """
    k = np.arange(1, _ASYMPTOTIC_FROM)
    table = np.concatenate([[0.0, 1.0], np.cumprod((k - 1 + order) / k)])
    a = order / 2
    z = np.maximum(lags, _ASYMPTOTIC_FROM) + a
    bernoulli3 = a * (a - 0.5) * (a - 1)
    bernoulli5 = bernoulli3 * (a * a - a - 1 / 3)
    far = (
        rgamma(order) * z ** (order - 1) * np.exp(-(bernoulli3 / 3 + bernoulli5 / 10 / z**2) / z**2)
    )
    return np.where(lags < _ASYMPTOTIC_FROM, table.take(lags + 1, mode="clip"), far)


@dataclass(frozen=True)
class Kernel:
    """The coefficients of (1 - z)^-order * sum_j taps[j] z^j."""

    order: float
    taps: tuple[float, ...]

    def at(self, lags: Array) -> Array:
        return grunwald(self.order, lags[..., None] - np.arange(len(self.taps))) @ self.taps

    def run(self, start: int, stop: int) -> Array:
        """The same as `at(arange(start, stop))`, at a fraction of the cost."""
        omega = grunwald(self.order, np.arange(start - len(self.taps) + 1, stop))
        return np.convolve(omega, self.taps, mode="valid")

    @cached_property
    def window(self) -> int:
        """The lag from which the taps have died out."""
        weights = np.abs(self.run(0, _WINDOWS[-1] + 1))
        fits = (w for w in _WINDOWS if np.abs(self.taps[w:]).sum() <= 1e-14 * weights[w])
        return next(fits, _WINDOWS[-1])
