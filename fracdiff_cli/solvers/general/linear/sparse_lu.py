"""Sparse LU in 2D and 3D: robust, and slow."""

from typing import Any

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.weak_form import WeakForm


class SparseLU:
    is_exact = True

    def __init__(self, form: WeakForm) -> None:
        self._form, self._is_free = form, ~form.is_given.ravel()

    def factor(self, coefficients: list[Array], shifts: Array) -> None:
        from scipy.sparse.linalg import splu

        layers, self._factors = self._assembled(coefficients), []
        for column in shifts.T:
            matrix: Any = sum(
                (1 + 0j if rate is None else column[rate]) * layer for rate, layer in layers.items()
            )
            # Equations may differ in size by any factor, which would mislead the pivoting.
            row_sizes = abs(matrix).sum(axis=1)
            try:
                scaled = (sparse.diags_array(1 / row_sizes) @ matrix).tocsc()
                lu = splu(scaled, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
            except RuntimeError:
                lu = None
            self._factors.append((lu, row_sizes))

    def _assembled(self, coefficients: list[Array]) -> dict[int | None, Any]:
        """A matrix for the fields, under None, and one for each rate."""
        size, count = self._form.size, len(self._is_free)
        layers: dict[int | None, Any] = {
            None: sparse.diags_array(1.0 - self._is_free, format="csr")
        }
        for coupling, coefficient in zip(self._form.couplings, coefficients, strict=True):
            equation, test_axis, (field, axis, rate), quadrature, _ = coupling
            weights = sparse.diags_array(-(coefficient * quadrature.weights).ravel())
            block = (quadrature.matrix(test_axis).T @ weights @ quadrature.matrix(axis)).tocoo()
            rows, columns = block.row + equation * size, block.col + field * size
            free = self._is_free[rows] & self._is_free[columns]
            matrix = sparse.csr_array(
                (block.data[free], (rows[free], columns[free])), (count, count)
            )
            layers[rate] = layers[rate] + matrix if rate in layers else matrix
        return layers

    def solve(self, right_sides: Array) -> Array:
        solved = [
            lu.solve(side.ravel() / row_sizes) if lu else np.full(side.size, np.nan)
            for (lu, row_sizes), side in zip(self._factors, right_sides, strict=True)
        ]
        return np.reshape(solved, right_sides.shape)
