"""The time derivatives at the stages of a step, from its increments and from the past.

With Radau's matrix A, the exponentials' stages are Z_j = (I + rate_j tau A)^-1 (z_j + increments).
So each derivative is a 5 x 5 matrix times the increments, plus a history, and the z_j never enter
Newton's system. An order above 1 is that order less 1, of the velocity.
"""

from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.model import Model
from fracdiff_cli.solvers.general.schemes.collocation import SLOPES, STAGES, combined, resolvents
from fracdiff_cli.solvers.general.schemes.exponentials import Exponentials, extended, reduced_orders


class Rate(NamedTuple):
    """A time derivative at the stages is matrix @ (increments of its field) + history."""

    field: int
    matrix: Array
    history: Array


class History:
    """Nothing changes until `advance`, so a step can be tried and dropped."""

    def __init__(self, model: Model, velocity: Array, accuracy: float) -> None:
        self._derivatives, self._exponentials = (
            model.derivatives,
            Exponentials(model.T, accuracy, reach=10 * accuracy**-0.4),
        )
        self._fields = [model.names.index(each.field) for each in self._derivatives]
        self._velocity = velocity
        # By field and by whether they follow its velocity: the z_j, and the latest slope.
        self._sums: dict[tuple[int, bool], Array] = {}
        self._slopes: dict[tuple[int, bool], Array] = {}
        for field, derivative in zip(self._fields, self._derivatives, strict=True):
            if not derivative.is_whole:
                self._sums[field, derivative.needs_velocity] = np.zeros((0, velocity.shape[1]))
                self._slopes[field, derivative.needs_velocity] = np.zeros(velocity.shape[1])
        self._weights: dict[tuple[int, int], tuple[Array, Array]] = {}

    def rates(self, step: float, times: Array) -> list[Rate]:
        """One for each derivative of the model, for a step with these stage times."""
        self._step, slopes = step, SLOPES / step
        if self._sums:
            decays = self._exponentials.rates(self._exponentials.count_for(step))
            for key, sums in self._sums.items():
                self._sums[key] = extended(sums, self._slopes[key], decays)
            self._resolvents = resolvents(decays * step)
        rates = []
        for index, (field, derivative) in enumerate(
            zip(self._fields, self._derivatives, strict=True)
        ):
            matrix, history = slopes, np.zeros((STAGES, 1))
            if not derivative.is_whole:
                weights, direct = self._weights_at(index, times, len(decays))
                weighted = weights.T[:, :, None] * self._resolvents
                matrix = weighted.sum(axis=0) + direct[:, None] * slopes
                history = (
                    weighted.sum(axis=2).T
                    @ self._sums[field, derivative.needs_velocity][: len(decays)]
                )
            if derivative.needs_velocity:
                history = history - np.outer(matrix.sum(axis=1), self._velocity[field])
                matrix = matrix @ slopes
            rates.append(Rate(field, matrix, history))
        return rates

    def advance(self, increments: Array) -> None:
        """Takes the step that `rates` was last asked for."""
        slopes = SLOPES / self._step
        for (field, follows_velocity), sums in self._sums.items():
            change = increments[:, field]
            if follows_velocity:
                change = slopes @ change - self._velocity[field]
            last = self._resolvents[:, -1]
            sums = self._sums[field, follows_velocity] = sums[: len(last)]
            sums *= last.sum(axis=1)[:, None]
            sums += last @ change
            self._slopes[field, follows_velocity] = slopes[-1] @ change
        self._velocity = combined(slopes[-1], increments)

    def _weights_at(self, index: int, times: Array, count: int) -> tuple[Array, Array]:
        """w and c with a row for each stage, or one row for all."""
        derivative = self._derivatives[index]
        if derivative.orders[0].names:
            return self._exponentials.weights(reduced_orders(derivative, times), count)
        if (index, count) not in self._weights:
            weights, direct = self._exponentials.weights(reduced_orders(derivative, times), count)
            shares = np.array([derivative.weights])
            self._weights[index, count] = shares @ weights, shares @ direct
        return self._weights[index, count]
