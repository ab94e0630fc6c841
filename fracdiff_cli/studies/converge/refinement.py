"""Chooses the series of grids of a convergence study."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from fracdiff_cli.errors import argument
from fracdiff_cli.model.grid import FREE, Grid
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.spec.method import GENERAL_DEFAULT
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import MAX_INTERVALS, MAX_STEPS, Resolutions, Tie

DEFAULT_LEVELS = 4
MAX_LEVELS = 20
_STEPS_FOR_SPACE_STUDY = 2000
FINEST_M = {1: 128, 2: 64, 3: 16}
_Level = TypeVar("_Level")


def require_levels(levels: int | None) -> None:
    if levels is not None and levels not in range(2, MAX_LEVELS + 1):
        raise argument("--levels").error(f"{levels} is not allowed; use 2 to {MAX_LEVELS}")


def choose_resolutions(
    problem: Problem, vary: str, flags: Resolutions, levels: int | None
) -> Resolutions:
    """From the flags, else the spec's `converge`, else its `grid`."""
    require_levels(levels)
    given = flags.over(problem.series.get(vary, Resolutions()))
    if vary != "tau":
        if not problem.box:
            raise argument("--vary").error(f"{vary} needs a domain; use tau")
        given = given.over(Resolutions(tie=problem.resolution.tie))
    base = _filled(problem, given, vary)
    if vary == "both" and levels is None:
        levels = _paired_levels(given)
    # A default series ends near the spec's own grid.
    shrink = 2 ** ((levels or DEFAULT_LEVELS) - 1)
    M, N = given.M or (base.M,), given.N or (base.N,)
    if vary != "tau" or given.tie:
        ratio = min(shrink, max(1, min(base.M) // 4))
        start = _by_size(given.M) or [tuple(count // ratio for count in base.M)]
        M = _extend(start, levels, lambda counts: tuple(2 * count for count in counts))
    if given.tie:
        N = tuple(map(given.tie.steps, M))
        if any(coarse >= fine for coarse, fine in pairwise(N)):
            raise given.tie.place.error(
                "does not add steps from each M to the next; change it, or give a number"
            )
    elif vary != "h":
        N = _extend(sorted(set(given.N)) or [max(4, base.N // shrink)], levels, lambda n: 2 * n)
    elif not given.N and problem.exact is not None and problem.model.scheme != GENERAL_DEFAULT:
        N = (max(base.N, _STEPS_FOR_SPACE_STUDY),)
    if max(N) > MAX_STEPS or max(max(counts, default=0) for counts in M) > MAX_INTERVALS:
        raise argument("--levels").error("leads to a grid that is too fine; use fewer")
    return Resolutions(M, N, given.tie)


def _filled(problem: Problem, given: Resolutions, vary: str) -> Grid:
    """What is neither given nor refined stays free, if the solver can choose it."""
    solver, stated = choose_solver(problem.model), given.over(problem.resolution)
    M = stated.M[0] if stated.M else (FREE,) * problem.dimensions
    chooses_mesh = (
        vary == "tau" and not stated.tie and solver.can_choose(Grid(problem.box, problem.T, M, 1))
    )
    if FREE in M and not chooses_mesh:
        M = (FINEST_M[len(M)],) * len(M)
    (grid, *_) = problem.grids(replace(given, M=(M,)))
    if grid.has_free_steps and (vary != "h" or not solver.can_choose(grid)):
        grid = replace(grid, N=32 if problem.scheme == GENERAL_DEFAULT else 160)
    return grid


def series_of(problem: Problem, vary: str, resolutions: Resolutions) -> list[list[Grid]]:
    """One series for each value of what is held fixed."""
    table = [[Grid(problem.box, problem.T, M, N) for N in resolutions.N] for M in resolutions.M]
    if vary == "both" or resolutions.tie:
        return [[row[level] for level, row in enumerate(table[: len(resolutions.N)])]]
    return table if vary == "tau" else [list(column) for column in zip(*table, strict=True)]


def finer_than(grid: Grid, vary: str, tie: Tie | None) -> Grid:
    """The next grid of the series, as near as it can be if it is to contain this one."""
    if tie:
        finer = grid.refined(space=2)
        return finer.refined(time=max(2, round(tie.steps(finer.M) / grid.N)))
    return grid.refined(space=1 if vary == "tau" else 2, time=1 if vary == "h" else 2)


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
