"""Warns where `exact` does not solve the stated problem. Published source terms are often wrong."""

from collections.abc import Iterator, Mapping

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks.clashes import clashing_sides
from fracdiff_cli.checks.probing import JUST_AFTER_ZERO, probing
from fracdiff_cli.checks.standard_fit import TIMES, misfits_inside
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.diracs import split_diracs
from fracdiff_cli.expressions.tree import (
    ZERO,
    Node,
    add,
    evaluate,
    holds,
    multiply,
    scale,
    substitute,
)
from fracdiff_cli.model.equation import Equation
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import open_mesh, probe_mesh
from fracdiff_cli.model.model import Field, Model
from fracdiff_cli.model.residual import residual_terms, with_fields


@probing
def exact_misfits(model: Model) -> list[str]:
    formulas = {
        each.name: each.exact.node for each in model.fields if isinstance(each.exact, Formula)
    }
    texts = []
    for index, field in enumerate(model.fields):
        if field.exact is None:
            continue
        sides = list(clashing_sides(model, field.sides, field.exact, model.T * TIMES, 1e-4))
        if model.standard:
            misfits = list(misfits_inside(model, model.standard, field.exact))
        else:
            misfits = list(_misfits_at_start(model, field, field.exact.tree()))
            if len(formulas) == len(model.fields):
                misfits += _misfits_of_equation(model, model.equations[index], formulas)
                sides += _unmet_fluxes(model, field, model.equations[index], formulas)
        if sides:
            misfits.append(f"the boundary condition at {', '.join(sides)}")
        texts += [
            field.exact.place.say(
                f"does not fit {misfit}, so errors against it mislead; check both"
            )
            for misfit in misfits
        ]
    return texts


def _probed(tree: Node, model: Model, times: Array = TIMES) -> float:
    """Its largest size at a few points, and at these shares of T."""
    probes = open_mesh(model.domain.axes, probe_mesh(model.domain.box, 5), model.T * times)
    return float(np.abs(evaluate(tree, probes)).max())


def _misfits_at_start(model: Model, field: Field, exact: Node) -> Iterator[str]:
    own = [each for each in model.derivatives if each.field == field.name]
    pairs = [(field.name, exact, field.initial)] if own else []
    if any(each.needs_velocity for each in own) and isinstance(field.exact, Formula):
        pairs.append((f"{field.name}_t", differentiate(exact, "t"), field.velocity))
    for name, tree, given in pairs:
        gap = _probed(add(tree, scale(-1, given.tree())), model, np.array([JUST_AFTER_ZERO]))
        size = max(_probed(tree, model), _probed(given.tree(), model))
        if gap > 1e-3 * size and not holds(given.tree(), "dirac"):
            yield f"the initial {name} (they differ by {gap:.2g} at t = 0)"


def _misfits_of_equation(
    model: Model, equation: Equation, exact: Mapping[str, Node]
) -> Iterator[str]:
    terms = residual_terms(equation, exact, model.domain, model.spans, equation.place)
    size = max(_probed(term, model) for term in terms)
    for where, left in split_diracs(add(*terms)).items():
        gap = _probed(substitute(left, dict(where)), model)
        if gap > 1e-6 * size and "t" not in dict(where):
            at = "".join(f" at {name} = {position:g}" for name, position in where)
            yield f"the equation (it is off by {gap:.2g}{at}; 'g: auto' adds the source that fits)"


def _unmet_fluxes(
    model: Model, field: Field, equation: Equation, exact: Mapping[str, Node]
) -> Iterator[str]:
    domain = model.domain
    for side in field.sides:
        if side.kind != "flux" or domain.is_centre(side.axis, side.is_upper):
            continue
        outward = scale(1 if side.is_upper else -1, equation.flux[side.axis])
        given = ZERO if side.data.is_zero else multiply(equation.inflow_factor, side.data.tree())
        outward, given = (with_fields(tree, exact, domain.axes) for tree in (outward, given))
        wall = {domain.axes[side.axis]: domain.box[side.axis][side.is_upper]}
        gap = _probed(substitute(add(outward, scale(-1, given)), wall), model)
        if gap > 1e-6 * _probed(outward, model):
            yield f"{side.name} (its flux is off by {gap:.2g})"
