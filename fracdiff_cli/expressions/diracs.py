"""Takes the point sources dirac(x - a), and the impulses dirac(t - a), out of a formula."""

from contextlib import suppress
from typing import TypeAlias

from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.terms import NotLinear, factors_of, linear_in
from fracdiff_cli.expressions.tokens import FormulaError
from fracdiff_cli.expressions.tree import (
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    holds,
    multiply,
)

Where: TypeAlias = tuple[tuple[str, float], ...]
"""Variables with the value that each is held at; empty for all that is spread out."""

_MOST_POINTS = 1000


def split_diracs(node: Node) -> dict[Where, Node]:
    """The strength at each place."""
    if not holds(node, "dirac"):
        return {(): node}
    if isinstance(node, Call) and node.function == "dirac":
        variable, position, slope = _root(node.arguments[0])
        return {((variable, position),): Number(1 / abs(slope))}
    if isinstance(node, Call) and node.function == "+":
        return _gathered([item for term in node.arguments for item in split_diracs(term).items()])
    constant, factors = factors_of(node)
    if factors == [node]:
        raise FormulaError(f"dirac must be a plain factor, unlike in {to_text(node)}; rewrite that")
    found: dict[Where, Node] = {(): Number(constant)}
    for factor in factors:
        found = _gathered(
            [
                (_joined(here, there), multiply(strength, more))
                for here, strength in found.items()
                for there, more in split_diracs(factor).items()
            ]
        )
    return found


def _gathered(items: list[tuple[Where, Node]]) -> dict[Where, Node]:
    if sum(bool(where) for where, _ in items) > _MOST_POINTS:
        raise FormulaError(f"has over {_MOST_POINTS:,} point sources; use fewer")
    found: dict[Where, Node] = {}
    for where, strength in items:
        found[where] = add(found.get(where, ZERO), strength)
    return found


def _joined(here: Where, there: Where) -> Where:
    if dict(here).keys() & dict(there).keys():
        raise FormulaError("multiplies two dirac in the same variable; keep one")
    return tuple(sorted(here + there))


def _root(argument: Node) -> tuple[str, float, float]:
    """(v, a, slope) for the argument slope * (v - a)."""
    with suppress(NotLinear):
        terms = linear_in(argument, argument.names)
        offset = terms.pop(ONE, ZERO)
        match [*terms.items()], offset:
            case [(Name(variable), Number(slope))], Number(value) if slope:
                return variable, -value / slope + 0.0, slope
    raise FormulaError(
        f"dirac({to_text(argument)}) is not at a fixed point; write it as in dirac(x - 0.3), "
        "and a moving source as a narrow Gaussian"
    )
