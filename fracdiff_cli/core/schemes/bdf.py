"""Lubich's convolution quadrature with BDF k: v = (tau / delta)^gamma (-L v + source).

delta(z) = sum_(j=1..k) (1 - z)^j / j. A power t^p in the source with p < k - 1 is replaced by
the coefficients of Gamma(p + 1) tau^p delta^(-p-1), which keeps order k at fixed t > 0.
"""

import math
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import Polynomial

from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.schemes.scheme import Drive, Scheme, Term
from fracdiff_cli.core.time.kernel import Kernel
from fracdiff_cli.core.time.powers import Power
from fracdiff_cli.core.time.signals import Stream

_MOST_TAPS = 128


@lru_cache(maxsize=64)
def _taps(k: int, exponent: float) -> tuple[float, ...]:
    """The series of (delta / (1 - z))^-exponent, by J. C. P. Miller's recurrence."""
    base: list[Any] = Polynomial(1 / np.arange(1, k + 1))(Polynomial([1, -1])).coef.tolist()
    taps = [base[0] ** -exponent]
    for n in range(1, _MOST_TAPS):
        earlier = range(1, min(n, k - 1) + 1)
        total = sum(((1 - exponent) * j - n) * base[j] * taps[n - j] for j in earlier)
        taps.append(total / (n * base[0]))
    return tuple(taps[: 1 + max(n for n, tap in enumerate(taps) if abs(tap) > 1e-24)])


class Bdf(Scheme):
    stable_below: ClassVar[float]
    """pi / (pi - theta) for an A(theta)-stable method, rounded down."""
    subtracts_velocity = True

    def __init__(self, gamma: float, grid: Grid) -> None:
        super().__init__(gamma, grid)
        # Above 1 the weights of delta^-gamma grow, so their differences are used.
        self.scale, self.carry = grid.tau**gamma, gamma > 1
        self.kernel = Kernel(gamma - self.carry, _taps(self.order, gamma))

    @classmethod
    def supports(cls, gamma: float) -> bool:
        return gamma < cls.stable_below

    def drives(self, term: Term) -> list[Drive]:
        factor = term.factor
        if isinstance(factor, Power) and factor.exponent < self.exact_powers_below:
            return [Drive(term.load, self.through_weights(self._replacement(factor.exponent)))]
        return [Drive(term.load, self.through_weights(self.samples(factor)))]

    def _replacement(self, p: float) -> Stream:
        weights = Kernel(p + 1, _taps(self.order, p + 1))
        gain = math.gamma(p + 1) * self.grid.tau**p
        return lambda steps: gain * weights.run(steps[0], steps[-1] + 1)


class Bdf2(Bdf):
    order, exact_powers_below = 2, 1
    stable_below, valid_range = math.inf, "every gamma"


class Bdf3(Bdf):
    order, exact_powers_below = 3, 2
    stable_below, valid_range = 1.91, "gamma < 1.91"


class Bdf4(Bdf):
    order, exact_powers_below = 4, 3
    stable_below, valid_range = 1.68, "gamma < 1.68"
