"""Caputo derivatives of any order up to 1 as one shared sum of exponentials.

    s^(a-1) = (sin(pi a) / pi) integral of rate^(a-1) / (s + rate) d rate,

so D^a y = sum_j w_j z_j + c y', with z_j' = -rate_j z_j + y' and z_j(0) = 0. The integral is taken
by the trapezoid rule in log(rate). Its nodes below 1/T are summed onto a few Chebyshev points, and
those too fast for the step onto the last node and c, keeping their sums of w/rate and w/rate^2.
"""

import math

import numpy as np
from scipy.special import exprel

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.tree import evaluate
from fracdiff_cli.model.equation import TimeDerivative
from fracdiff_cli.model.interpolation import lagrange


class Exponentials:
    def __init__(self, T: float, accuracy: float, reach: float) -> None:
        """The fastest rate is `reach` over the step."""
        self._slowest, self._spacing = 1 / T, math.pi**2 / math.log(10 / accuracy)
        self._reach = reach
        count = next(n for n in range(3, 20) if 2 / 4**n / math.factorial(n) < accuracy)
        self._slow = (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2
        # Further down, a node is 0 for all purposes.
        self._below = np.exp(-self._spacing * np.arange(1, math.ceil(37 / self._spacing)))
        self._onto_slow = lagrange(self._slow, self._below)
        self._rates = np.empty(0)

    def count_for(self, step: float) -> int:
        """How many are needed for a step of this length; rounded up, so that it seldom changes."""
        decades = math.log(self._reach / self._slowest) - math.log(step)
        return len(self._slow) + 1 + 3 * math.ceil(decades / self._spacing / 3)

    def rates(self, count: int) -> Array:
        if count > len(self._rates):
            fast = np.exp(self._spacing * np.arange(count - len(self._slow)))
            self._rates = self._slowest * np.concatenate([self._slow, fast])
        return self._rates[:count]

    def weights(self, orders: Array, count: int) -> tuple[Array, Array]:
        """w of shape (len(orders), count), and c. Orders 0 and 1 need no special care."""
        a, h, fast = orders[:, None], self._spacing, self.rates(count)[len(self._slow) :]
        density = h * np.sin(np.pi * np.minimum(a, 1 - a)) / np.pi
        slow = density * self._below**a @ self._onto_slow
        slow[:, :1] += np.sinc(a) * self._below[-1] ** a / exprel(a * h)
        weights = np.hstack([slow * self._slowest**a, density * fast**a])
        weights[:, -1:] /= -np.expm1((a - 2) * h)
        tail = np.sinc(1 - a) * fast[-1] ** (a - 1) / exprel((a - 1) * h)
        return weights, (tail - weights[:, -1:] / fast[-1])[:, 0]


def extended(sums: Array, slope: Array, rates: Array) -> Array:
    """The z_j for these rates. One too fast for the steps so far has settled at slope / rate."""
    if len(sums) >= len(rates):
        return sums
    grown, known = np.empty((len(rates), len(slope))), len(sums)
    grown[:known] = sums
    np.multiply(1 / np.maximum(rates[known:, None], rates[1]), slope, out=grown[known:])
    return grown


def reduced_orders(derivative: TimeDerivative, times: Array) -> Array:
    """One for each term, or each time if it varies. Above 1 they are the velocity's."""
    orders = np.hstack([evaluate(order, {"t": times}) for order in derivative.orders])
    return np.asarray(np.clip(orders - 1 if derivative.needs_velocity else orders, 0, 1))
