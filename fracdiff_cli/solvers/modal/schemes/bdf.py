"""Lubich's convolution quadrature with BDF k: v = (tau / delta)^gamma (-L v + source).

delta(z) = sum_(j=1..k) (1 - z)^j / j. A power t^p in the source with p < k - 1 is replaced by
the coefficients of Gamma(p + 1) tau^p delta^(-p-1), which keeps order k at fixed t > 0.
"""

import math
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import Polynomial

from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.time_factors import Power, TimeFactor
from fracdiff_cli.solvers.modal.loads import Load
from fracdiff_cli.solvers.modal.schemes.recurrence import Drive, Recurrence
from fracdiff_cli.solvers.modal.time.kernel import Kernel
from fracdiff_cli.solvers.modal.time.sampling import (
    StepValues,
    samples_at_steps,
)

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


class Bdf(Recurrence):
    order: ClassVar[int]
    subtracts_velocity = True

    def __init__(self, gamma: float, grid: Grid) -> None:
        super().__init__(gamma, grid)
        # Above 1 the weights of delta^-gamma grow, so their differences are used.
        self.scale, self.carry = grid.tau**gamma, gamma > 1
        self.kernel = Kernel(gamma - 1 if self.carry else gamma, _taps(self.order, gamma))

    def drives(self, load: Load, factor: TimeFactor, at_wall: bool) -> list[Drive]:
        if isinstance(factor, Power) and factor.exponent < self.exact_powers_below:
            return [Drive(load, self.through_weights(self._replacement(factor.exponent)))]
        return [Drive(load, self.through_weights(samples_at_steps(factor, self.grid)))]

    def _replacement(self, p: float) -> StepValues:
        weights = Kernel(p + 1, _taps(self.order, p + 1))
        gain = math.gamma(p + 1) * self.grid.tau**p
        return lambda steps: gain * weights.run(steps[0], steps[-1] + 1)


class Bdf2(Bdf):
    order, exact_powers_below = 2, 1


class Bdf3(Bdf):
    order, exact_powers_below = 3, 2


class Bdf4(Bdf):
    order, exact_powers_below = 4, 3
