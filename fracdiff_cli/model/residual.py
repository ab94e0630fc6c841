"""What an equation leaves when known formulas stand for its fields."""

from collections.abc import Mapping

import numpy as np

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.breaks import Spans, find_breaks, margin, switch_of
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.terms import summands
from fracdiff_cli.expressions.tree import (
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    call,
    calls,
    divide,
    evaluate,
    multiply,
    scale,
    substitute,
)
from fracdiff_cli.model.caputo import caputo_tree
from fracdiff_cli.model.domain import Domain
from fracdiff_cli.model.equation import Equation, slope_names
from fracdiff_cli.model.grid import probe_points


def with_fields(tree: Node, solution: Mapping[str, Node], axes: tuple[str, ...]) -> Node:
    """The tree with these formulas in place of the fields and their slopes."""
    slopes = {
        name: differentiate(solution[field], axis)
        for name, (field, axis) in slope_names(solution, axes).items()
        if name in tree.names
    }
    return substitute(tree, {**solution, **slopes})


def residual_terms(
    equation: Equation, solution: Mapping[str, Node], domain: Domain, spans: Spans, place: Place
) -> list[Node]:
    """They add up to div(flux) + source. Where the flux jumps, one is a dirac."""
    _require_fixed_breaks(list(solution.values()), spans, place)
    rates = {}
    for derivative in equation.derivatives:
        u = solution[derivative.field]
        _require_continuous(u, "t", spans, place)
        if derivative.needs_velocity:
            _require_continuous(differentiate(u, "t"), "t", spans, place)
        rates[derivative.name] = caputo_tree(derivative, u, spans, place)
    terms = [
        substitute(with_fields(term, solution, domain.axes), rates)
        for term in summands(equation.source)
    ]
    for index, (axis, component) in enumerate(zip(domain.axes, equation.flux, strict=True)):
        if component == ZERO:
            continue
        for name, (field, along) in slope_names(solution, domain.axes).items():
            if name in component.names:
                _require_continuous(solution[field], along, spans, place)
        flux = with_fields(component, solution, domain.axes)
        _require_fixed_breaks([flux], spans, place)
        terms += [differentiate(flux, axis), scale(domain.power(index), divide(flux, Name(axis)))]
        for position, (before, after) in _sides_of_breaks(flux, axis, spans).items():
            spike = call("dirac", add(Name(axis), Number(-position)))
            terms.append(multiply(add(after, scale(-1, before)), spike))
    return terms


def _sides_of_breaks(tree: Node, variable: str, spans: Spans) -> dict[float, tuple[Node, Node]]:
    """The tree just before and just after each break at which it jumps."""
    found, near = {}, margin(spans[variable])
    points = np.ix_(*(probe_points(*span, 5) for span in spans.values()))
    probes = dict(zip(spans, points, strict=True))
    for position in find_breaks([tree], variable, spans).tolist():
        if position in spans[variable]:
            continue
        before, after = (substitute(tree, {variable: position + side}) for side in (-near, near))
        jump = np.abs(evaluate(after, probes) - evaluate(before, probes)).max()
        if not jump <= 1e-10 * np.abs(evaluate(tree, probes)).max():
            found[position] = before, after
    return found


def _require_continuous(tree: Node, variable: str, spans: Spans, place: Place) -> None:
    if jumps := _sides_of_breaks(tree, variable, spans):
        raise place.error(
            f"cannot differentiate 'exact' across its jump or kink at {variable} = {min(jumps):g}; "
            "make it smoother there, or write the source out"
        )


def _require_fixed_breaks(trees: list[Node], spans: Spans, place: Place) -> None:
    parts: list[Call] = [part for tree in trees for part in calls(tree) if part.rule.jumps]
    switches = filter(None, map(switch_of, parts))
    if any(len(switch.names) > 1 for switch in switches):
        raise place.error(
            "cannot differentiate across a jump that is curved or moves; write the source out"
        )
