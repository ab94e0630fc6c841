"""An approximate inverse for 2D and 3D, from the eigenvectors of each axis.

Each field's own block is taken as level * mass plus, for each axis, its stiffness times the other
axes' masses. That is exact for constant coefficients, and nearly so for diffusion in layers.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import per_step
from fracdiff_cli.solvers.general.integrals import Coupling
from fracdiff_cli.solvers.general.weak_form import WeakForm

Terms = Sequence[tuple[Coupling, Array]]


class Separable:
    is_exact = False

    def __init__(self, form: WeakForm) -> None:
        self._form = form
        self._blocks: dict[int, _Block] = {}
        # A field with no given value may have a mass to conserve.
        self._closed = np.flatnonzero(~form.is_given.any(axis=1))

    def factor(self, coefficients: list[Array], shifts: Array) -> None:
        form, terms = self._form, list(zip(self._form.couplings, coefficients, strict=True))
        for field in range(len(form.is_given)):
            own = [term for term in terms if term[0].equation == term[0].variable.field == field]
            varies = any(each.test_axis is not None and not each.is_constant for each, _ in own)
            if varies or field not in self._blocks:
                self._blocks[field] = _Block(form, field, own)
            self._blocks[field].prepare(own, shifts)
        self._sum_up_equations(terms, shifts)

    def _sum_up_equations(self, terms: Terms, shifts: Array) -> None:
        """The closed fields' equations, each summed over all its rows. Fluxes drop out of that."""
        self._sums = np.zeros(
            (shifts.shape[1], len(self._closed), *self._form.is_given.shape), dtype=complex
        )
        for (equation, test_axis, (field, axis, rate), quadrature, _), coefficient in terms:
            if test_axis is None and equation in self._closed:
                row = -quadrature.tested(coefficient, axis)
                factors = 1 if rate is None else shifts[rate, :, None]
                self._sums[:, self._closed.searchsorted(equation), field] += factors * row
        of_constants = self._sums[:, :, self._closed].sum(axis=3)
        sizes = np.abs(of_constants).sum(axis=2, keepdims=True) + 1e-300
        self._constants = np.linalg.pinv(np.nan_to_num(of_constants / sizes)) / sizes.swapaxes(1, 2)

    def solve(self, right_sides: Array) -> Array:
        shaped = right_sides.reshape(*right_sides.shape[:2], *self._form.shape)
        solved = np.zeros_like(shaped)
        for field, block in self._blocks.items():
            inside: tuple[int | slice, ...] = (slice(None), field, *block.inside)
            solved[inside] = block.apply(shaped[inside])
        solved = solved.reshape(right_sides.shape)
        if len(self._closed):
            # Constants make each closed equation hold in sum, as an exact solve would.
            sums = self._sums.reshape(len(solved), len(self._closed), -1)
            left = right_sides[:, self._closed].sum(axis=2, keepdims=True) - sums @ solved.reshape(
                len(solved), -1, 1
            )
            solved[:, self._closed] += self._constants @ left
        return solved


class _Block:
    def __init__(self, form: WeakForm, field: int, terms: Terms) -> None:
        sides, self._shape = form.model.fields[field].sides, form.shape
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

    def prepare(self, terms: Terms, shifts: Array) -> None:
        """Finds the gain of each mode, and the scaling that gives the true block's diagonal."""
        levels = np.zeros(shifts.shape[1], dtype=complex)
        for (_, test_axis, (_, axis, rate), quadrature, _), coefficient in terms:
            if test_axis is None and axis is None and not quadrature.held:
                mean = -np.vdot(coefficient, quadrature.weights) / quadrature.weights.sum()
                levels += mean if rate is None else mean * shifts[rate]
        levels = per_step(levels, len(self._shape))
        denominators = self._eigenvalues + levels
        floor = 1e-14 * (self._eigenvalues.max() + np.abs(levels).max()) or 1.0
        self._gains = 1 / np.where(np.abs(denominators) > floor, denominators, floor)
        self._scaling = None
        if any(coefficient.min() != coefficient.max() for _, coefficient in terms):
            diagonal = self._diagonal(terms, shifts)[:, *self.inside]
            scaling = np.sqrt(self._mass * (self._stiffness + levels) / diagonal)
            self._scaling = np.where(np.isfinite(scaling) & (scaling != 0), scaling, 1.0)

    def _diagonal(self, terms: Terms, shifts: Array) -> Array:
        diagonal = np.zeros((shifts.shape[1], math.prod(self._shape)), dtype=complex)
        for (_, test_axis, (_, axis, rate), quadrature, _), coefficient in terms:
            if test_axis == axis:
                share = -quadrature.diagonal(coefficient, axis)
                diagonal += share if rate is None else shifts[rate, :, None] * share
        return diagonal.reshape(-1, *self._shape)

    def apply(self, values: Array) -> Array:
        if self._scaling is not None:
            values = values * self._scaling
        modes = _transformed(values, [vectors.T for vectors in self._vectors])
        modes *= self._gains
        values = _transformed(modes, self._vectors)
        return values if self._scaling is None else values * self._scaling


def _transformed(values: Array, matrices: Sequence[Array]) -> Array:
    """By real products, which take half the work. The first system is real."""
    parts = np.concatenate([values.real, values[1:].imag])
    for axis, matrix in enumerate(matrices[:-1], start=1):
        lines = parts.reshape(-1, len(matrix), math.prod(parts.shape[axis + 1 :]))
        parts = (matrix @ lines).reshape(parts.shape)
    parts = (parts.reshape(-1, parts.shape[-1]) @ matrices[-1].T).reshape(parts.shape)
    result = np.empty(values.shape, dtype=complex)
    result.real, result.imag[0], result.imag[1:] = parts[: len(values)], 0, parts[len(values) :]
    return result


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
