"""An approximate inverse of one field's own block, from the eigenvectors of each axis.

It is exact for constant diffusion and reaction, and nearly so for diffusion in layers.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.integrals import Coupling
from fracdiff_cli.solvers.general.weak_form import WeakForm

Terms = Sequence[tuple[Coupling, Array]]


class Separable:
    """Inverts level * mass plus, for each axis, its stiffness times the others' masses."""

    def __init__(self, form: WeakForm, field: int, terms: Terms) -> None:
        sides = form.model.fields[field].sides
        self.inside = tuple(
            slice(int(lower.kind == "value"), elements.size - (upper.kind == "value"))
            for elements, lower, upper in zip(form.tensor, sides[::2], sides[1::2], strict=True)
        )
        self._vectors, values, masses, ratios = [], [], [], []
        for axis, inside in enumerate(self.inside):
            stiffness, mass = (
                matrix[inside, inside] for matrix in _axis_matrices(form, axis, terms)
            )
            lower = np.linalg.inv(np.linalg.cholesky(mass))
            eigenvalues, vectors = np.linalg.eigh(lower @ stiffness @ lower.T)
            self._vectors.append(lower.T @ vectors)
            values.append(np.maximum(eigenvalues, 0))
            masses.append(mass.diagonal())
            ratios.append(stiffness.diagonal() / mass.diagonal())
        self._eigenvalues = reduce(np.add.outer, values)
        self._mass, self._stiffness = (
            reduce(np.multiply.outer, masses),
            reduce(np.add.outer, ratios),
        )

    def prepare(self, level: complex, diagonal: Array) -> tuple[Array, Array]:
        """The gain of each mode, and the scaling that gives the true block's `diagonal`."""
        denominators = self._eigenvalues + level
        floor = 1e-14 * np.abs(denominators).max() or 1.0
        gains = 1 / np.where(np.abs(denominators) > floor, denominators, floor)
        scaling = np.sqrt(self._mass * (self._stiffness + level) / diagonal[self.inside])
        return gains, np.where(np.isfinite(scaling) & (scaling != 0), scaling, 1.0)

    def apply(self, values: Array, gains: Array, scaling: Array) -> Array:
        modes = _transformed(
            scaling * values[self.inside], [vectors.T for vectors in self._vectors]
        )
        return np.asarray(scaling * _transformed(gains * modes, self._vectors))


def _transformed(values: Array, matrices: Sequence[Array]) -> Array:
    """Real and imaginary parts go through real products, which take half the work."""
    parts = np.stack([values.real, values.imag])
    for axis, matrix in enumerate(matrices[:-1], start=1):
        parts = (
            matrix @ parts.reshape(-1, len(matrix), math.prod(parts.shape[axis + 1 :]))
        ).reshape(parts.shape)
    parts = (parts.reshape(-1, parts.shape[-1]) @ matrices[-1].T).reshape(parts.shape)
    return np.asarray(parts[0] + 1j * parts[1])


def _axis_matrices(form: WeakForm, axis: int, terms: Terms) -> tuple[Array, Array]:
    """The stiffness takes the diffusion along this axis; the mass takes that across it."""
    rule = form.tensor[axis].rule("values")
    mass = _product(rule.values, rule.weights)
    stiffness = np.zeros_like(mass)
    for coupling, coefficient in terms:
        quadrature, rule = coupling.quadrature, coupling.quadrature.rules[axis]
        if coupling.test_axis != coupling.variable.axis or coupling.variable.rate is not None:
            continue
        others = tuple(other for other in range(len(form.tensor)) if other != axis)
        weighted = np.maximum(-coefficient, 0) * quadrature.weights
        profile = weighted.sum(axis=others) / quadrature.weights.sum(axis=others)
        if coupling.test_axis == axis:
            stiffness += _product(rule.slopes, rule.weights * profile)
        elif coupling.test_axis is not None and profile.any():
            share = np.maximum(profile / np.average(profile, weights=rule.weights), 1e-3)
            mass = _product(rule.values, rule.weights * share)
        elif quadrature.held == {axis}:
            stiffness += _product(rule.values, rule.weights * profile)
    return stiffness, mass


def _product(matrix: Array, weights: Array) -> Array:
    return np.asarray((matrix.T @ sparse.diags_array(weights) @ matrix).toarray())
