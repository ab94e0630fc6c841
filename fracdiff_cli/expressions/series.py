"""The behaviour of a function of t as t -> 0+, as a series in real powers of t.

sympy's series do not cope with floating-point exponents such as t^gamma.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

from fracdiff_cli.expressions.functions import ELEMENTARY, FUNCTIONS
from fracdiff_cli.expressions.mittag_leffler import taylor_coefficients
from fracdiff_cli.expressions.tree import Call, Name, Node, Number

_WORKING_ORDER = 7.0
_MAX_TERMS = 32


class _NoSeries(ArithmeticError):
    """The function is not a power series at 0, like log(t) or exp(-1/t)."""


def tidy_exponent(exponent: float) -> float:
    """Removes round-off, so that (gamma - 2) + (2 - gamma) is 0."""
    rounded = round(exponent, 9)
    return rounded + 0.0 if abs(rounded - exponent) < 1e-14 else exponent


@dataclass(frozen=True)
class Series:
    """sum of c t^p over `terms` (p, c) in rising order, plus O(t^order)."""

    terms: tuple[tuple[float, float], ...]
    order: float = math.inf

    @staticmethod
    def of(terms: Iterable[tuple[float, float]], order: float = math.inf) -> Series:
        grouped = defaultdict(list)
        for exponent, coefficient in terms:
            if not math.isfinite(exponent + coefficient):
                raise _NoSeries
            grouped[tidy_exponent(exponent)].append(coefficient)
        kept = sorted(
            (exponent, sum(parts))
            for exponent, parts in grouped.items()
            if exponent < order and abs(sum(parts)) > 1e-14 * max(map(abs, parts))
        )
        return Series(tuple(kept[:_MAX_TERMS]), kept[_MAX_TERMS][0] if kept[_MAX_TERMS:] else order)

    @property
    def lowest(self) -> float:
        return self.terms[0][0] if self.terms else self.order

    @property
    def sign(self) -> float:
        if not self.terms and self.order < math.inf:
            raise _NoSeries
        return math.copysign(1, self.terms[0][1]) if self.terms else 0.0

    def coefficient(self, exponent: float) -> float:
        return dict(self.terms).get(exponent, 0.0)

    def __add__(self, other: Series) -> Series:
        return Series.of(self.terms + other.terms, min(self.order, other.order))

    def __sub__(self, other: Series) -> Series:
        return self + _constant(-1) * other

    def __mul__(self, other: Series) -> Series:
        order = min(self.order + other.lowest, other.order + self.lowest)
        return Series.of(((p + q, c * d) for p, c in self.terms for q, d in other.terms), order)

    def __pow__(self, exponent: float) -> Series:
        if not self.terms:
            raise _NoSeries
        lowest, leading = self.terms[0]
        relative = Series.of(
            ((p - lowest, c / leading) for p, c in self.terms), self.order - lowest
        )
        binomials = [1.0]
        for k in range(_taylor_length(relative) - 1):
            binomials.append(binomials[-1] * (exponent - k) / (k + 1))
        front = Series.of([(lowest * exponent, math.pow(leading, exponent))])
        return front * _compose(binomials, relative)


@lru_cache(maxsize=256)
def expand_at_zero(node: Node) -> Series | None:
    """The series of a formula in t alone, or None if it has none."""
    try:
        return _expand(node)
    except (ArithmeticError, ValueError):
        return None


def _constant(value: float) -> Series:
    return Series.of([(0.0, value)])


def _expand(node: Node) -> Series:
    if isinstance(node, Number):
        return _constant(node.value)
    if isinstance(node, Name):
        return Series(((1.0, 1.0),))
    if node.external:
        raise _NoSeries
    if node.function == "where":
        condition, then, otherwise = node.arguments
        return _expand(then if _expand(condition).sign else otherwise)
    parts = [_expand(argument) for argument in node.arguments]
    match node:
        case Call("+"):
            return reduce(Series.__add__, parts)
        case Call("*"):
            return reduce(Series.__mul__, parts)
        case Call("/"):
            return parts[0] * parts[1] ** -1
        case Call("^", (_, Number(exponent))):
            return parts[0] ** exponent
        case Call("^"):
            return _apply("exp", parts[1] * _apply("log", parts[0]))
        case Call("mittag_leffler", (Number(a), Number(b), _)) if parts[2].lowest > 0:
            return _compose(list(taylor_coefficients(a, b, _taylor_length(parts[2]))), parts[2])
    if node.rule.smooth:
        return _apply(node.function, parts[-1])
    return _first_branch(node.function, parts)


def _first_branch(function: str, parts: list[Series]) -> Series:
    """A piecewise function, as it is just after t = 0."""
    first = parts[0]
    if function == "floor":
        if first.lowest < 0:
            raise _NoSeries
        whole = math.floor(first.coefficient(0))
        return _constant(whole - ((first - _constant(whole)).sign < 0))
    if function in ("min", "max"):
        return first if ((parts[1] - first).sign > 0) == (function == "min") else parts[1]
    if function in ("<", "<="):
        return _constant(float(FUNCTIONS[function].evaluate(0.0, (parts[1] - first).sign)))
    if function == "heaviside":
        return _constant(first.sign > 0) if first.sign else parts[1]
    return _constant(first.sign) * (first if function == "abs" else _constant(1))


def _apply(function: str, inner: Series) -> Series:
    import mpmath

    analytic = {name: getattr(mpmath, name) for name in (*ELEMENTARY, "erf", "erfc")}
    analytic |= {"Gamma": mpmath.gamma, "erfcx": lambda z: mpmath.exp(z * z) * mpmath.erfc(z)}
    centre = inner.coefficient(0)
    if function not in analytic or abs(centre) > 1e6:
        raise _NoSeries
    coefficients = mpmath.taylor(analytic[function], centre, _taylor_length(inner) - 1, chop=False)
    if any(mpmath.im(coefficient) for coefficient in coefficients):
        raise _NoSeries
    # The numerical derivatives leave dust where a coefficient is zero.
    dust = 1e-18 * max(abs(coefficient) for coefficient in coefficients[:3])
    return _compose([float(mpmath.re(c)) if abs(c) > dust else 0.0 for c in coefficients], inner)


def _departure(inner: Series) -> Series:
    if inner.lowest < 0 or inner.order <= 0:
        raise _NoSeries
    return Series(tuple(term for term in inner.terms if term[0] > 0), inner.order)


def _taylor_length(inner: Series) -> int:
    return max(3, math.ceil(min(_WORKING_ORDER / _departure(inner).lowest, _MAX_TERMS)))


def _compose(coefficients: Sequence[float], inner: Series) -> Series:
    """sum of coefficients[k] (inner - inner(0))^k."""
    step = _departure(inner)
    total = Series((), step.lowest * len(coefficients))
    raised = _constant(1)
    for coefficient in coefficients:
        total += _constant(coefficient) * raised
        raised *= step
    return total
