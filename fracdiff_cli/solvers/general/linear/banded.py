"""Banded LU, for an interval. All shifts are stacked into one call."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import zgbtrf, zgbtrs, zgttrf, zgttrs

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.integrals import Coupling
from fracdiff_cli.solvers.general.linear.stages import Inverse, Stages, layer_factors, layer_of
from fracdiff_cli.solvers.general.weak_form import WeakForm


class _Entries(NamedTuple):
    """For each product of a test and a trial function at a point: its place, and its value."""

    points: Array
    layer: int
    rows: Array
    columns: Array
    values: Array


class Banded:
    inverse = Inverse.OF_ONE_STAGE

    def __init__(self, form: WeakForm) -> None:
        fields, size = form.is_given.shape
        self._form = form
        # Going round a periodic axis from both ends at once keeps its seam within the band.
        nodes = np.arange(size)
        if any(elements.is_periodic for elements in form.tensor):
            nodes = np.minimum(2 * nodes, 2 * (size - nodes) - 1)
        self._position = fields * nodes + np.arange(fields)[:, None]
        self._order = self._position.ravel().argsort()
        entries = [self._entries(coupling) for coupling in form.couplings]
        self._width = max(int(np.abs(each.rows - each.columns).max(initial=0)) for each in entries)
        # By rows, each layer is the transpose in LAPACK's layout, which starts with room for fill.
        self._shape = (1 + len(form.model.derivatives), fields * size, 3 * self._width + 1)
        self._spreaders = [self._spreader(each) for each in entries]
        self._constant: Array | None = None

    def _entries(self, coupling: Coupling) -> _Entries:
        equation, test_axis, (field, axis, rate), quadrature, _ = coupling
        is_given = self._form.is_given
        points, rows, columns, values = _products(
            quadrature.matrix(test_axis), quadrature.matrix(axis)
        )
        values *= -quadrature.weights.ravel()[points]
        values[is_given[equation, rows] | is_given[field, columns]] = 0
        return _Entries(
            points,
            layer_of(rate),
            self._position[equation, rows],
            self._position[field, columns],
            values,
        )

    def _spreader(self, entries: _Entries) -> Callable[[Array], Array]:
        """From a coupling's coefficient to its share of the layers."""
        points, layer, rows, columns, values = entries
        slots = np.ravel_multi_index((layer, rows, 2 * self._width + columns - rows), self._shape)
        size = math.prod(self._shape)
        return lambda coefficient: np.bincount(slots, coefficient.take(points) * values, size)

    def _layers(self, coefficients: list[Array]) -> Array:
        terms = list(zip(self._form.couplings, self._spreaders, coefficients, strict=True))
        if self._constant is None:
            given = np.zeros(self._shape)
            given[0, self._position[self._form.is_given], 2 * self._width] = 1
            shares = (spread(values) for each, spread, values in terms if each.is_constant)
            self._constant = sum(shares, given.ravel())
        shares = (spread(values) for each, spread, values in terms if not each.is_constant)
        return sum(shares, self._constant).reshape(self._shape)

    def factor(self, shifts: Array, stages: Stages) -> bool:
        coefficients = self._form.coefficients(stages.typical)
        layers, factors = self._layers(coefficients), layer_factors(shifts)
        # Equations may differ in size by any factor, which would mislead the pivoting.
        self._scales = 1 / (np.abs(factors[0]) @ (np.abs(layers) @ np.ones(self._shape[2])))
        band = factors @ (layers * self._scales[:, None]).reshape(len(layers), -1)
        self._solve = _factored(band.reshape(-1, self._shape[2]), self._width)
        return True

    def solve(self, residual: Array, stages: Stages) -> Array:
        ordered = residual.reshape(len(residual), -1).take(self._order, axis=1) * self._scales
        systems = stages.decoupled(ordered)
        solved = self._solve(systems.ravel())
        return stages.coupled(solved.reshape(systems.shape)).take(self._position, axis=1)


def _factored(rows: Array, width: int) -> Callable[[Array], Array]:
    """The inverse as a function. LAPACK is three times quicker on three diagonals as such."""
    if width == 1 and len(rows) > 2:
        *factors, _ = zgttrf(rows[1:, 1], rows[:, 2], rows[:-1, 3])
        return lambda right_side: zgttrs(*factors, right_side)[0]
    lu, pivots, _ = zgbtrf(rows.T, width, width, overwrite_ab=True)
    return lambda right_side: zgbtrs(lu, width, width, right_side, pivots, trans=1)[0]


def _products(test: Any, trial: Any) -> tuple[Array, Array, Array, Array]:
    """Point, test column, trial column and product, for each pair of entries in a shared row."""
    test_counts, trial_counts = np.diff(test.indptr), np.diff(trial.indptr)
    pairs = test_counts * trial_counts
    points = np.repeat(np.arange(len(pairs)), pairs)
    within = np.arange(len(points)) - (np.cumsum(pairs) - pairs)[points]
    left = test.indptr[points] + within // trial_counts[points]
    right = trial.indptr[points] + within % trial_counts[points]
    return points, test.indices[left], trial.indices[right], test.data[left] * trial.data[right]
