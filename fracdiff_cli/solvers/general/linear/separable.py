"""An approximate inverse for 2D and 3D, from the eigenvectors of each axis.

Each field's own block is taken as level * mass plus, for each axis, its stiffness times the other
axes' masses. That is exact for constant coefficients.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.integrals import Coupling
from fracdiff_cli.solvers.general.linear.axis_modes import modes_of
from fracdiff_cli.solvers.general.linear.stages import Inverse, Stages, layer_factors, layer_of
from fracdiff_cli.solvers.general.weak_form import WeakForm

Terms = Sequence[tuple[Coupling, Array]]
Transform = Callable[[Array, Array], None]

_MOST_SPREAD = 6.0
"""Of a true coefficient over the one that stands for it. The iterations grow like its root."""


class Separable:
    inverse = Inverse.APPROXIMATE

    def __init__(self, form: WeakForm) -> None:
        self._form = form
        self._blocks: dict[int, _Block] = {}
        self._balance = _Balance(form)

    def factor(self, shifts: Array, stages: Stages) -> bool:
        coefficients = self._form.coefficients(stages.typical)
        form, terms = self._form, list(zip(self._form.couplings, coefficients, strict=True))
        factors = layer_factors(shifts)
        for field in range(len(form.is_given)):
            own = [term for term in terms if term[0].equation == term[0].variable.field == field]
            varies = any(not each.is_constant for each, _ in own if _is_leading(each))
            if varies or field not in self._blocks:
                if any(_spread(*term) > _MOST_SPREAD for term in own if _is_leading(term[0])):
                    return False
                self._blocks[field] = _Block(form, field, own)
            self._blocks[field].prepare(own, factors)
        self._balance.prepare(terms, factors)
        return True

    def solve(self, residual: Array, stages: Stages) -> Array:
        shaped = residual.reshape(*residual.shape[:2], *self._form.shape)
        solved = np.zeros(shaped.shape)
        for field, block in self._blocks.items():
            inside: tuple[int | slice, ...] = (slice(None), field, *block.inside)
            solved[inside] = block.solve(shaped[inside], stages)
        solved = solved.reshape(residual.shape)
        self._balance.restore(solved, residual, stages)
        return solved


class _Balance:
    """A field with no given value may have a mass to conserve.

    A constant added to it makes its equation hold in sum, as an exact solve would.
    """

    def __init__(self, form: WeakForm) -> None:
        self._form, self._closed = form, np.flatnonzero(~form.is_given.any(axis=1))

    def prepare(self, terms: Terms, factors: Array) -> None:
        """Sums each layer of those equations over all its rows. Fluxes drop out of that."""
        closed, self._factors = self._closed, factors
        self._sums = np.zeros((factors.shape[1], len(closed), *self._form.is_given.shape))
        for (equation, test_axis, (field, axis, rate), quadrature, _), coefficient in terms:
            if test_axis is None and equation in closed:
                row = quadrature.tested(coefficient, axis)[0]
                self._sums[layer_of(rate), closed.searchsorted(equation), field] -= row
        of_constants = np.tensordot(factors, self._sums.sum(axis=3)[:, :, closed], 1)
        sizes = np.abs(of_constants).sum(axis=2, keepdims=True) + 1e-300
        self._inverse = np.linalg.pinv(np.nan_to_num(of_constants / sizes)) / sizes.swapaxes(1, 2)

    def restore(self, solved: Array, residual: Array, stages: Stages) -> None:
        if not len(self._closed):
            return
        sums = solved.reshape(len(solved), -1) @ self._sums.reshape(-1, solved[0].size).T
        by_layer = stages.decoupled(sums).reshape(*self._factors.shape, -1)
        left = stages.decoupled(residual.sum(axis=2)[:, self._closed])
        left -= np.einsum("sl,sle->se", self._factors, by_layer)
        constants = stages.coupled(np.einsum("sfe,se->sf", self._inverse, left))
        for field, constant in zip(self._closed, constants.T, strict=True):
            solved[:, field] += constant[:, None]


class _Block:
    def __init__(self, form: WeakForm, field: int, terms: Terms) -> None:
        sides = form.model.fields[field].sides
        self.inside = tuple(
            slice(int(lower.kind == "value"), elements.size - (upper.kind == "value"))
            for elements, lower, upper in zip(form.tensor, sides[::2], sides[1::2], strict=True)
        )
        self._axes = [
            modes_of(*(each[inside, inside] for each in _axis_matrices(form, axis, terms)))
            for axis, inside in enumerate(self.inside)
        ]
        values = (np.maximum(each.eigenvalues, 0) for each in self._axes)
        self._eigenvalues = reduce(np.add.outer, values).reshape(-1, 1)

    def prepare(self, terms: Terms, factors: Array) -> None:
        """Finds the gain of each mode in each system."""
        levels = np.zeros(len(factors), dtype=complex)
        for (_, test_axis, (_, axis, rate), quadrature, _), coefficient in terms:
            if test_axis is None and axis is None and not quadrature.held:
                mean = -np.vdot(coefficient, quadrature.weights) / quadrature.weights.sum()
                levels += mean * factors[:, layer_of(rate)]
        denominators = self._eigenvalues + levels
        floor = 1e-14 * (self._eigenvalues.max() + np.abs(levels).max()) or 1.0
        denominators[np.abs(denominators) <= floor] = floor
        self._gains = 1 / denominators

    def solve(self, residual: Array, stages: Stages) -> Array:
        modes = _transformed(residual, [each.analysed for each in self._axes])
        # Real products, on real and imaginary parts side by side, take half the work.
        to_systems = np.ascontiguousarray(stages.to_systems.T).view(float)
        systems = modes.reshape(len(modes), -1).T @ to_systems
        systems.view(complex)[:] *= self._gains
        modes = np.ascontiguousarray(stages.to_stages.conj()).view(float) @ systems.T
        return _transformed(
            modes.reshape(residual.shape), [each.synthesised for each in self._axes]
        )


def _transformed(values: Array, transforms: Sequence[Transform]) -> Array:
    shape = values.shape
    for axis, transform in enumerate(transforms, start=1):
        given = values.reshape(math.prod(shape[:axis]), shape[axis], -1)
        values = np.empty(given.shape)
        transform(given, values)
    return values.reshape(shape)


def _is_leading(coupling: Coupling) -> bool:
    """Whether it is diffusion along an axis, or the capacity before a time derivative."""
    _, axis, rate = coupling.variable
    return coupling.test_axis == axis and (axis is not None or rate is not None)


def _profile(coupling: Coupling, coefficient: Array, axis: int) -> Array:
    """Its mean over the other axes, where it takes away from the field."""
    weights = coupling.quadrature.weights
    others = tuple(other for other in range(weights.ndim) if other != axis)
    taken = np.maximum(-coefficient, 0) * weights
    return np.asarray(taken.sum(others, keepdims=True) / weights.sum(others, keepdims=True))


def _spread(coupling: Coupling, coefficient: Array) -> float:
    axis = coupling.test_axis
    shares = np.abs(coefficient) + 1e-300
    if axis is not None:
        shares /= _profile(coupling, coefficient, axis) + 1e-300
    return float(shares.max() / shares.min())


def _axis_matrices(form: WeakForm, axis: int, terms: Terms) -> tuple[Array, Array]:
    """The stiffness takes the diffusion along this axis, and what its walls let out."""
    rule = form.tensor[axis].rule("values")
    mass = _product(rule.values, rule.weights)
    stiffness = np.zeros_like(mass)
    for coupling, coefficient in terms:
        rule = coupling.quadrature.rules[axis]
        if coupling.test_axis != coupling.variable.axis or coupling.variable.rate is not None:
            continue
        is_wall = coupling.test_axis is None and coupling.quadrature.held == {axis}
        if coupling.test_axis == axis or is_wall:
            weights = rule.weights * _profile(coupling, coefficient, axis).ravel()
            stiffness += _product(rule.values if is_wall else rule.slopes, weights)
    return stiffness, mass


def _product(matrix: Array, weights: Array) -> Array:
    return np.asarray((matrix.T @ sparse.diags_array(weights) @ matrix).toarray())
