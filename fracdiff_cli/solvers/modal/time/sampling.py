"""Time factors at the steps, sampled or integrated without losing their jumps and pulses."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.tree import evaluate, is_smooth
from fracdiff_cli.model.grid import Grid, probe_points
from fracdiff_cli.model.time_factors import (
    ALMOST_ZERO_TIMES,
    Power,
    PowerSum,
    TimeFactor,
    TimeFormula,
    sum_of_powers,
)
from fracdiff_cli.solvers.modal.time.fractional_integral import FractionalIntegral
from fracdiff_cli.solvers.modal.time.knots import knots
from fracdiff_cli.solvers.modal.time.projection import COEFFICIENTS, NotIntegrable, project

StepValues: TypeAlias = Callable[[Array], Array]
"""Maps the step numbers of a chunk to values. It may keep state: call it in order, from 0."""


def split_powers(
    factor: TimeFactor, below: float, grid: Grid
) -> tuple[PowerSum, TimeFormula | None]:
    """The powers under t^below that the factor starts with, and the remainder."""
    if factor.series is not None and factor.series.lowest <= -1:
        raise factor.place.error(
            f"behaves like t^{factor.series.lowest:g} at t = 0, which cannot be integrated; "
            "use a power above -1"
        )
    if isinstance(factor, Power):
        return factor.series.terms, None
    removed = tuple((p, c) for p, c in _start(factor, grid) if p < max(1, below - factor.order))
    integrals = [(c, *Power(p).integral(factor.order)) for p, c in removed]
    powers = tuple((raised.exponent, c * gain) for c, gain, raised in integrals)
    return powers, replace(factor, removed=removed)


def _series_terms(factor: TimeFormula) -> PowerSum:
    if factor.series is not None:
        return factor.series.terms
    with np.errstate(invalid="ignore"):
        limit, nearby = evaluate(factor.formula, {"t": ALMOST_ZERO_TIMES})
        settles = np.isfinite(limit) and abs(limit - nearby) <= 1e-9 * abs(limit)
    return ((0.0, float(limit)),) if settles else ()


def _start(factor: TimeFormula, grid: Grid) -> PowerSum:
    """The series, unless it is off within the first step, or adds up there only by cancelling.

    Taking any part of it out would then do harm, as for exp(-1000 t).
    """
    terms, times = _series_terms(factor), probe_points(0, grid.tau, 8)
    values = replace(factor, removed=()).at(times)
    is_off = np.abs(values - sum_of_powers(terms, times)).max() > 0.05 * np.abs(values).max()
    sampled = tuple((p, abs(c)) for p, c in terms[1:] if p >= 1)
    cancels = sum_of_powers(sampled, times)[-1] > np.abs(values[4:]).max()
    return () if is_off or cancels else terms


def _starts_abruptly(factor: TimeFormula, grid: Grid) -> bool:
    """Whether it starts at a size that matters, in a way that no powers of t were found for."""
    if _start(factor, grid) or not (terms := _series_terms(factor)):
        return False
    (power, coefficient), *_ = terms
    return power < 0 or abs(coefficient) * grid.tau**power > 1e-6 * factor.size(grid.T)


def is_resolved(factor: TimeFormula, grid: Grid) -> bool:
    """Whether the factor has no jump, kink or feature much shorter than a step."""
    if not is_smooth(factor.formula) or _starts_abruptly(factor, grid):
        return False
    coarse = replace(grid, N=min(grid.N, 2048))
    return not _rough_steps(factor, np.arange(1, coarse.N + 1), coarse, 1e-3)[0].any()


def integral_at_steps(factor: TimeFormula, order: float, grid: Grid) -> StepValues:
    """I^order of the factor, to near round-off where it is resolved."""
    integral = FractionalIntegral(factor.order + order, grid)
    return lambda steps: integral(_project(factor, steps, grid))


def samples_at_steps(factor: TimeFactor, grid: Grid) -> StepValues:
    """Its values; next to a jump or pulse, averages that keep its mass and timing."""
    if isinstance(factor, Power):
        return lambda steps: factor.at(grid.times(steps))
    if factor.order:
        return integral_at_steps(factor, 0, grid)

    # t and t^2 are sampled exactly, and can dwarf the factor; they stay out of the averages.
    polynomial = tuple((p, c) for p, c in factor.removed if p >= 1 and p.is_integer())
    rest = replace(factor, removed=tuple(term for term in factor.removed if term not in polynomial))

    # After an abrupt start only averages keep the mass, however smooth each step may be.
    tolerance = 0.0 if _starts_abruptly(factor, grid) else 1e-6

    def samples(steps: Array) -> Array:
        _, values = _rough_steps(rest, steps, grid, tolerance)
        return values - sum_of_powers(polynomial, grid.times(steps))

    return samples


def _rough_steps(
    factor: TimeFormula, steps: Array, grid: Grid, tolerance: float
) -> tuple[Array, Array]:
    """Where the value disagrees with a neighbouring cell, and the values, averaged there."""
    cells = _project(factor, np.append(steps, steps[-1] + 1), grid)
    before, after = cells[:-1], cells[1:]
    values, is_last = factor.at(grid.times(steps)), steps == grid.N
    from_after = np.where(is_last, values, after @ (-1.0) ** np.arange(COEFFICIENTS))
    mismatch = np.abs(before.sum(axis=1) - values) + np.abs(from_after - values)
    rising = before[:, 0] / 2 + before[:, 1] / 6
    falling = after[:, 0] / 2 - after[:, 1] / 6
    # Step 0 carries no source, so step 1 takes the whole first cell.
    rising = np.where(steps == 1, before[:, 0], rising)
    averages = rising + np.where(is_last, before[:, 0] / 2 + before[:, 1] / 6, falling)
    size = max(factor.size(grid.T), np.abs(values).max())
    rough = (steps > 0) & ((mismatch > tolerance * size) | (tolerance == 0))
    return rough, np.where(rough, averages, values)


def _project(factor: TimeFormula, cells: Array, grid: Grid) -> Array:
    coefficients = np.zeros((len(cells), COEFFICIENTS))
    inside = (cells > 0) & (cells <= grid.N)
    lowest_power = factor.series.lowest if factor.series and not factor.removed else 0
    ends = knots(factor.formula, grid, lowest_power)
    try:
        coefficients[inside] = project(factor.at, cells[inside], grid, factor.size(grid.T), ends)
    except NotIntegrable as failure:
        raise factor.place.error(
            f"cannot be integrated in time near t = {failure.args[0]:.6g}; "
            "remove the singularity, or raise N if it only oscillates"
        ) from None
    return coefficients
