"""The time derivatives at the stages of a step, from its increments and from the past.

With Radau's matrix A, the exponentials' stages are Z_j = (I + rate_j tau A)^-1 (z_j + increments).
So each derivative is a 5 x 5 matrix times the increments, plus a history, and the z_j never enter
Newton's system. An order above 1 is that order less 1, of the velocity.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.model import Model
from fracdiff_cli.solvers.general.schemes.collocation import SLOPES, STAGES, A, combined, resolvents
from fracdiff_cli.solvers.general.schemes.exponentials import Exponentials, extended, reduced_orders

_ONES = np.ones(STAGES)


class Rate(NamedTuple):
    """A time derivative at the stages is matrix @ (increments of its field) + history."""

    field: int
    matrix: Array
    history: Array


class _Step:
    """What a step does to each exponential."""

    def __init__(self, length: float, end: float, rates: Array) -> None:
        self.length, self.rates = length, rates
        self.slow = int(rates.searchsorted(1 / end))
        self.resolvents = resolvents(rates * length)
        self.fading = self.resolvents @ _ONES
        """What is left of it at each stage."""

    @cached_property
    def intake(self) -> Array:
        """The last row of each (I + z A)^-1; for the slow ones, of -z A times that."""
        intake, slow = self.resolvents[:, -1].copy(), self.slow
        intake[:slow] = -self.length * self.rates[:slow, None] * (A[-1] @ self.resolvents[:slow])
        return intake


class _Sums:
    """The z_j of one function y, a field or its velocity.

    Row 0 has the rate 0, and is y - y(0). The rows of rates below 1/t hold z_j less that. Summed
    from increments, they would keep the round-off of y's largest values, which at a singular start
    are many decades above the rest.
    """

    def __init__(self, start: Array) -> None:
        self._start, self._slope = start.copy(), np.zeros(len(start))
        self._rows, self._slow = np.zeros((0, len(start))), 1

    def weighted(self, weights: Array, rates: Array) -> Array:
        """weights @ z. It overwrites `weights`."""
        self._rows = extended(self._rows, self._slope, rates)
        weights[:, 0] = np.add.reduce(weights[:, : self._slow], axis=1)
        return np.asarray(weights @ self._rows[: len(rates)])

    def advance(self, step: _Step, increments: Array, value: Array) -> None:
        """`value` is y at the step's end."""
        rows, slow = self._rows[: len(step.rates)], step.slow
        if slow < self._slow:
            rows[slow : self._slow] += rows[0]
        stages = increments + rows[0]
        rows *= step.fading[:, -1:]
        rows[:slow] += step.intake[:slow] @ stages
        rows[slow:] += step.intake[slow:] @ increments
        rows[0] = value - self._start
        self._rows, self._slow, self._slope = rows, slow, SLOPES[-1] / step.length @ increments


class History:
    """Nothing changes until `advance`, so a step can be tried and dropped."""

    def __init__(self, model: Model, state: Array, velocity: Array, accuracy: float) -> None:
        self._derivatives = [(model.names.index(each.field), each) for each in model.derivatives]
        self._exponentials = Exponentials(model.T, accuracy, reach=10 * accuracy**-0.4)
        self._velocity = velocity
        self._sums = {
            (field, each.needs_velocity): _Sums((velocity if each.needs_velocity else state)[field])
            for field, each in self._derivatives
            if not each.is_whole
        }
        self._weights: dict[tuple[int, int], tuple[Array, Array]] = {}

    def rates(self, length: float, times: Array) -> list[Rate]:
        """One for each derivative of the model, for a step with these stage times."""
        decays = self._exponentials.rates(self._exponentials.count_for(length) if self._sums else 0)
        self._step = step = _Step(length, times[-1], decays)
        slopes, rates = SLOPES / length, []
        for index, (field, derivative) in enumerate(self._derivatives):
            matrix, history = slopes, np.zeros((STAGES, 1))
            if not derivative.is_whole:
                weights, direct = self._weights_at(index, times, len(decays))
                matrix = (weights[:, None] @ step.resolvents.swapaxes(0, 1))[:, 0]
                matrix += direct[:, None] * slopes
                sums = self._sums[field, derivative.needs_velocity]
                history = sums.weighted(weights * step.fading.T, decays)
            if derivative.needs_velocity:
                history = history - (matrix @ _ONES)[:, None] * self._velocity[field]
                matrix = matrix @ slopes
            rates.append(Rate(field, matrix, history))
        return rates

    def advance(self, increments: Array, state: Array) -> None:
        """Takes the step that `rates` was last asked for, which ends at this state."""
        slopes = SLOPES / self._step.length
        velocity = combined(slopes[-1], increments)
        for (field, follows_velocity), sums in self._sums.items():
            if follows_velocity:
                gains = slopes @ increments[:, field] - self._velocity[field]
                sums.advance(self._step, gains, velocity[field])
            else:
                sums.advance(self._step, increments[:, field], state[field])
        self._velocity = velocity

    def _weights_at(self, index: int, times: Array, count: int) -> tuple[Array, Array]:
        """w and c with a row for each stage, or one row for all."""
        _, derivative = self._derivatives[index]
        if derivative.orders[0].names:
            return self._exponentials.weights(reduced_orders(derivative, times), count)
        if (index, count) not in self._weights:
            weights, direct = self._exponentials.weights(reduced_orders(derivative, times), count)
            shares = np.array([derivative.weights])
            self._weights[index, count] = shares @ weights, shares @ direct
        return self._weights[index, count]
