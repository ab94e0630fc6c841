"""GMRES with a separable preconditioner, for 2D and 3D. Sparse LU takes over where that is slow."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.integrals import Coupling
from fracdiff_cli.solvers.general.linear.separable import Separable
from fracdiff_cli.solvers.general.weak_form import WeakForm

_REDUCTION, _RESTART = 1e-3, 40
# By dimension: the unknowns up to which LU fits.
_MOST_FOR_LU = {2: 300_000, 3: 20_000}


class Krylov:
    def __init__(self, form: WeakForm) -> None:
        self._form, self._is_free = form, ~form.is_given.ravel()
        self._can_use_lu = form.is_given.size <= _MOST_FOR_LU[len(form.tensor)]
        self._uses_lu = False
        self._constant: dict[int | None, Any] = {}
        self._separable: dict[int, Separable] = {}
        fields = np.repeat(np.arange(len(form.is_given)), form.size)
        self._levels = sparse.csr_array((self._is_free * 1.0, (np.arange(len(fields)), fields)))

    def factor(self, coefficients: list[Array], shifts: Array) -> None:
        terms = list(zip(self._form.couplings, coefficients, strict=True))
        if not self._constant:
            given = {None: sparse.diags_array(1.0 - self._is_free, format="csr")}
            self._constant = self._assembled([term for term in terms if term[0].is_constant], given)
        layers = self._assembled(
            [term for term in terms if not term[0].is_constant], self._constant
        )
        self._matrices: list[Any] = [
            sum(
                (1 + 0j if rate is None else column[rate]) * layer for rate, layer in layers.items()
            )
            for column in shifts.T
        ]
        self._factors: dict[int, Any] = {}
        if not self._uses_lu:
            self._prepare(terms, shifts)

    def _assembled(
        self, terms: list[tuple[Coupling, Array]], onto: dict[Any, Any]
    ) -> dict[int | None, Any]:
        """A matrix for the fields, under None, and one for each rate."""
        layers, size, count = dict(onto), self._form.size, len(self._is_free)
        for (equation, test_axis, (field, axis, rate), quadrature, _), coefficient in terms:
            weights = sparse.diags_array(-(coefficient * quadrature.weights).ravel())
            block = (quadrature.matrix(test_axis).T @ weights @ quadrature.matrix(axis)).tocoo()
            rows, columns = block.row + equation * size, block.col + field * size
            free = self._is_free[rows] & self._is_free[columns]
            matrix = sparse.csr_array(
                (block.data[free], (rows[free], columns[free])), (count, count)
            )
            layers[rate] = layers[rate] + matrix if rate in layers else matrix
        return layers

    def _prepare(self, terms: list[tuple[Coupling, Array]], shifts: Array) -> None:
        form, self._prepared = self._form, []
        diagonals = [matrix.diagonal().reshape(-1, *form.shape) for matrix in self._matrices]
        for field in range(len(form.is_given)):
            own = [term for term in terms if term[0].equation == term[0].variable.field == field]
            varies = any(c.test_axis is not None and not c.is_constant for c, _ in own)
            if varies or field not in self._separable:
                self._separable[field] = Separable(form, field, own)
            levels = np.zeros(shifts.shape[1], dtype=complex)
            for (_, test_axis, (_, axis, rate), quadrature, _), coefficient in own:
                if test_axis is None and axis is None and not quadrature.held:
                    mean = -np.average(coefficient, weights=quadrature.weights)
                    levels += mean if rate is None else mean * shifts[rate]
            pairs = zip(levels, diagonals, strict=True)
            self._prepared.append(
                [
                    self._separable[field].prepare(level, diagonal[field])
                    for level, diagonal in pairs
                ]
            )

    def solve(self, right_sides: Array, scales: Array) -> Array:
        solved = [
            self._solve(system, side.ravel(), scales) for system, side in enumerate(right_sides)
        ]
        return np.reshape(solved, right_sides.shape)

    def _solve(self, system: int, right_side: Array, scales: Array) -> Array:
        if not self._uses_lu:
            solution, has_converged = self._iterate(system, right_side, scales)
            if has_converged or not self._can_use_lu:
                return self._conserving(system, right_side, solution)
            self._uses_lu = True
        matrix = self._matrices[system]
        if system not in self._factors:
            try:
                self._factors[system] = splu(
                    matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01
                )
            except RuntimeError:
                return np.full_like(right_side, np.nan)
        return np.asarray(self._factors[system].solve(right_side))

    def _iterate(self, system: int, right_side: Array, scales: Array) -> tuple[Array, bool]:
        """On the preconditioned system, whose residual is an error in the fields' own sizes."""
        form, matrix = self._form, self._matrices[system]

        def preconditioned(residual: Array) -> Array:
            blocks = residual.reshape(-1, *form.shape)
            result = np.zeros_like(blocks)
            for field, separable in self._separable.items():
                result[field][separable.inside] = separable.apply(
                    blocks[field], *self._prepared[field][system]
                )
            return result.ravel()

        first = preconditioned(right_side)
        reach = np.maximum(scales, np.abs(first).reshape(len(scales), -1).max(axis=1))
        sizes = np.repeat(np.where(reach > 0, reach, reach.max() or 1.0), form.size)
        operator = LinearOperator(
            matrix.shape, lambda x: preconditioned(matrix @ (sizes * x)) / sizes, dtype=complex
        )
        cycles = 2 if self._can_use_lu else 20
        scaled, status = gmres(
            operator, first / sizes, rtol=_REDUCTION, restart=_RESTART, maxiter=cycles
        )
        return sizes * scaled, status == 0

    def _conserving(self, system: int, right_side: Array, solution: Array) -> Array:
        """Adds the constants that make each field's residual sum to 0, as an exact solve would."""
        matrix, levels = self._matrices[system], self._levels
        coarse = (levels.T @ (matrix @ levels)).toarray()
        sizes = np.abs(coarse).sum(axis=1)
        if not (np.isfinite(sizes).all() and sizes.all()):
            return solution
        sums = levels.T @ (right_side - matrix @ solution)
        return np.asarray(
            solution + levels @ np.linalg.lstsq(coarse / sizes[:, None], sums / sizes)[0]
        )
