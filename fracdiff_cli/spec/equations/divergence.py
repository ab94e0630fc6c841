"""Brings an equation into the form 0 = div(flux) + source.

A term a (F)_x becomes (a F)_x - a_x F. Where a has no derivative, because it jumps, comes from a
file or holds a slope, the equation is divided by it instead.
"""

from collections import Counter
from typing import NamedTuple

from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.terms import NotLinear, factors_of, linear_terms
from fracdiff_cli.expressions.tokens import FormulaError
from fracdiff_cli.expressions.tree import (
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    call,
    calls,
    divide,
    holds,
    multiply,
    scale,
)
from fracdiff_cli.model.equation import slope_name
from fracdiff_cli.spec.equations.slopes import IN_SPACE, Slopes


class DivergenceForm(NamedTuple):
    flux: tuple[Node, ...]
    source: Node
    inflow_factor: Node | None


class _Term(NamedTuple):
    """factor times the derivative of `inner` along the axis, as `kind` of IN_SPACE."""

    factor: Node
    kind: str
    axis: str
    inner: Node
    is_bracketed: bool
    """Whether the user wrote what stands under the derivative, unlike in u_xx or laplace(u)."""


def divergence_form(node: Node, slopes: Slopes) -> DivergenceForm:
    terms, source = _split(_outermost_kept(node, slopes), slopes)
    diffusive = [term for term in terms if term.inner.names & slopes.first.keys()]
    rough = _shared_rough_factors(diffusive, slopes)
    kept = []
    for term in terms:
        fits = _rough_factors(term.factor, slopes) == rough
        if term in diffusive or fits and term.factor.names.isdisjoint(slopes.of_fields):
            kept.append(term._replace(factor=_without(term.factor, rough)))
        else:
            derivative = Call(term.kind, (Name(term.axis), term.inner))
            source = add(source, multiply(term.factor, slopes.expanded(derivative)))
    divisor = multiply(*rough.elements())
    source = divide(source, divisor)
    flux: dict[str, Node] = dict.fromkeys(slopes.domain.axes, ZERO)
    for factor, kind, axis, inner, _ in kept:
        component = multiply(factor, inner)
        flux[axis] = add(flux[axis], component)
        source = add(source, scale(-1, multiply(slopes.along(factor, axis), inner)))
        if kind == "d":
            source = add(source, scale(-1, slopes.curvature_term(component, axis)))
    return DivergenceForm(tuple(flux.values()), source, _inflow_factor(kept, divisor, slopes))


def _order(node: Node) -> int:
    """Of the highest derivative in space."""
    if not isinstance(node, Call):
        return 0
    own = {"d": 1, "div": 1, "laplace": 2}.get(node.function, 0)
    return own + max(map(_order, node.arguments))


def _outermost_kept(node: Node, slopes: Slopes) -> Node:
    """Expands all derivatives but those that a whole term is a multiple of."""
    match node:
        case Call("+", terms):
            return add(*(_outermost_kept(term, slopes) for term in terms))
        case Call("*", factors) if holds(node, *IN_SPACE):
            kept = max(range(len(factors)), key=lambda index: _order(factors[index]))
            return multiply(
                *(
                    _outermost_kept(f, slopes) if i == kept else slopes.expanded(f)
                    for i, f in enumerate(factors)
                )
            )
        case Call("/", (above, below)):
            return divide(_outermost_kept(above, slopes), slopes.expanded(below))
        case Call(kind, (Name(axis), operand, *brackets), None) if kind in IN_SPACE:
            inner = slopes.expanded(operand)
            if kind == "laplace":
                inner = slopes.along(inner, axis)
            is_plain = kind == "d" and isinstance(inner, Name) and not brackets
            if inner.names & slopes.of_fields and not is_plain:
                return Call(kind, (Name(axis), inner))
    return slopes.expanded(node)


def _split(node: Node, slopes: Slopes) -> tuple[list[_Term], Node]:
    def is_derivative(part: Node) -> bool:
        if isinstance(part, Name):
            return part.name in slopes.second
        return isinstance(part, Call) and part.function in IN_SPACE and not part.external

    try:
        parts = linear_terms(node, is_derivative)
    except NotLinear:
        raise FormulaError(
            "a second derivative in space must be a plain factor of its term; give it a field of "
            "its own, with an equation such as w = u_xx"
        ) from None
    source, terms = parts.pop(ONE, ZERO), []
    for part, factor in parts.items():
        match part:
            case Name(name):
                field, a, b = slopes.second[name]
                # u_xy is shared out evenly, so that the diffusion stays symmetric.
                pairs = {(a, b): 0.5, (b, a): 0.5} if a != b else {(a, b): 1.0}
                for (outer, inner), share in pairs.items():
                    slope = Name(slope_name(field, inner))
                    terms.append(_Term(scale(share, factor), "d", outer, slope, False))
            case Call(kind, (Name(axis), under)):
                slopes.refuse_second(under)
                terms.append(
                    _Term(factor, "d" if kind == "d" else "div", axis, under, kind != "laplace")
                )
    allowed = {*slopes.of_fields, *slopes.domain.axes, "t"}
    for term in terms:
        whole = multiply(term.factor, term.inner)
        if whole.names - allowed or holds(whole, "dirac"):
            stray = min(whole.names - allowed, default="dirac")
            raise FormulaError(
                f"{stray} cannot go with a derivative in space; make it a term of its own"
            )
    return [term for term in terms if term.factor != ZERO], source


def _rough_factors(coefficient: Node, slopes: Slopes) -> Counter[Node]:
    def is_rough(factor: Node) -> bool:
        varies = {*slopes.domain.axes, *slopes.of_fields}
        if any(part.external and part.names & varies for part in calls(factor)):
            return True
        jumps = any(slopes.jumps_along(factor, axis) for axis in slopes.domain.axes)
        return jumps or not factor.names.isdisjoint(slopes.first)

    return Counter(filter(is_rough, factors_of(coefficient)[1]))


def _shared_rough_factors(diffusive: list[_Term], slopes: Slopes) -> Counter[Node]:
    first, *others = [_rough_factors(term.factor, slopes) for term in diffusive] or [Counter()]
    for other in others:
        if other != first:
            culprit = next(iter((first - other) + (other - first)))
            raise FormulaError(
                f"{to_text(culprit)} has no derivative, so it must multiply every second "
                "derivative or none; put it inside, as in (K u_x)_x, if that is what is meant"
            )
    return first


def _without(coefficient: Node, rough: Counter[Node]) -> Node:
    if not rough:
        return coefficient
    constant, factors = factors_of(coefficient)
    return multiply(Number(constant), *(factor for factor in factors if factor not in rough))


def _inflow_factor(terms: list[_Term], divisor: Node, slopes: Slopes) -> Node | None:
    """A side gives what stands under div. A factor that all brackets share is no part of that.

    None if the brackets have different factors: the flux would then jump where those are equal.
    """
    sizes = {(abs(constant), *rest) for constant, rest in (factors_of(t.factor) for t in terms)}
    # In (r u_r)_r / r the two r belong to the divergence.
    spells_out_div = slopes.domain.power(0) and any(
        term.kind == "d" and "r" in term.factor.names for term in terms
    )
    if terms and all(term.is_bracketed for term in terms) and not spells_out_div:
        return call("abs", terms[0].factor) if len(sizes) == 1 else None
    return divide(ONE, call("abs", divisor))
