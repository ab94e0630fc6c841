"""A model on a mesh. For each basis function f, its equations become

    0 = integral of (source f - flux . grad f)  +  integral over the walls of (inflow f).

The stepper knows no more of space than this residual, the given values, and a shifted solve.
"""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.breaks import MARGIN
from fracdiff_cli.expressions.diracs import split_diracs
from fracdiff_cli.expressions.tree import ZERO, Node, multiply, scale
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.equation import Equation, slope_name
from fracdiff_cli.model.grid import with_axis
from fracdiff_cli.model.model import Model, outward_flux
from fracdiff_cli.solvers.general.integrals import Integral, Variable
from fracdiff_cli.solvers.general.meshing import Tensor
from fracdiff_cli.solvers.general.quadrature import Quadrature

Held = tuple[tuple[int, float], ...]
"""Axes, each with the position that an integral is confined to."""


class WeakForm:
    """States have the shape (stages, fields, unknowns)."""

    def __init__(self, model: Model, tensor: Tensor) -> None:
        self.model, self.tensor, self._axes = model, tensor, model.domain.axes
        self.shape = tuple(elements.size for elements in tensor)
        self.size = math.prod(self.shape)
        self.quadrature = cache(partial(_quadrature, tensor))
        self._variables = _variables_of(model)
        self.integrals: list[Integral] = []
        self.impulses: list[tuple[float, Integral]] = []
        for index, equation in enumerate(model.equations):
            self._add(equation.source, index, None, (), equation.place)
            for axis, component in enumerate(equation.flux):
                self._add(scale(-1, component), index, axis, (), equation.place)
            for side in model.fields[index].sides:
                wall = ((side.axis, model.domain.box[side.axis][side.is_upper]),)
                self._add(self._inflow(equation, side), index, None, wall, side.data.place)
        self.couplings = [each for integral in self.integrals for each in integral.couplings]
        self.is_linear = all(integral.is_linear for integral in self.integrals)
        self._given = list(self._given_sides())
        self.is_given = np.zeros((len(model.fields), self.size), dtype=bool)
        for field, _, unknowns in self._given:
            self.is_given[field, unknowns] = True
        self._given_fields, self._given_unknowns = np.nonzero(self.is_given)
        self._varying_diffusions = list(self._find_varying_diffusions())
        self._require_finite_data()

    def _add(
        self, tree: Node, equation: int, test_axis: int | None, held: Held, place: Place
    ) -> None:
        for where, integrand in split_diracs(tree).items():
            if integrand == ZERO:
                continue
            points = tuple((self._axes.index(name), at) for name, at in where if name != "t")
            used = (self._variables[name].axis for name in integrand.names & self._variables.keys())
            with_slopes = frozenset(axis for axis in (test_axis, *used) if axis is not None)
            quadrature = self.quadrature(held + points, with_slopes, test_axis)
            integral = Integral(
                integrand, equation, test_axis, quadrature, self._axes, self._variables, place
            )
            if "t" in dict(where):
                self.impulses.append((dict(where)["t"], integral))
            else:
                self.integrals.append(integral)

    def _inflow(self, equation: Equation, side: Side) -> Node:
        if side.kind == "flux" and not side.data.is_zero:
            return multiply(equation.inflow_factor, side.data.tree())
        return (
            outward_flux(equation, side, self.model.fields) if side.kind == "derivative" else ZERO
        )

    def _given_sides(self) -> Iterator[tuple[int, Side, Array]]:
        numbers = np.arange(self.size).reshape(self.shape)
        for index, field in enumerate(self.model.fields):
            for side in field.sides:
                if side.kind == "value":
                    yield index, side, numbers.take(-1 if side.is_upper else 0, side.axis).ravel()

    def _require_finite_data(self) -> None:
        """What depends on space alone is wrong from the start, and so is bad input."""
        for integral in [*self.integrals, *(integral for _, integral in self.impulses)]:
            if fault := integral.fault(among=frozenset(self._axes)):
                raise integral.place.error(f"{fault}; make it finite and real on the whole domain")

    def set_times(self, times: Array) -> None:
        for integral in self.integrals:
            integral.set_times(times)

    def given_values(self, times: Array, into: Array) -> None:
        """Where two sides meet, the later axis sets the node."""
        for field, side, unknowns in self._given:
            unknown_nodes = tuple(elements.nodes[: elements.size] for elements in self.tensor)
            wall = np.array([self.model.domain.box[side.axis][side.is_upper]])
            values = side.data.sample(with_axis(unknown_nodes, side.axis, wall), times)
            into[:, field, unknowns] = values.reshape(len(times), -1)

    @property
    def has_given_values(self) -> bool:
        return bool(self._given)

    def clear_given(self, stages: Array) -> None:
        if self._given:
            stages[:, self._given_fields, self._given_unknowns] = 0

    def residual(self, fields: Array, rates: list[Array]) -> Array:
        """Also in the rows of given values, where the caller ignores it."""
        residual = np.zeros(fields.shape)
        for integral in self.integrals:
            residual[:, integral.equation] += integral.evaluate(fields, rates)
        return residual

    def impulse_at(self, time: float) -> Array | None:
        return self.impulse(time * (1 - 8 * MARGIN), time * (1 + 8 * MARGIN))

    def impulse(self, time: float, until: float) -> Array | None:
        """The time integral of what strikes from `time` to `until`, by field and unknown."""
        striking = [(at, integral) for at, integral in self.impulses if time <= at <= until]
        if not striking:
            return None
        total = np.zeros(self.is_given.shape)
        for at, integral in striking:
            integral.set_times(np.array([at]))
            total[integral.equation] += integral.evaluate(total[None], [])[0]
        return total

    def coefficients(self, stage: int | slice) -> list[Array]:
        """One for each of `couplings`, at some stages of the state last given to `residual`."""
        return [each for integral in self.integrals for each in integral.coefficients(stage)]

    def varying_diffusion(self) -> Iterator[tuple[str, float, float]]:
        """Each field whose diffusion can change, with its extremes at the last residual's end."""
        for integral, index in self._varying_diffusions:
            diffusion = -integral.coefficients(stage=-1)[index]
            yield self.model.names[integral.equation], diffusion.min(), diffusion.max()

    def _find_varying_diffusions(self) -> Iterator[tuple[Integral, int]]:
        """Of the fields that have a time derivative of their own."""
        for integral in self.integrals:
            field, axis = integral.equation, integral.test_axis
            derived = [each.field for each in self.model.equations[field].derivatives]
            if axis is None or self.model.names[field] not in derived:
                continue
            for index, coupling in enumerate(integral.couplings):
                if coupling.variable == Variable(field, axis) and not coupling.is_constant:
                    yield integral, index

    def fault(self) -> str | None:
        """Why the last residual is not finite."""
        return next(filter(None, (integral.fault() for integral in self.integrals)), None)

    def on_nodes(self, state: Array) -> Array:
        """From (..., unknowns) to (..., *nodes), with the repeated node of a periodic axis."""
        values = state.reshape(*state.shape[:-1], *self.shape)
        for axis, elements in enumerate(self.tensor, start=-len(self.tensor)):
            if elements.is_periodic:
                values = np.concatenate([values, values.take([0], axis)], axis)
        return values


def _quadrature(
    tensor: Tensor, held: Held, with_slopes: frozenset[int], test_axis: int | None = None
) -> Quadrature:
    positions, rules = dict(held), []
    for axis, elements in enumerate(tensor):
        if axis in positions:
            rules.append(elements.rule_at(positions[axis]))
        elif axis == test_axis:
            rules.append(elements.rule("flux"))
        else:
            rules.append(elements.rule("slopes" if axis in with_slopes else "values"))
    return Quadrature(rules, frozenset(positions))


def _variables_of(model: Model) -> dict[str, Variable]:
    variables = {name: Variable(field) for field, name in enumerate(model.names)}
    for field, name in enumerate(model.names):
        for axis, letter in enumerate(model.domain.axes):
            variables[slope_name(name, letter)] = Variable(field, axis)
    for rate, derivative in enumerate(model.derivatives):
        variables[derivative.name] = Variable(model.names.index(derivative.field), rate=rate)
    return variables
