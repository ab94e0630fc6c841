"""The time factor of a product X(x) * T(t): a power of t, or any other formula in t."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.special import poch

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.series import Series, expand_at_zero, tidy_exponent
from fracdiff_cli.expressions.tree import ONE, TIME, Node, evaluate, is_smooth, multiply, power
from fracdiff_cli.model.grid import probe_points

PowerSum: TypeAlias = tuple[tuple[float, float], ...]
"""Pairs (exponent, coefficient)."""

ALMOST_ZERO_TIMES = np.array([1e-120, 1e-60])
_HIGHEST_POWER = 10**6


def power_values(exponent: float, times: Array) -> Array:
    """t^exponent, taken as 0 at t = 0: a source starts just after it."""
    with np.errstate(over="ignore"):
        return np.power(times, exponent, out=np.zeros(times.shape), where=times > 0)


def sum_of_powers(powers: PowerSum, times: Array) -> Array:
    return sum((c * power_values(p, times) for p, c in powers), np.zeros(times.shape))


@dataclass(frozen=True)
class Power:
    """t^exponent, whose fractional integrals and derivatives have closed forms."""

    exponent: float
    place: Place = field(default=Place(), compare=False)

    def __str__(self) -> str:
        return to_text(power(TIME, self.exponent))

    @property
    def series(self) -> Series:
        return Series(((self.exponent, 1.0),))

    def at(self, times: Array) -> Array:
        return checked_finite(power_values(self.exponent, times), times, self.place)

    def integral(self, order: float) -> tuple[float, Power]:
        """I^order t^p = Gamma(p + 1) / Gamma(p + 1 + order) t^(p + order)."""
        exponent = tidy_exponent(self.exponent + order)
        return 1 / float(poch(self.exponent + 1, order)), Power(exponent, self.place)

    def caputo(self, gamma: float) -> tuple[float, Power] | None:
        """(c, F) with D^gamma of this factor equal to c F, or None if there is none."""
        if not has_caputo(self.series, gamma):
            return None
        is_constant_of_integration = self.exponent in range(math.ceil(gamma))
        return (0.0, self) if is_constant_of_integration else self.integral(-gamma)


@dataclass(frozen=True)
class TimeFormula:
    """I^order of (formula - removed), where `removed` is the start of the formula's series."""

    formula: Node
    place: Place = field(default=Place(), compare=False)
    order: float = 0.0
    removed: PowerSum = ()

    def __str__(self) -> str:
        text = to_text(self.formula)
        return f"I^{self.order:g}[{text}]" if self.order else f"({text})"

    @cached_property
    def series(self) -> Series | None:
        return expand_at_zero(self.formula)

    def at(self, times: Array) -> Array:
        """formula - removed, taken as 0 at t = 0."""
        values = evaluate(self.formula, {"t": times}) - sum_of_powers(self.removed, times)
        return checked_finite(np.where(times > 0, values, 0.0), times, self.place)

    def size(self, T: float) -> float:
        return float(np.abs(replace(self, removed=()).at(probe_points(0, T, 64))).max())

    def caputo(self, gamma: float) -> tuple[float, TimeFormula] | None:
        if self.order or not is_smooth(self.formula) or not has_caputo(self.series, gamma):
            return None
        whole = math.ceil(gamma)
        derivative = differentiate(self.formula, "t", whole)
        return 1.0, TimeFormula(derivative, self.place, whole - gamma)


TimeFactor: TypeAlias = Power | TimeFormula


def time_factor(formula: Node, exponent: float, place: Place) -> TimeFactor:
    """formula * t^exponent."""
    if not abs(exponent) <= _HIGHEST_POWER:
        raise place.error(f"holds t^{exponent:g}; keep powers of t within {_HIGHEST_POWER:,}")
    if formula == ONE:
        return Power(tidy_exponent(exponent), place)
    return TimeFormula(multiply(formula, power(TIME, exponent)), place)


def has_caputo(series: Series | None, gamma: float) -> bool:
    whole = math.ceil(gamma)
    if series is None or series.order <= whole - 1:
        return False
    return all(p in range(whole) or p > whole - 1 for p, _ in series.terms)


def checked_finite(values: Array, times: Array, place: Place) -> Array:
    if not np.isfinite(values).all():
        time = times[~np.isfinite(values)].min()
        fault = "NaN or complex" if np.isnan(values).any() else "infinite"
        raise place.error(f"is {fault} at t = {time:.6g}; it must be finite and real up to T")
    return values
