"""The time factor of a product X(x) * T(t): a power of t, or any other formula."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.special import poch

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import Grid, probe_points
from fracdiff_cli.core.time.fractional_integral import FractionalIntegral
from fracdiff_cli.core.time.projection import COEFFICIENTS, NotIntegrable, project
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.series import Series, expand_at_zero, tidy_exponent
from fracdiff_cli.expressions.tree import ONE, TIME, Node, evaluate, is_smooth, multiply, power

Stream: TypeAlias = Callable[[Array], Array]
"""Maps the step numbers of a chunk to values. It may keep state: call it in order, from 0."""

PowerSum: TypeAlias = tuple[tuple[float, float], ...]
"""Pairs (exponent, coefficient)."""

_HIGHEST_POWER = 10**6
ALMOST_ZERO_TIMES = np.array([1e-120, 1e-60])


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
        return _finite(power_values(self.exponent, times), times, self.place)

    def split(self, below: float, grid: Grid) -> tuple[PowerSum, None]:
        if self.exponent <= -1:
            raise _too_singular(self.exponent, self.place)
        return self.series.terms, None

    def integral(self, order: float) -> tuple[float, Power]:
        """I^order t^p = Gamma(p + 1) / Gamma(p + 1 + order) t^(p + order)."""
        exponent = tidy_exponent(self.exponent + order)
        return 1 / float(poch(self.exponent + 1, order)), Power(exponent, self.place)

    def caputo(self, gamma: float) -> tuple[float, TimeFactor] | None:
        """(c, F) with D^gamma of this factor equal to c F, or None if there is none."""
        if not _has_caputo(self.series, gamma):
            return None
        is_constant_of_integration = self.exponent in range(math.ceil(gamma))
        return (0.0, self) if is_constant_of_integration else self.integral(-gamma)


@dataclass(frozen=True)
class Signal:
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
        return _finite(np.where(times > 0, values, 0.0), times, self.place)

    def size(self, T: float) -> float:
        return float(np.abs(replace(self, removed=()).at(probe_points(0, T, 64))).max())

    def caputo(self, gamma: float) -> tuple[float, TimeFactor] | None:
        if self.order or not is_smooth(self.formula) or not _has_caputo(self.series, gamma):
            return None
        whole = math.ceil(gamma)
        derivative = differentiate(self.formula, "t", whole)
        return 1.0, Signal(derivative, self.place, whole - gamma)

    def split(self, below: float, grid: Grid) -> tuple[PowerSum, Signal]:
        """The powers under t^below that the signal starts with, and the remainder."""
        removed = tuple((p, c) for p, c in self._start(grid) if p < max(1, below - self.order))
        integrals = [(c, *Power(p).integral(self.order)) for p, c in removed]
        powers = tuple((raised.exponent, c * gain) for c, gain, raised in integrals)
        return powers, replace(self, removed=removed)

    def _start(self, grid: Grid) -> PowerSum:
        if self.series is None:
            with np.errstate(invalid="ignore"):
                limit, nearby = evaluate(self.formula, {"t": ALMOST_ZERO_TIMES})
                settles = np.isfinite(limit) and abs(limit - nearby) <= 1e-9 * abs(limit)
            terms: PowerSum = ((0.0, float(limit)),) if settles else ()
        elif self.series.lowest <= -1:
            raise _too_singular(self.series.lowest, self.place)
        else:
            terms = self.series.terms
        # A series that is off within the first step, as for exp(-1000 t), would do harm.
        times = probe_points(0, grid.tau, 8)
        values = self.at(times)
        holds = np.abs(values - sum_of_powers(terms, times)).max() <= 0.05 * np.abs(values).max()
        return terms if holds else tuple(term for term in terms if term[0] < 0)

    def is_resolved(self, grid: Grid) -> bool:
        """Whether the signal has no jump, kink or feature much shorter than a step."""
        coarse = replace(grid, N=min(grid.N, 2048))
        steps = np.arange(1, coarse.N + 1)
        return is_smooth(self.formula) and not self._rough_steps(steps, coarse, 1e-3)[0].any()

    def integral_stream(self, order: float, grid: Grid) -> Stream:
        """I^order of the signal at the steps, to near round-off where it is resolved."""
        integral = FractionalIntegral(self.order + order, grid)
        return lambda steps: integral(self._project(steps, grid))

    def sample_stream(self, grid: Grid) -> Stream:
        """Values at the steps; next to a jump or pulse, averages that keep its mass and timing."""
        if self.order:
            return self.integral_stream(0, grid)

        # t and t^2 are sampled exactly, and can dwarf the signal; they stay out of the averages.
        polynomial = tuple((p, c) for p, c in self.removed if p >= 1 and p.is_integer())
        rest = replace(self, removed=tuple(term for term in self.removed if term not in polynomial))

        def samples(steps: Array) -> Array:
            times = grid.times(steps)
            rough, averages = rest._rough_steps(steps, grid, 1e-6)
            return np.where(rough, averages, rest.at(times)) - sum_of_powers(polynomial, times)

        return samples

    def _rough_steps(self, steps: Array, grid: Grid, tolerance: float) -> tuple[Array, Array]:
        """Where the value disagrees with a neighbouring cell, and the hat-weighted averages."""
        cells = self._project(np.append(steps, steps[-1] + 1), grid)
        before, after = cells[:-1], cells[1:]
        values, is_last = self.at(grid.times(steps)), steps == grid.N
        from_after = np.where(is_last, values, after @ (-1.0) ** np.arange(COEFFICIENTS))
        mismatch = np.abs(before.sum(axis=1) - values) + np.abs(from_after - values)
        rising = before[:, 0] / 2 + before[:, 1] / 6
        falling = after[:, 0] / 2 - after[:, 1] / 6
        # Step 0 carries no source, so step 1 takes the whole first cell.
        rising = np.where(steps == 1, before[:, 0], rising)
        averages = rising + np.where(is_last, before[:, 0] / 2 + before[:, 1] / 6, falling)
        size = max(self.size(grid.T), np.abs(values).max())
        return (steps > 0) & (mismatch > tolerance * size), averages

    def _project(self, cells: Array, grid: Grid) -> Array:
        coefficients = np.zeros((len(cells), COEFFICIENTS))
        inside = (cells > 0) & (cells <= grid.N)
        try:
            coefficients[inside] = project(self.at, cells[inside], grid, self.size(grid.T))
        except NotIntegrable as failure:
            raise self.place.error(
                f"cannot be integrated in time near t = {failure.args[0]:.6g}; "
                "remove the singularity, or raise N if it only oscillates"
            ) from None
        return coefficients


TimeFactor: TypeAlias = Power | Signal


def time_factor(formula: Node, exponent: float, place: Place) -> TimeFactor:
    """formula * t^exponent."""
    if not abs(exponent) <= _HIGHEST_POWER:
        raise place.error(f"holds t^{exponent:g}; keep powers of t within {_HIGHEST_POWER:,}")
    if formula == ONE:
        return Power(tidy_exponent(exponent), place)
    return Signal(multiply(formula, power(TIME, exponent)), place)


def _has_caputo(series: Series | None, gamma: float) -> bool:
    whole = math.ceil(gamma)
    if series is None or series.order <= whole - 1:
        return False
    return all(p in range(whole) or p > whole - 1 for p, _ in series.terms)


def _finite(values: Array, times: Array, place: Place) -> Array:
    if not np.isfinite(values).all():
        time = times[~np.isfinite(values)].min()
        fault = "NaN or complex" if np.isnan(values).any() else "infinite"
        raise place.error(f"is {fault} at t = {time:.6g}; it must be finite and real up to T")
    return values


def _too_singular(exponent: float, place: Place) -> Exception:
    return place.error(
        f"behaves like t^{exponent:g} at t = 0, which cannot be integrated; use a power above -1"
    )
