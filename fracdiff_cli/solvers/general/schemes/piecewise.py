"""The exact Caputo derivative of a piecewise polynomial, with its past as sums of exponentials.

The step in hand is integrated in closed form. The exponentials serve only the earlier ones, whose
lags are never shorter than that step's share, and they are integrated exactly.
"""

import numpy as np
from scipy.special import exprel, rgamma

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.equation import TimeDerivative
from fracdiff_cli.solvers.general.schemes.exponentials import Exponentials, extended, reduced_orders

_ACCURACY, _REACH = 1e-13, 80.0


class Past:
    """z_j = integral of exp(-rate_j (t - s)) y'(s) ds, up to the start of the step in hand."""

    def __init__(self, T: float, size: int) -> None:
        self._exponentials = Exponentials(T, _ACCURACY, _REACH)
        self.sums, self.slope = np.zeros((0, size)), np.zeros(size)
        self._weights: dict[tuple[str, int], Array] = {}

    def begin(self, step: float) -> None:
        self.rates = self._exponentials.rates(self._exponentials.count_for(step))
        self.sums = extended(self.sums, self.slope, self.rates)

    def derivative(
        self, derivative: TimeDerivative, time: float, lag: float
    ) -> tuple[float, Array]:
        """At `time`, `lag` into the step: the factor on its slope, and those on the z_j."""
        orders, shares = reduced_orders(derivative, np.array([time])), np.array(derivative.weights)
        key = (derivative.name, len(self.rates))
        if key not in self._weights or derivative.orders[0].names:
            self._weights[key] = shares @ self._exponentials.weights(orders, len(self.rates))[0]
        local = float(shares @ (lag ** (1 - orders) * rgamma(2 - orders)))
        return local, self._weights[key] * np.exp(-self.rates * lag)

    def recall(self, factors: Array) -> Array:
        return np.asarray(factors @ self.sums[: len(factors)])

    def advance(self, step: float, change: Array) -> None:
        """Over a step on which y is linear."""
        self.sums = self.sums[: len(self.rates)]
        self.sums *= np.exp(-self.rates * step)[:, None]
        self.sums += np.outer(exprel(-self.rates * step), change)
        self.slope = change / step
