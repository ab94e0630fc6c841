"""A tree as a sum of coefficients times the parts of it that a caller cares about."""

import math
from collections.abc import Callable, Collection

from fracdiff_cli.expressions.tree import (
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    divide,
    multiply,
    walk,
    with_arguments,
)


class NotLinear(ArithmeticError):
    """`args[0]` is the subtree in which a wanted part is no plain factor."""


def linear_terms(node: Node, is_wanted: Callable[[Node], bool]) -> dict[Node, Node]:
    """The coefficient of each wanted part. All that holds none is the coefficient of ONE."""
    if is_wanted(node):
        return {node: ONE}
    if not isinstance(node, Call) or not any(map(is_wanted, walk(node))):
        return {ONE: node}
    arguments = node.arguments
    holding = [index for index, part in enumerate(arguments) if any(map(is_wanted, walk(part)))]
    if node.function == "+":
        terms: dict[Node, Node] = {}
        for argument in arguments:
            for part, coefficient in linear_terms(argument, is_wanted).items():
                terms[part] = add(terms.get(part, ZERO), coefficient)
        return terms
    if node.function == "*" and len(holding) == 1:
        (index,) = holding
        before, after = arguments[:index], arguments[index + 1 :]
        inner = linear_terms(arguments[index], is_wanted)
        return {part: multiply(*before, factor, *after) for part, factor in inner.items()}
    if node.function == "/" and holding == [0]:
        inner = linear_terms(arguments[0], is_wanted)
        return {part: divide(factor, arguments[1]) for part, factor in inner.items()}
    raise NotLinear(node)


def linear_in(node: Node, names: Collection[str]) -> dict[Node, Node]:
    return linear_terms(node, lambda part: isinstance(part, Name) and part.name in names)


def factors_of(node: Node) -> tuple[float, list[Node]]:
    """A product as its constant and its other factors. A denominator b is the factor 1/b."""
    match node:
        case Number(value):
            return value, []
        case Call("*", arguments):
            numbers, lists = zip(*map(factors_of, arguments), strict=True)
            return math.prod(numbers), [factor for factors in lists for factor in factors]
        case Call("/", (above, below)):
            (top, upper), (bottom, lower) = factors_of(above), factors_of(below)
            if bottom:
                return top / bottom, upper + [divide(ONE, factor) for factor in lower]
    return 1.0, [node]


def summands(node: Node) -> list[Node]:
    """The terms of a sum, with constants multiplied into brackets and merged."""
    constant, factors = factors_of(node)
    if len(factors) == 1 and isinstance(factors[0], Call) and factors[0].function == "+":
        scaled = (multiply(Number(constant), term) for term in factors[0].arguments)
        return [summand for term in scaled for summand in summands(term)]
    return [multiply(Number(constant), *factors)] if constant else []


def known_parts(node: Node, variables: Collection[str]) -> list[Node]:
    """The largest parts that vary, and hold no other names than these.

    The known factors of a product count as one part, and so do the known terms of a sum.
    """
    if node.names <= set(variables):
        return [node] if node.names else []
    if not isinstance(node, Call):
        return []
    arguments = list(node.arguments)
    if node.function in ("+", "*"):
        known = [argument for argument in arguments if argument.names <= set(variables)]
        arguments = [
            with_arguments(node, known),
            *(each for each in arguments if each not in known),
        ]
    return [part for argument in arguments for part in known_parts(argument, variables)]
