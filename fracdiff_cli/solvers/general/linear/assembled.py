"""Any matrix in 2D and 3D, assembled: by sparse LU if it is small, and else by multigrid.

Where multigrid fails, as under strong advection, its coarsest grid is made finer, until it is LU.
"""

from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.integrals import Coupling
from fracdiff_cli.solvers.general.linear.coarsening import prolongations
from fracdiff_cli.solvers.general.linear.multigrid import Multigrid
from fracdiff_cli.solvers.general.linear.stages import Inverse, Stages, layer_factors, layer_of
from fracdiff_cli.solvers.general.weak_form import WeakForm

# By dimension: the unknowns up to which sparse LU is quick, and up to which it fits.
_QUICK_FOR_LU = {2: 2500, 3: 600}
_MOST_FOR_LU = {2: 300_000, 3: 20_000}

Layers = dict[int, list[Any]]
"""Those that are not empty, each with a matrix for each grid."""


class Assembled:
    inverse = Inverse.OF_ONE_STAGE

    def __init__(self, form: WeakForm) -> None:
        self._form, self._free = form, np.flatnonzero(~form.is_given)
        self._prolongations: list[Any] = []
        self._constant: Layers | None = None

    def factor(self, shifts: Array, stages: Stages) -> bool:
        coefficients = self._form.coefficients(stages.typical)
        terms = list(zip(self._form.couplings, coefficients, strict=True))
        if self._constant is None:
            self._coarsen(terms)
            self._constant = self._layers(term for term in terms if term[0].is_constant)
        self._varying = self._layers(term for term in terms if not term[0].is_constant)
        self._factors = layer_factors(shifts)
        self._prepare()
        return True

    def solve(self, residual: Array, stages: Stages) -> Array:
        systems = stages.decoupled(residual.reshape(len(residual), -1).take(self._free, axis=1))
        while True:
            found, are_solved = zip(*map(Multigrid.solve, self._multigrids, systems), strict=True)
            if all(are_solved) or not self._drop_coarsest():
                break
        solved = np.zeros((len(residual), residual[0].size))
        solved[:, self._free] = stages.coupled(np.array(found))
        return solved.reshape(residual.shape)

    def _coarsen(self, terms: list[tuple[Coupling, Array]]) -> None:
        form, diffusions = self._form, np.zeros(len(self._form.tensor))
        for coupling, coefficient in terms:
            if coupling.test_axis is not None and coupling.test_axis == coupling.variable.axis:
                diffusions[coupling.test_axis] += np.abs(coefficient).mean()
        diffusions = np.maximum(diffusions, 1e-12 * diffusions.max() or 1.0)
        is_free, size = ~form.is_given.reshape(-1, *form.shape), len(self._free)
        for prolongation in prolongations(form.tensor, diffusions, is_free):
            if size <= _QUICK_FOR_LU[len(form.tensor)]:
                break
            self._prolongations.append(prolongation)
            size = prolongation.shape[1]

    def _drop_coarsest(self) -> bool:
        """Until LU has ten times the unknowns; False if it can have no more."""
        sizes = [each.shape[0] for each in self._prolongations]
        fitting = [size for size in sizes if size <= _MOST_FOR_LU[len(self._form.tensor)]]
        if not fitting:
            return False
        wanted = min(fitting[0], 10 * self._prolongations[-1].shape[1])
        del self._prolongations[sum(size >= wanted for size in sizes) - 1 :]
        self._prepare()
        return True

    def _layers(self, terms: Iterable[tuple[Coupling, Array]]) -> Layers:
        size, count = self._form.size, len(self._free)
        numbers = np.full(self._form.is_given.size, -1)
        numbers[self._free] = np.arange(count)
        finest: dict[int, Any] = {}
        for (equation, test_axis, (field, axis, rate), quadrature, _), coefficient in terms:
            weights = sparse.diags_array(-(coefficient * quadrature.weights).ravel())
            block = (quadrature.matrix(test_axis).T @ weights @ quadrature.matrix(axis)).tocoo()
            rows, columns = numbers[block.row + equation * size], numbers[block.col + field * size]
            is_free = (rows >= 0) & (columns >= 0)
            entries = block.data[is_free], (rows[is_free], columns[is_free])
            layer = layer_of(rate)
            finest[layer] = finest.get(layer, 0) + sparse.csr_array(entries, (count, count))
        layers = {layer: [matrix] for layer, matrix in finest.items()}
        for prolongation in self._prolongations:
            restriction = prolongation.T.tocsr()
            for matrices in layers.values():
                # Sums of matrices are several times quicker with sorted indices.
                matrices.append((restriction @ (matrices[-1] @ prolongation)).sorted_indices())
        return layers

    def _prepare(self) -> None:
        layers = [*(self._constant or {}).items(), *self._varying.items()]
        self._multigrids: list[Multigrid] = []
        for factors in self._factors:
            is_real = np.all(np.abs(factors.imag) <= 1e-9 * np.abs(factors))
            factors = factors.real if is_real else factors
            matrices = [
                reduce(add, (factors[layer] * by_grid[grid] for layer, by_grid in layers))
                for grid in range(1 + len(self._prolongations))
            ]
            self._multigrids.append(Multigrid(matrices, self._prolongations))
