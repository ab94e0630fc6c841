"""Interval arithmetic: the least and greatest value that a tree can take over boxes.

The bounds may be too wide, and ignore round-off. They only guide a search for real samples.
"""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from fracdiff_cli.expressions.tree import Call, Name, Node, Number

Interval: TypeAlias = tuple[Any, Any]

_MONOTONE = {
    *("exp", "atan", "sinh", "tanh", "asinh", "erf", "erfc", "erfcx", "sign", "floor"),
    *("heaviside", "min", "max", "dirac"),
}
_DOMAINS = {
    "log": (0, np.inf),
    "acosh": (1, np.inf),
    "asin": (-1, 1),
    "acos": (-1, 1),
    "atanh": (-1, 1),
}
_UNKNOWN: Interval = (-np.inf, np.inf)


def bounds(node: Node, boxes: Mapping[str, Interval]) -> Interval:
    return bounds_of_each([node], boxes)[0]


def bounds_of_each(nodes: Iterable[Node], boxes: Mapping[str, Interval]) -> list[Interval]:
    """Parts that they share are bounded once."""
    known: dict[int, Interval] = {}
    with np.errstate(all="ignore"):
        return [_bounds(node, boxes, known) for node in nodes]


def _bounds(node: Node, boxes: Mapping[str, Interval], known: dict[int, Interval]) -> Interval:
    if isinstance(node, Number):
        return np.float64(node.value), np.float64(node.value)
    if isinstance(node, Name):
        return boxes[node.name]
    if node.external:
        return _UNKNOWN
    if id(node) not in known:
        low, high = _of_call(node, [_bounds(argument, boxes, known) for argument in node.arguments])
        # fmax and fmin turn NaN, which inf - inf leaves, into "unknown".
        known[id(node)] = np.fmax(low, -np.inf), np.fmin(high, np.inf)
    return known[id(node)]


def _of_call(node: Call, parts: list[Interval]) -> Interval:
    function, evaluate = node.function, node.rule.evaluate
    lows, highs = zip(*parts, strict=True)
    low, high = parts[-1]
    if function == "+":
        return sum(lows), sum(highs)
    if function == "*":
        return reduce(_product, parts)
    if function == "/":
        return _product(parts[0], _power(parts[1], -1.0))
    if function == "^":
        exponent = node.arguments[1]
        if isinstance(exponent, Number):
            return _power(parts[0], exponent.value)
        logarithm = _product((np.log(np.maximum(lows[0], 0)), np.log(highs[0])), parts[1])
        return np.exp(logarithm[0]), np.exp(logarithm[1])
    if function in ("<", "<="):
        return evaluate(highs[0], lows[1]), evaluate(lows[0], highs[1])
    if function == "where":
        never, always = (lows[0] == 0) & (highs[0] == 0), (lows[0] > 0) | (highs[0] < 0)
        either = np.minimum(lows[1], lows[2]), np.maximum(highs[1], highs[2])
        least, greatest = (
            np.where(always, parts[1][end], np.where(never, parts[2][end], either[end]))
            for end in (0, 1)
        )
        return least, greatest
    if function in _MONOTONE:
        return _hull(evaluate(*lows), evaluate(*highs))
    if function in _DOMAINS:
        return _hull(*(evaluate(np.clip(end, *_DOMAINS[function])) for end in (low, high)))
    if function in ("sin", "cos"):
        return _wave(evaluate, low, high, crest=np.pi / 2 if function == "sin" else 0.0)
    if function == "atan2":
        return -np.pi, np.pi
    inside = (low, high, np.clip(0, low, high), (low + high) / 2)
    least, greatest = _hull(*(evaluate(*lows[:-1], point) for point in inside))
    if function in ("abs", "cosh", "mittag_leffler", "besseli", "besselk"):
        return least, greatest
    if function in ("tan", "Gamma", "polygamma"):
        period, first = (np.pi, np.pi / 2) if function == "tan" else (1.0, 0.0)
        last_pole = first + period * np.floor((high - first) / period)
        has_pole = (last_pole if function == "tan" else np.minimum(last_pole, 0)) >= low
        least = np.where((low < 1.4616) & (high > 1.4617), np.minimum(least, 0.8856), least)
        return np.where(has_pole, -np.inf, least), np.where(has_pole, np.inf, greatest)
    # The rest are Bessel functions, which bend by no more than 1 where they oscillate.
    bulge = (high - low) ** 2 / 32
    return least - bulge, greatest + bulge


def _hull(*values: Any) -> Interval:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _product(left: Interval, right: Interval) -> Interval:
    corners = [a * b for a in left for b in right]
    return reduce(np.fmin, corners), reduce(np.fmax, corners)


def _power(base: Interval, exponent: float) -> Interval:
    low, high = base
    if not exponent.is_integer():
        return _hull(np.maximum(low, 0) ** exponent, np.maximum(high, 0) ** exponent)
    least, greatest = _hull(low**exponent, high**exponent, np.clip(0.0, low, high) ** exponent)
    if exponent < 0 and exponent % 2:
        least = np.where((low < 0) & (high >= 0), -np.inf, least)
    return least, greatest


def _wave(evaluate: Any, low: Any, high: Any, crest: float) -> Interval:
    def passes(phase: float) -> Any:
        return np.floor((high - phase) / (2 * np.pi)) >= np.ceil((low - phase) / (2 * np.pi))

    least, greatest = _hull(evaluate(low), evaluate(high))
    return np.where(passes(crest + np.pi), -1.0, least), np.where(passes(crest), 1.0, greatest)
