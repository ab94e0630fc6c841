"""One linear system by multigrid, with sparse LU on its coarsest grid, or its only one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear.anderson import Anderson

# Chebyshev's steps, for the eigenvalues from 1/7 to 1 of a matrix scaled by its rows' sums.
_SMOOTHING = 1 / (4 / 7 + 3 / 7 * np.cos(np.pi * np.array([1, 3, 5]) / 6))
_LAST_CHANGE, _MOST_CYCLES = 0.15, 20


class Multigrid:
    def __init__(self, matrices: Sequence[Any], prolongations: Sequence[Any]) -> None:
        """The matrices are Galerkin's products, from the finest grid on."""
        self._matrices, self._prolongations = matrices, prolongations
        self._restrictions = [each.T for each in prolongations]
        self._smoothers = [
            np.sign(matrix.diagonal()).conj() / abs(matrix).sum(axis=1) for matrix in matrices[:-1]
        ]
        self._coarsest = _SparseLU(matrices[-1])

    def solve(self, right_side: Array) -> tuple[Array, bool]:
        """To a few per cent, as Newton's method needs; and whether it got that far."""
        if not np.iscomplexobj(self._matrices[0]):
            right_side = right_side.real.copy()
        solved = self._cycle(right_side, 0)
        size = np.abs(solved).max()
        if not self._smoothers or size == 0:
            return solved, True
        anderson = Anderson(_real(solved), _real(solved), np.array([size]))
        for _ in range(_MOST_CYCLES):
            change = self._cycle(right_side - self._matrices[0] @ solved, 0)
            mixed = anderson.improved(_real(solved + change), _real(change))
            solved = mixed.ravel().view(solved.dtype)
            if np.abs(change).max() <= _LAST_CHANGE * min(size, np.abs(solved).max()):
                return solved, True
        return solved, False

    def _cycle(self, right_side: Array, level: int) -> Array:
        """The coarse grid comes last. The equations then hold in sum, which conserves mass."""
        if level == len(self._smoothers):
            return self._coarsest.solve(right_side)
        solved, left = np.zeros_like(right_side), right_side.copy()
        for length in _SMOOTHING:
            change = self._smoothers[level] * left
            change *= length
            solved += change
            left -= self._matrices[level] @ change
        coarse = self._cycle(_applied(self._restrictions[level], left), level + 1)
        return solved + _applied(self._prolongations[level], coarse)


def _real(values: Array) -> Array:
    """As one stage of one field."""
    return values.view(float)[None, None]


def _applied(matrix: Any, values: Array) -> Array:
    """A real matrix on real or complex values, without a complex copy of it."""
    parts: Array = matrix @ values.view(float).reshape(len(values), -1)
    return parts.ravel().view(values.dtype)


class _SparseLU:
    def __init__(self, matrix: Any) -> None:
        from scipy.sparse.linalg import splu

        # Equations may differ in size by any factor, which would mislead the pivoting.
        self._scales = 1 / abs(matrix).sum(axis=1)
        try:
            scaled = (sparse.diags_array(self._scales) @ matrix).tocsc()
            self._lu = splu(scaled, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        except RuntimeError:
            self._lu = None

    def solve(self, right_side: Array) -> Array:
        """NaN if the matrix is singular."""
        return self._lu.solve(right_side * self._scales) if self._lu else right_side * np.nan
