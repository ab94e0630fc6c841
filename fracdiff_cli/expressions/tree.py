"""The symbolic form of a formula. Its constructors fold constants in floating point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.functions import FUNCTIONS, Function

_NO_RULE = Function(lambda *arguments: np.nan)


@dataclass(frozen=True)
class Number:
    value: float
    names = frozenset[str]()
    depth = 0
    size = 1


@dataclass(frozen=True)
class Name:
    name: str
    depth = 0
    size = 1

    @property
    def names(self) -> frozenset[str]:
        return frozenset([self.name])


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Node, ...]
    external: Function | None = None
    """For a function that is not in FUNCTIONS, such as a user's callable or table."""

    @property
    def rule(self) -> Function:
        """The operators of an equation have none until `spec` has written them out."""
        return self.external or FUNCTIONS.get(self.function, _NO_RULE)

    @cached_property
    def size(self) -> int:
        return 1 + sum(argument.size for argument in self.arguments)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(argument.names for argument in self.arguments))

    @cached_property
    def depth(self) -> int:
        return 1 + max(argument.depth for argument in self.arguments)


Node: TypeAlias = Number | Name | Call

ZERO, ONE = Number(0.0), Number(1.0)
TIME = Name("t")


def call(function: str, *arguments: Node) -> Node:
    node = Call(function, arguments)
    if all(isinstance(argument, Number) for argument in arguments):
        return Number(float(evaluate(node, {})))
    vanishes = ZERO in arguments if function == "*" else function == "/" and arguments[0] == ZERO
    return ZERO if vanishes and is_finite(node) else node


def add(*terms: Node) -> Node:
    return _combine("+", terms, ZERO)


def multiply(*factors: Node) -> Node:
    return _combine("*", factors, ONE)


def scale(factor: float, node: Node) -> Node:
    return multiply(Number(float(factor)), node)


def power(base: Node, exponent: float) -> Node:
    if exponent in (0, 1):
        return base if exponent else ONE
    return call("^", base, Number(float(exponent)))


def _combine(function: str, operands: tuple[Node, ...], neutral: Number) -> Node:
    kept = [operand for operand in operands if operand != neutral] or [neutral]
    return kept[0] if len(kept) == 1 else call(function, *kept)


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from walk(argument)


def is_finite(node: Node) -> bool:
    return all(np.isfinite(part.value) for part in walk(node) if isinstance(part, Number))


def is_smooth(node: Node) -> bool:
    """Whether the formula is free of functions with a jump or a kink."""
    return all(part.rule.smooth for part in walk(node) if isinstance(part, Call))


def calls(node: Node) -> list[Call]:
    """Each distinct call in the tree, outer ones first."""
    return list(dict.fromkeys(part for part in walk(node) if isinstance(part, Call)))


def holds(node: Node, *functions: str) -> bool:
    return any(isinstance(part, Call) and part.function in functions for part in walk(node))


def with_arguments(node: Call, arguments: Iterable[Node]) -> Node:
    """The same function of other arguments."""
    if node.function in ("+", "*"):
        return (add if node.function == "+" else multiply)(*arguments)
    if node.external or node.function not in FUNCTIONS:
        return Call(node.function, tuple(arguments), node.external)
    return call(node.function, *arguments)


def substitute(node: Node, values: Mapping[str, float | Node]) -> Node:
    if isinstance(node, Name) and node.name in values:
        value = values[node.name]
        return value if isinstance(value, Number | Name | Call) else Number(float(value))
    if isinstance(node, Call) and not node.names.isdisjoint(values):
        return with_arguments(node, (substitute(part, values) for part in node.arguments))
    return node


def divide(numerator: Node, denominator: Node) -> Node:
    return numerator if denominator == ONE else call("/", numerator, denominator)


def evaluate(node: Node, variables: Mapping[str, Array]) -> Array:
    """Values by numpy broadcasting; NaN and infinity are left for the caller to report."""
    with np.errstate(all="ignore"):
        return np.asarray(_evaluate(node, variables))


def _evaluate(node: Node, variables: Mapping[str, Array]) -> Any:
    if isinstance(node, Number):
        return np.float64(node.value)
    if isinstance(node, Name):
        return variables[node.name]
    arguments = (_evaluate(argument, variables) for argument in node.arguments)
    return node.rule.evaluate(*arguments)
