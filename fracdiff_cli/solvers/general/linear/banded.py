"""Banded LU, for an interval or for no domain. All shifts are stacked into one call."""

import math
from typing import Any

import numpy as np
from scipy.linalg.lapack import zgbtrf, zgbtrs

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.weak_form import WeakForm


class Banded:
    is_exact = True

    def __init__(self, form: WeakForm) -> None:
        fields, size = form.is_given.shape
        self._form, self._count = form, fields * size
        # Going round a periodic axis from both ends at once keeps its seam within the band.
        nodes = np.arange(size)
        if any(elements.is_periodic for elements in form.tensor):
            nodes = np.minimum(2 * nodes, 2 * (size - nodes) - 1)
        self._position = fields * nodes + np.arange(fields)[:, None]
        self._order = self._position.ravel().argsort()
        self._gather_entries()

    def _gather_entries(self) -> None:
        """For each product of a test and a trial function at a point: its value and its entry."""
        form, offset, parts = self._form, 0, []
        for equation, test_axis, (field, axis, rate), quadrature, _ in form.couplings:
            points, rows, columns, values = _products(
                quadrature.matrix(test_axis), quadrature.matrix(axis)
            )
            values *= -quadrature.weights.ravel()[points]
            values[form.is_given[equation, rows] | form.is_given[field, columns]] = 0
            layers = np.full(len(points), 0 if rate is None else 1 + rate)
            parts.append(
                (
                    offset + points,
                    self._position[equation, rows],
                    self._position[field, columns],
                    layers,
                    values,
                )
            )
            offset += quadrature.weights.size
        self._points, rows, columns, layers, self._values = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self._width = int(np.abs(rows - columns).max())
        self._shape = (1 + len(form.model.derivatives), self._count, 2 * self._width + 1)
        self._slots = np.ravel_multi_index(
            (layers, rows, self._width + columns - rows), self._shape
        )

    def factor(self, coefficients: list[Array], shifts: Array) -> None:
        at_points = np.concatenate([coefficient.ravel() for coefficient in coefficients])
        layers = np.bincount(
            self._slots, at_points[self._points] * self._values, math.prod(self._shape)
        )
        layers = layers.reshape(self._shape[0], -1)
        rows = (layers[0] + shifts.T @ layers[1:]).reshape(-1, *self._shape[1:])
        rows[:, self._position[self._form.is_given], self._width] = 1
        # Equations may differ in size by any factor, which would mislead the pivoting.
        self._row_sizes = np.abs(rows).sum(axis=2)
        # Stored by rows, this is the transpose in LAPACK's layout.
        band = np.zeros((self._row_sizes.size, 3 * self._width + 1), dtype=complex)
        band[:, self._width :] = (rows / self._row_sizes[..., None]).reshape(len(band), -1)
        self._lu, self._pivots, _ = zgbtrf(band.T, self._width, self._width, overwrite_ab=True)

    def solve(self, right_sides: Array) -> Array:
        ordered = right_sides.reshape(len(right_sides), -1)[:, self._order] / self._row_sizes
        solved, _ = zgbtrs(
            self._lu, self._width, self._width, ordered.ravel(), self._pivots, trans=1
        )
        return np.asarray(solved.reshape(ordered.shape)[:, self._position])


def _products(test: Any, trial: Any) -> tuple[Array, Array, Array, Array]:
    """Point, test column, trial column and product, for each pair of entries in a shared row."""
    test_counts, trial_counts = np.diff(test.indptr), np.diff(trial.indptr)
    pairs = test_counts * trial_counts
    points = np.repeat(np.arange(len(pairs)), pairs)
    within = np.arange(len(points)) - (np.cumsum(pairs) - pairs)[points]
    left = test.indptr[points] + within // trial_counts[points]
    right = trial.indptr[points] + within % trial_counts[points]
    return points, test.indices[left], trial.indices[right], test.data[left] * trial.data[right]
