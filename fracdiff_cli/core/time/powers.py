"""Powers of t, whose fractional integrals and derivatives are known in closed form."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from scipy.special import poch

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import Grid
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.series import Series, tidy_exponent
from fracdiff_cli.expressions.tree import TIME, power

PowerSum: TypeAlias = tuple[tuple[float, float], ...]
"""Pairs (exponent, coefficient)."""


def power_values(exponent: float, times: Array) -> Array:
    """t^exponent, taken as 0 at t = 0: a source starts just after it."""
    with np.errstate(over="ignore"):
        return np.power(times, exponent, out=np.zeros(times.shape), where=times > 0)


def sum_of_powers(powers: PowerSum, times: Array) -> Array:
    return sum((c * power_values(p, times) for p, c in powers), np.zeros(times.shape))


@dataclass(frozen=True)
class Power:
    exponent: float
    place: Place = field(default=Place(), compare=False)

    def __str__(self) -> str:
        return to_text(power(TIME, self.exponent))

    @property
    def series(self) -> Series:
        return Series(((self.exponent, 1.0),))

    def at(self, times: Array) -> Array:
        return checked_finite(power_values(self.exponent, times), times, self.place)

    def split(self, below: float, grid: Grid) -> tuple[PowerSum, None]:
        if self.exponent <= -1:
            raise too_singular(self.exponent, self.place)
        return self.series.terms, None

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


def too_singular(exponent: float, place: Place) -> Exception:
    return place.error(
        f"behaves like t^{exponent:g} at t = 0, which cannot be integrated; use a power above -1"
    )
