"""Chooses the series of grids of a convergence study."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from fracdiff_cli.errors import argument
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import MAX_INTERVALS, MAX_STEPS, Resolutions

DEFAULT_LEVELS = 4
MAX_LEVELS = 20
_STEPS_FOR_SPACE_STUDY = 2000
_FINEST_M = {1: 128, 2: 64, 3: 16}
_Level = TypeVar("_Level")


def choose_resolutions(
    problem: Problem, vary: str, flags: Resolutions, levels: int | None
) -> Resolutions:
    """From the flags, else the spec's `converge`, else its `grid`."""
    if levels is not None and levels not in range(2, MAX_LEVELS + 1):
        raise argument("--levels").error(f"{levels} is not allowed; use 2 to {MAX_LEVELS}")
    given = flags.over(problem.series.get(vary, Resolutions()))
    if vary != "tau" and not problem.box:
        raise argument("--vary").error(f"{vary} needs a domain; use tau")
    base = _filled(problem.grids(given)[0], vary, is_general=not problem.model.standard)
    if vary == "both" and levels is None:
        levels = _paired_levels(given)
    # A default series ends near the spec's own grid.
    shrink = 2 ** ((levels or DEFAULT_LEVELS) - 1)
    M, N = given.M or (base.M,), given.N or (base.N,)
    if vary != "tau":
        ratio = min(shrink, max(1, min(base.M) // 4))
        start = _by_size(given.M) or [tuple(count // ratio for count in base.M)]
        M = _extend(start, levels, lambda counts: tuple(2 * count for count in counts))
    if vary != "h":
        N = _extend(sorted(set(given.N)) or [max(4, base.N // shrink)], levels, lambda n: 2 * n)
    elif not given.N and problem.exact is not None and problem.model.standard:
        N = (max(base.N, _STEPS_FOR_SPACE_STUDY),)
    if max(N) > MAX_STEPS or max(max(counts, default=0) for counts in M) > MAX_INTERVALS:
        raise argument("--levels").error("leads to a grid that is too fine; use fewer")
    return Resolutions(M, N)


def _filled(grid: Grid, vary: str, is_general: bool) -> Grid:
    """The general solver chooses what is neither given nor refined."""
    if grid.has_free_mesh and (vary != "tau" or not is_general):
        grid = replace(grid, M=(_FINEST_M[len(grid.M)],) * len(grid.M))
    if grid.has_free_steps and (vary != "h" or not is_general):
        grid = replace(grid, N=32 if is_general else 160)
    return grid


def series_of(problem: Problem, vary: str, resolutions: Resolutions) -> list[list[Grid]]:
    """One series for each value of what is held fixed."""
    table = [[Grid(problem.box, problem.T, M, N) for N in resolutions.N] for M in resolutions.M]
    if vary == "both":
        return [[row[level] for level, row in enumerate(table[: len(resolutions.N)])]]
    return table if vary == "tau" else [list(column) for column in zip(*table, strict=True)]


def refinement_ratio(vary: str, coarse: Grid, fine: Grid) -> float:
    """Of tau when only it varies; else of h, as the geometric mean over the refined axes."""
    if vary == "tau":
        return fine.N / coarse.N
    ratios = [new / old for old, new in zip(coarse.M, fine.M, strict=True) if new != old]
    return float(math.prod(ratios) ** (1 / len(ratios)))


def _paired_levels(given: Resolutions) -> int | None:
    lengths = {len(values) for values in (given.M, given.N) if len(values) > 1}
    if len(lengths) > 1:
        raise argument("--vary").error("both pairs each M with an N; give lists of one length")
    return max(lengths, default=None)


def _by_size(grids: tuple[tuple[int, ...], ...]) -> list[tuple[int, ...]]:
    if len(set(map(math.prod, grids))) < len(set(grids)):
        raise argument("-M").error("holds two grids of one size; make each finer than the last")
    return sorted(set(grids), key=math.prod)


def _extend(
    start: list[_Level], levels: int | None, double: Callable[[_Level], _Level]
) -> tuple[_Level, ...]:
    count = levels or (len(start) if len(start) > 1 else DEFAULT_LEVELS)
    while len(start) < count:
        start.append(double(start[-1]))
    return tuple(start[:count])
