"""Derivatives of trees. At a jump or a kink they are those of the smooth pieces."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fracdiff_cli.expressions.functions import Function
from fracdiff_cli.expressions.tidy import tidy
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
    divide,
    multiply,
    power,
    scale,
)

_MAX_DERIVATIVE_NODES = 20_000
_MINUS_ONE = Number(-1.0)


def derivative(node: Node, variable: str) -> Node:
    """Quick, and as the chain rule leaves it. See `differentiate` for a tidy one."""
    return chain_rule(node, {variable: ONE})


def differentiate(node: Node, variable: str, times: int = 1) -> Node:
    """With like factors merged, so that x^2 sqrt(x) has a second derivative at 0."""
    if isinstance(node, Call) and node.function == "+":
        return add(*(differentiate(term, variable, times) for term in node.arguments))
    node = tidy(node)
    for _ in range(times):
        node = derivative(node, variable)
        if node.size > _MAX_DERIVATIVE_NODES:
            raise FormulaError("the formula is too involved to differentiate; simplify it")
        node = tidy(node)
    return node


def laplacian(node: Node, variables: Iterable[str]) -> Node:
    return add(*(differentiate(node, variable, 2) for variable in variables))


def chain_rule(node: Node, slopes: Mapping[str, Node]) -> Node:
    """The derivative along a path on which each name in `slopes` changes at that rate."""
    if isinstance(node, Name):
        return slopes.get(node.name, ZERO)
    if isinstance(node, Number) or node.names.isdisjoint(slopes):
        return ZERO
    inner = [chain_rule(argument, slopes) for argument in node.arguments]
    if node.function == "where":
        # Unlike a product with the condition, this ignores NaN in the branch not taken.
        return call("where", node.arguments[0], *inner[1:]) if inner[1:] != [ZERO] * 2 else ZERO
    moving = ((index, slope) for index, slope in enumerate(inner) if slope != ZERO)
    return add(*(multiply(_partial(node, index), slope) for index, slope in moving))


def _partial(node: Call, index: int) -> Node:
    """With respect to one argument."""
    arguments = node.arguments
    if node.external:
        difference = partial(_central_difference, node.external.evaluate, index)
        return Call(node.function + "'", arguments, Function(difference))
    if node.rule.jumps or node.function == "dirac":
        return ZERO
    match node.function, arguments, index:
        case "+", _, _:
            return ONE
        case "*", _, _:
            return multiply(*arguments[:index], *arguments[index + 1 :])
        case "/", (_, below), 0:
            return divide(ONE, below)
        case "/", (above, below), 1:
            return scale(-1, divide(above, power(below, 2)))
        case "^", (base, Number(exponent)), 0:
            return scale(exponent, power(base, exponent - 1))
        case "^", (base, exponent), 0:
            return multiply(exponent, call("^", base, add(exponent, _MINUS_ONE)))
        case "^", (base, _), 1:
            return multiply(node, call("log", base))
        case ("min" | "max") as extremum, (first, second), _:
            low, high = (first, second) if extremum == "min" else (second, first)
            return call("<=", high, low) if index else call("<", low, high)
        case "atan2", (y, x), _:
            return divide(scale(-1, y) if index else x, add(power(x, 2), power(y, 2)))
    if index != len(arguments) - 1:
        raise FormulaError(f"cannot differentiate {node.function} by its order; make that constant")
    return _SLOPES[node.function](*arguments)


def _central_difference(function: Callable[..., Any], index: int, *arguments: Any) -> Any:
    point = arguments[index]
    step = 1e-5 * (np.abs(point).max() or 1.0)
    ahead, behind = (
        function(*arguments[:index], point + shift, *arguments[index + 1 :])
        for shift in (step, -step)
    )
    return (ahead - behind) / (2 * step)


def _one_plus(sign: float, z: Node) -> Node:
    return add(ONE, scale(sign, power(z, 2)))


def _neighbours(name: str, lower: float, upper: float) -> Callable[[Node, Node], Node]:
    """A Bessel function's slope, from those of the orders below and above."""
    return lambda order, z: add(
        scale(lower, call(name, add(order, _MINUS_ONE), z)),
        scale(upper, call(name, add(order, ONE), z)),
    )


def _spherical_slope(order: Any, z: Node) -> Node:
    n = order.value
    below = scale(n, call("spherical_jn", Number(n - 1), z)) if n else ZERO
    above = scale(-n - 1, call("spherical_jn", Number(n + 1), z))
    return scale(1 / (2 * n + 1), add(below, above))


def _mittag_leffler_slope(a: Any, b: Any, z: Node) -> Node:
    def shifted(by: float) -> Node:
        return call("mittag_leffler", a, Number(a.value + b.value + by), z)

    return scale(1 / a.value, add(shifted(-1), scale(1 - b.value, shifted(0))))


def _gaussian(z: Node) -> Node:
    return scale(2 / math.sqrt(math.pi), call("exp", scale(-1, power(z, 2))))


_SLOPES: dict[str, Callable[..., Node]] = {
    "exp": lambda z: call("exp", z),
    "log": lambda z: power(z, -1),
    "sin": lambda z: call("cos", z),
    "cos": lambda z: scale(-1, call("sin", z)),
    "tan": lambda z: _one_plus(1, call("tan", z)),
    "asin": lambda z: power(_one_plus(-1, z), -0.5),
    "acos": lambda z: scale(-1, power(_one_plus(-1, z), -0.5)),
    "atan": lambda z: power(_one_plus(1, z), -1),
    "sinh": lambda z: call("cosh", z),
    "cosh": lambda z: call("sinh", z),
    "tanh": lambda z: _one_plus(-1, call("tanh", z)),
    "asinh": lambda z: power(_one_plus(1, z), -0.5),
    "acosh": lambda z: power(scale(-1, _one_plus(-1, z)), -0.5),
    "atanh": lambda z: power(_one_plus(-1, z), -1),
    "abs": lambda z: call("sign", z),
    "erf": _gaussian,
    "erfc": lambda z: scale(-1, _gaussian(z)),
    "erfcx": lambda z: add(
        scale(2, multiply(z, call("erfcx", z))), Number(-2 / math.sqrt(math.pi))
    ),
    "Gamma": lambda z: multiply(call("Gamma", z), call("polygamma", ZERO, z)),
    "polygamma": lambda n, z: call("polygamma", add(n, ONE), z),
    "mittag_leffler": _mittag_leffler_slope,
    "besselj": _neighbours("besselj", 0.5, -0.5),
    "bessely": _neighbours("bessely", 0.5, -0.5),
    "besseli": _neighbours("besseli", 0.5, 0.5),
    "besselk": _neighbours("besselk", -0.5, -0.5),
    "spherical_jn": _spherical_slope,
}
