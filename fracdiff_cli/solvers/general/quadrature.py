"""A product of rules: the domain, a wall, or the place of a point source."""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.elements import Rule

_DENSE_UP_TO = 20_000


class Quadrature:
    def __init__(self, rules: Sequence[Rule], held: frozenset[int]) -> None:
        self.rules, self.held = rules, held
        """`held` are the axes along which it is a single point."""
        self.mesh = tuple(rule.points for rule in rules)
        self.shape = tuple(map(len, self.mesh))
        self.weights = reduce(np.multiply.outer, (rule.weights for rule in rules), np.ones(()))
        self.is_nodal = all(_is_identity(rule.values) for rule in rules)
        # These do not refer to self: in a cycle, the matrices would outlast the solve.
        self.matrix = matrix = cache(partial(_matrix, rules))
        self._sampler = cache(lambda axis: _as_map(matrix(axis)))
        self._tester = cache(lambda axis: _as_map(matrix(axis).T))

    def sampled(self, unknowns: Array, axis: int | None) -> Array:
        """From shape (stages, unknowns) to (stages, *points)."""
        if axis is not None or not self.is_nodal:
            unknowns = np.ascontiguousarray(self._sampler(axis)(unknowns))
        return unknowns.reshape(-1, *self.shape)

    def tested(self, integrand: Array, axis: int | None) -> Array:
        """The integrals against each basis function, or its slope; the reverse of `sampled`."""
        weighted = (integrand * self.weights).reshape(-1, self.weights.size)
        if axis is None and self.is_nodal:
            return np.asarray(weighted)
        return self._tester(axis)(weighted)

    def linear_map(
        self, coefficient: Array, test_axis: int | None, axis: int | None
    ) -> Callable[[Array], Array]:
        """`tested(coefficient * sampled(...))`, in fewer passes.

        The two matrices stay apart: their product would not conserve mass to round-off.
        """
        weights = np.broadcast_to(coefficient * self.weights, (1, *self.shape)).ravel()
        weighted = self.matrix(test_axis).copy()
        weighted.data *= np.repeat(weights, np.diff(weighted.indptr))
        trial, test = self._sampler(axis), _as_map(weighted.T)
        return lambda unknowns: test(trial(unknowns))


def _matrix(rules: Sequence[Rule], axis: int | None) -> Any:
    """From the unknowns to the slopes along an axis at all points, or to the values."""
    factors = [rule.slopes if index == axis else rule.values for index, rule in enumerate(rules)]
    return tensor_product(factors)


def tensor_product(factors: Sequence[Any]) -> Any:
    """Of sparse matrices."""
    if not factors:
        return sparse.eye_array(1, format="csr")
    return reduce(lambda left, right: sparse.kron(left, right, format="csr"), factors)


def _as_map(matrix: Any) -> Callable[[Array], Array]:
    """Applies it to each row. A small one is quicker dense."""
    if matrix.shape[0] * matrix.shape[1] <= _DENSE_UP_TO:
        dense = np.ascontiguousarray(matrix.toarray().T)
        return lambda rows: rows @ dense
    return lambda rows: (matrix @ rows.T).T


def _is_identity(matrix: Any) -> bool:
    size = matrix.shape[1]
    return matrix.shape[0] == matrix.nnz == size and np.array_equal(matrix.indices, np.arange(size))
