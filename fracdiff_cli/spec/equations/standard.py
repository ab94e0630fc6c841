"""The standard equation as an Equation, and an Equation recognised as the standard one."""

from dataclasses import replace
from typing import NamedTuple

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.terms import NotLinear, linear_in
from fracdiff_cli.expressions.tree import (
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    holds,
    scale,
)
from fracdiff_cli.model.equation import Equation, slope_name
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.model import Field
from fracdiff_cli.spec.equations.orders import TimeDerivatives
from fracdiff_cli.spec.scope import Scope


class Recognised(NamedTuple):
    gamma: float
    kappa1: float
    kappa2: float
    g: Node
    field: Field
    """With each flux written as a derivative."""


def standard_equation(g: Node, scope: Scope, place: Place) -> Equation:
    gamma, kappa1, kappa2 = (scope.constants[key] for key in ("gamma", "kappa1", "kappa2"))
    derivatives = TimeDerivatives(["u"], scope.T)
    rate = derivatives.named(Call("D_t", (Number(gamma), Name("u"))))
    flux = tuple(scale(kappa1, Name(slope_name("u", axis))) for axis in scope.domain.axes)
    source = add(scale(-kappa2, Name("u")), g, scale(-1, rate))
    return Equation(flux, source, (derivatives.found[to_text(rate)],), ONE, place)


def recognise(
    equations: tuple[Equation, ...], fields: tuple[Field, ...], scope: Scope
) -> Recognised | None:
    domain, (equation, *others), field = scope.domain, equations, fields[0]
    if others or not domain.axes or domain.power(0) or len(equation.derivatives) != 1:
        return None
    (rate,) = equation.derivatives
    state = {*scope.slopes.of_fields, rate.name}
    try:
        source = linear_in(equation.source, state)
        fluxes = [linear_in(component, state) for component in equation.flux]
    except NotLinear:
        return None
    g = source.pop(ONE, ZERO)
    decay, inertia = source.pop(Name(field.name), ZERO), source.pop(Name(rate.name))
    slopes = [Name(slope_name(field.name, axis)) for axis in domain.axes]
    diffusion = fluxes[0].get(slopes[0])
    if source or fluxes != [{slope: diffusion} for slope in slopes]:
        return None
    data = [g, field.initial.tree(), field.velocity.tree(), *(s.data.tree() for s in field.sides)]
    if any(holds(tree, "dirac") or tree.names & state for tree in data):
        return None
    match rate.orders, inertia, diffusion, decay, equation.stated_inflow_factor:
        case (Number(gamma),), Number(c), Number(k1), Number(k2), Number(inflow) if (
            c < 0 < k1 and k2 <= 0
        ):
            field = _with_derivatives(field, inflow / k1)
            return Recognised(gamma, k1 / -c, k2 / c + 0.0, scale(1 / -c, g), field)
    return None


def _with_derivatives(field: Field, factor: float) -> Field:
    sides = []
    for side in field.sides:
        if side.kind == "flux":
            data = Formula(scale(factor, side.data.tree()), side.data.place)
            side = replace(side, kind="derivative", data=data)
        sides.append(side)
    return replace(field, sides=tuple(sides))
