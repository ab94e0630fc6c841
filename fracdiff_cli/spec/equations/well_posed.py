"""Refuses equations that are ill-posed on their face, and gives the rest their proper sign.

Coefficients are sampled at the initial state, in every layer, and at several times where they
do not hold a field. What goes wrong only later is for the solver to report.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import find_breaks, margin
from fracdiff_cli.expressions.calculus import derivative
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.tree import ZERO, Node, add, evaluate, scale, substitute
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.equation import Equation, slope_name, slope_names
from fracdiff_cli.model.grid import open_mesh, probe_points
from fracdiff_cli.model.model import Field
from fracdiff_cli.spec.scope import Scope

_PROBES = {0: 64, 1: 64, 2: 24, 3: 10}


def well_posed(
    equations: Sequence[Equation], fields: Sequence[Field], scope: Scope
) -> tuple[Equation, ...]:
    start = _Start(fields, equations, scope)
    signed = []
    for equation, field in zip(equations, fields, strict=True):
        if _has_wrong_sign(equation, field, start):
            flux = tuple(scale(-1, component) for component in equation.flux)
            equation = replace(equation, flux=flux, source=scale(-1, equation.source))
        # In pairs such as u_t = -v_xx, v_t = u_xx no one equation has a diffusion of its own.
        if equation.leading is None or any(
            each.field == field.name for each in equation.derivatives
        ):
            _require_positive_diffusion(equation, field, start)
            for side in field.sides:
                _check_transport(equation, field, side, start)
        else:
            _refuse_flux(equation, field)
        _require_level(field, equations, fields)
        signed.append(equation)
    return tuple(signed)


class _Start:
    """Samples trees at the initial state."""

    def __init__(
        self, fields: Sequence[Field], equations: Sequence[Equation], scope: Scope
    ) -> None:
        self.scope, self.axes = scope, scope.domain.axes
        initial = {field.name: field.initial.tree() for field in fields}
        slopes = slope_names(initial, self.axes).items()
        self._state: dict[str, Node] = {
            **initial,
            **{name: derivative(initial[field], axis) for name, (field, axis) in slopes},
            **{each.name: ZERO for equation in equations for each in equation.derivatives},
        }

    def sample(
        self, trees: Sequence[Node], fixed: Mapping[str, float] | None = None
    ) -> tuple[Array, "_Probes"]:
        """Shape (trees, times, *points). NaN stands where a tree is not defined."""
        holds_fields = any(tree.names & self._state.keys() for tree in trees)
        trees = [substitute(substitute(tree, self._state), fixed or {}) for tree in trees]
        times, *mesh = (self._points(trees, name) for name in ("t", *self.axes))
        if holds_fields:
            times = np.array([margin(self.scope.spans["t"])])
        variables, shape = open_mesh(self.axes, tuple(mesh), times), (len(times), *map(len, mesh))
        values = np.array([np.broadcast_to(evaluate(tree, variables), shape) for tree in trees])
        varying = {name for tree in trees for name in tree.names}
        return np.where(np.isfinite(values), values, np.nan), _Probes(
            (times, *mesh), ("t", *self.axes), varying
        )

    def _points(self, trees: Sequence[Node], name: str) -> Array:
        spans = self.scope.spans
        if not any(name in tree.names for tree in trees):
            return np.array([np.mean(spans[name])])
        ends = np.union1d(find_breaks(trees, name, spans), find_cuts(trees, spans)[name])
        middles = ((ends[1:] + ends[:-1]) / 2)[:: 1 + len(ends) // (2 * _PROBES[len(self.axes)])]
        return np.union1d(middles, probe_points(*spans[name], _PROBES[len(self.axes)]))


class _Probes(NamedTuple):
    points: tuple[Array, ...]
    names: tuple[str, ...]
    varying: set[str]

    def at(self, chosen: Array) -> str:
        """Where the first chosen probe lies, as words to end a clause with."""
        index = np.argwhere(chosen)[0]
        parts = zip(self.names, self.points, index, strict=True)
        where = ", ".join(f"{name} = {x[i]:.3g}" for name, x, i in parts if name in self.varying)
        return f" at {where}" if where else ""


def _diffusion(equation: Equation, field: Field, start: _Start) -> tuple[Array, _Probes]:
    """The eigenvalues, rising along the last axis, of the symmetric part of d(flux)/d(slopes)."""
    slopes = [slope_name(field.name, axis) for axis in start.axes]
    values, probes = start.sample([derivative(f, slope) for f in equation.flux for slope in slopes])
    matrices = np.moveaxis(np.nan_to_num(values), 0, -1).reshape(*values.shape[1:], len(slopes), -1)
    return np.linalg.eigvalsh((matrices + matrices.swapaxes(-1, -2)) / 2), probes


def _has_wrong_sign(equation: Equation, field: Field, start: _Start) -> bool:
    own = [each for each in equation.derivatives if each.field == field.name]
    if leading := max(own, key=lambda each: each.highest, default=equation.leading):
        (coefficient,), probes = start.sample([derivative(equation.source, leading.name)])
        if (coefficient > 0).any() and (coefficient < 0).any():
            raise equation.place.error(
                f"the coefficient of {leading.name}, or of the diffusion, has one sign"
                f"{probes.at(coefficient > 0)} and the other{probes.at(coefficient < 0)}, "
                "which is ill-posed; give it one sign"
            )
        if np.nansum(coefficient):
            return bool(np.nansum(coefficient) > 0)
    return bool(start.axes) and bool(_diffusion(equation, field, start)[0].sum() < 0)


def _require_positive_diffusion(equation: Equation, field: Field, start: _Start) -> None:
    if not start.axes:
        return
    eigenvalues, probes = _diffusion(equation, field, start)
    is_negative = eigenvalues[..., 0] < -1e-12 * np.abs(eigenvalues).max()
    if is_negative.any():
        raise equation.place.error(
            f"the diffusion of {field.name} is negative{probes.at(is_negative)} "
            f"({eigenvalues[..., 0][is_negative][0]:.3g}), which is ill-posed; check its sign"
        )


def _check_transport(equation: Equation, field: Field, side: Side, start: _Start) -> None:
    """Without diffusion, a side takes a condition only where the flow enters."""
    axis, domain = start.axes[side.axis], start.scope.domain
    flux, slope = equation.flux[side.axis], slope_name(field.name, axis)
    if (
        side.kind == "periodic"
        or domain.is_centre(side.axis, side.is_upper)
        or flux.names & start.scope.slopes.first.keys()
    ):
        return
    backwards = add(derivative(flux, field.name), derivative(equation.source, slope))
    speed, _ = start.sample([backwards], {axis: domain.box[side.axis][side.is_upper]})
    inward = speed if side.is_upper else -speed
    is_held = side.kind == "value" or side.kind == "flux" and field.name in flux.names
    place = side.data.place
    if (
        side.kind != "value"
        and not side.is_zero_flux
        and (side.kind == "derivative" or flux == ZERO)
    ):
        raise place.error(
            f"{field.name} does not diffuse along {axis}, so this has no effect; give a value"
        )
    if (inward > 0).any() and not is_held:
        raise place.error(
            f"{field.name} flows in at {side.name} and does not diffuse; give its value there"
        )
    if (inward < 0).all() and is_held:
        raise place.error(
            f"{field.name} flows out at {side.name} and does not diffuse, so it cannot be held "
            f"there; write '{side.name}: {{derivative: 0}}'"
        )


def _refuse_flux(equation: Equation, field: Field) -> None:
    for side in field.sides:
        if side.kind == "flux" and not side.data.is_zero:
            raise side.data.place.error(
                f"{field.name} diffuses in the equation of another field, so its flux has two "
                "readings; give its derivative"
            )


def _require_level(field: Field, equations: Sequence[Equation], fields: Sequence[Field]) -> None:
    """A field of which only slopes occur is known just up to a constant."""
    changes = any(each.field == field.name for eq in equations for each in eq.derivatives)
    trees = [side.data.tree() for other in fields for side in other.sides]
    stands = any(field.name in each.names for each in (*equations, *trees))
    if not (changes or stands or any(side.kind == "value" or side.robin for side in field.sides)):
        raise equations[fields.index(field)].place.error(
            f"determines {field.name} only up to a constant; give its value on a side"
        )
