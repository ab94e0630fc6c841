"""Any formula in t, sampled or integrated at the steps without losing its jumps and pulses."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import Grid, probe_points
from fracdiff_cli.core.time.fractional_integral import FractionalIntegral
from fracdiff_cli.core.time.powers import (
    Power,
    PowerSum,
    checked_finite,
    has_caputo,
    sum_of_powers,
    too_singular,
)
from fracdiff_cli.core.time.projection import COEFFICIENTS, NotIntegrable, project
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.series import Series, expand_at_zero
from fracdiff_cli.expressions.tree import Node, evaluate, is_smooth

Stream: TypeAlias = Callable[[Array], Array]
"""Maps the step numbers of a chunk to values. It may keep state: call it in order, from 0."""

ALMOST_ZERO_TIMES = np.array([1e-120, 1e-60])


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
        return checked_finite(np.where(times > 0, values, 0.0), times, self.place)

    def size(self, T: float) -> float:
        return float(np.abs(replace(self, removed=()).at(probe_points(0, T, 64))).max())

    def caputo(self, gamma: float) -> tuple[float, Signal] | None:
        if self.order or not is_smooth(self.formula) or not has_caputo(self.series, gamma):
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
            raise too_singular(self.series.lowest, self.place)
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
            _, values = rest._rough_steps(steps, grid, 1e-6)
            return values - sum_of_powers(polynomial, grid.times(steps))

        return samples

    def _rough_steps(self, steps: Array, grid: Grid, tolerance: float) -> tuple[Array, Array]:
        """Where the value disagrees with a neighbouring cell, and the values, averaged there."""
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
        rough = (steps > 0) & (mismatch > tolerance * size)
        return rough, np.where(rough, averages, values)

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
