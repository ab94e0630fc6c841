"""Writes a formula in space and time as a sum of products X * T(t) * t^p.

X holds whatever does not separate, so it may still depend on t.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fracdiff_cli.expressions.series import tidy_exponent
from fracdiff_cli.expressions.tree import (
    ONE,
    TIME,
    ZERO,
    Call,
    Node,
    Number,
    add,
    call,
    divide,
    multiply,
    power,
    scale,
    walk,
)

_MAX_EXPANDED_POWER = 8
_MAX_COPIED_NODES = 20_000


class _Part(NamedTuple):
    space: Node
    time: Node = ONE
    exponent: float = 0.0


def separate(node: Node, expand: bool = True) -> Sequence[tuple[Node, Node, float]]:
    """Triples (X, T, p). `expand` also multiplies out powers, exp, sin and cos of sums."""
    return [part for part in _collect(_Separator(expand).split(node)) if part.space != ZERO]


def _collect(parts: Iterable[_Part]) -> list[_Part]:
    spaces = defaultdict(list)
    for part in parts:
        spaces[part.time, tidy_exponent(part.exponent), "t" in part.space.names].append(part.space)
    return [_Part(add(*terms), time, exponent) for (time, exponent, _), terms in spaces.items()]


def join(parts: Iterable[tuple[Node, Node, float]]) -> Node:
    return add(*(multiply(space, time, power(TIME, exponent)) for space, time, exponent in parts))


class _Separator:
    def __init__(self, expand: bool) -> None:
        self.expand = expand
        # Multiplying out repeats subtrees; the budget keeps the result small enough to evaluate.
        self.budget = _MAX_COPIED_NODES

    def split(self, node: Node) -> list[_Part]:
        if "t" not in node.names:
            return [_Part(node)]
        if not isinstance(node, Call):
            return [_Part(ONE, ONE, 1.0)]
        parts = self.split_call(node)
        if node.names != {"t"}:
            return parts or [_Part(node)]
        # Anything but a sum of powers stays whole: the halves of (1 - cos t)/t^2 are singular.
        is_power_sum = parts and all(part.time == ONE and not part.space.names for part in parts)
        return parts if parts and is_power_sum else [_Part(ONE, node)]

    def split_call(self, node: Call) -> list[_Part] | None:
        match node:
            case Call("+", terms):
                return _collect(part for term in terms for part in self.split(term))
            case Call("*", factors):
                return self.product([self.split(factor) for factor in factors])
            case Call("/", (numerator, denominator)):
                return self.quotient(self.split(numerator), denominator)
            case Call("^", (base, Number(exponent))):
                return self.raised(self.split(base), exponent)
            case Call("exp" | "sin" | "cos", (argument,)) if self.expand:
                return self.addition_theorem(node.function, self.split(argument))
        return None

    def product(self, factors: list[list[_Part]]) -> list[_Part] | None:
        single = [factor[0] for factor in factors if len(factor) == 1]
        parts = [_times(single)]
        for factor in (factor for factor in factors if len(factor) > 1):
            self.budget -= (len(factor) - 1) * _size(parts) + (len(parts) - 1) * _size(factor)
            if self.budget < 0:
                return None
            parts = _collect(_times([left, right]) for left in parts for right in factor)
        return parts

    def quotient(self, numerator: list[_Part], denominator: Node) -> list[_Part]:
        below = self.split(denominator)
        if len(below) > 1:
            below = [_Part(ONE, denominator) if denominator.names == {"t"} else _Part(denominator)]
        space, time, exponent = below[0]
        return [
            _Part(divide(part.space, space), divide(part.time, time), part.exponent - exponent)
            for part in numerator
        ]

    def raised(self, base: list[_Part], exponent: float) -> list[_Part] | None:
        if len(base) == 1 and (base[0].time == ONE or exponent.is_integer()):
            space, time, inner = base[0]
            return [_Part(power(space, exponent), power(time, exponent), inner * exponent)]
        if self.expand and exponent.is_integer() and 1 <= exponent <= _MAX_EXPANDED_POWER:
            return self.product([base] * int(exponent))
        return None

    def addition_theorem(self, function: str, argument: list[_Part]) -> list[_Part] | None:
        in_time = join(part for part in argument if not part.space.names)
        in_space = join(part for part in argument if part.space.names)
        if "t" in in_space.names or not in_space.names:
            return None
        if function == "exp":
            return [_Part(call("exp", in_space), call("exp", in_time))]
        sine, cosine = call("sin", in_space), call("cos", in_space)
        first, second = (sine, cosine) if function == "sin" else (cosine, scale(-1, sine))
        return [_Part(first, call("cos", in_time)), _Part(second, call("sin", in_time))]


def _times(parts: list[_Part]) -> _Part:
    return _Part(
        multiply(*(part.space for part in parts)),
        multiply(*(part.time for part in parts)),
        sum(part.exponent for part in parts),
    )


def _size(parts: list[_Part]) -> int:
    return sum(1 for part in parts for _ in walk(multiply(part.space, part.time)))
