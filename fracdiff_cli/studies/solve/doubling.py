"""Meets a tolerance with a scheme that cannot do so itself, by doubling what is free of M and N."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks.missed_data import missed_in_space, missed_in_time
from fracdiff_cli.errors import InputError, RunError, ToleranceMissed
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import best_solution_of
from fracdiff_cli.running.memory import require_room
from fracdiff_cli.solvers.solver import Request, Solver
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.solve.long_steps import may_damp, on_chosen_steps, outruns_steps

MOST_WORK = 2e9
"""Node-steps of one solve, times their cost. A step counts as at least _STEP_OVERHEAD nodes."""
_STEP_OVERHEAD = 500
_FEWEST = 16


class _Verdict(NamedTuple):
    errors: Array
    sizes: Array
    """Both for each field."""
    is_coarse: dict[str, bool]
    """In space, and in time."""


def grid_for_tolerance(
    problem: Problem, solver: Solver, free: Grid, wanted: Array
) -> tuple[Grid, float, ToleranceMissed | None]:
    """A grid that agrees with those of half its M and half its N, and how far it differs."""
    model = solver.model
    grid = replace(free, M=tuple(count or _FEWEST for count in free.M))
    # Steps that the solver can choose are left to it.
    is_free = {"space": free.has_free_mesh, "time": not solver.can_choose(grid)}
    if is_free["time"]:
        # Graded steps meet hardly any round time, however many they are.
        grid = replace(
            grid, N=2 * _steps_through(wanted / grid.T) if model.grading == 1 else _FEWEST
        )
    is_solvable = False
    while True:
        try:
            errors, sizes, is_coarse = _judged(problem, solver, grid, wanted, is_free)
        except RunError:
            # A coarse grid can blow up where the equation does not. Where that does, this raises.
            times = np.union1d(wanted, [0])
            is_solvable = is_solvable or bool(on_chosen_steps(problem, free, times, model.tol))
            grid = _doubled(grid, is_free)
            if not is_solvable or _limit(solver, Request(grid, times)):
                raise
            continue
        if not any(is_coarse.values()):
            return grid, float(errors.max()), None
        if limit := _limit(solver, Request(_doubled(grid, is_coarse), np.union1d(wanted, [0]))):
            missed = ToleranceMissed(
                f"tol = {model.tol:g} is not met by {model.scheme} within {limit}: "
                f"the last solves differ by {(errors / sizes).max():.1e} "
                "of the solution's size; raise tol, or use 'scheme: radau'"
            )
            return grid, float(errors.max()), missed
        grid = _doubled(grid, is_coarse)


def _judged(
    problem: Problem, solver: Solver, grid: Grid, wanted: Array, is_free: dict[str, bool]
) -> _Verdict:
    model, tol = solver.model, solver.model.tol
    coarser = {
        "space": replace(grid, M=tuple(count // 2 for count in grid.M)),
        "time": replace(grid, N=grid.N // 2),
    }
    times = np.unique(solver.kept_times(coarser["time"] if is_free["time"] else grid, wanted))
    times = np.union1d([0], times if times[-1] > 0 else [grid.T])
    whole = best_solution_of(solver, Request(grid, times))
    fine, errors = whole.rows(slice(1, None)), dict.fromkeys(coarser, np.zeros(1))
    for direction in filter(is_free.__getitem__, coarser):
        coarse = best_solution_of(solver, Request(coarser[direction], times[1:]))
        errors[direction] = _largest(fine.on(coarse.mesh), coarse)
    # The error left is at most the difference, for any order of 1 or more.
    errors["time"] = errors["time"] / min(1.0, 2**model.rates.final - 1)
    floor = 1e-13 * _largest(whole.rows(slice(1))) / tol + 1e-300
    sizes, total = np.maximum(_largest(fine), floor), errors["space"] + errors["time"]
    is_coarse = {key: bool(np.any(each > tol / 2 * sizes)) for key, each in errors.items()}
    is_coarse["space"] |= is_free["space"] and bool(missed_in_space(model, grid, tol))
    is_coarse["time"] |= is_free["time"] and bool(missed_in_time(model, grid, tol))
    is_settled = is_free["time"] and not any(is_coarse.values())
    if is_settled and (may_damp(model) or outruns_steps(solver, grid, fine.t, tol)):
        chosen = on_chosen_steps(problem, grid, fine.t, tol / 2)
        distance = _largest(fine, chosen.on(fine.mesh)) if chosen else 0 * sizes
        if np.any(distance > 2 * tol * sizes):
            is_coarse["time"], total = True, distance
    return _Verdict(total, sizes, is_coarse)


def _doubled(grid: Grid, directions: dict[str, bool]) -> Grid:
    return grid.refined(**{key: 2 if is_chosen else 1 for key, is_chosen in directions.items()})


def _largest(solution: Solution, less: Solution | None = None) -> Array:
    """For each field."""
    fields = solution.fields.items()
    return np.array([np.abs(u - (less[name] if less else 0)).max() for name, u in fields])


def _steps_through(shares: Array) -> int:
    """The fewest steps that end on all these shares of the steps, or enough to come near."""
    fractions = [Fraction(share).limit_denominator(1000) for share in shares]
    count = math.lcm(*(fraction.denominator for fraction in fractions))
    if count > 2000 or not np.allclose([float(f) for f in fractions], shares, rtol=1e-12, atol=0):
        return 1024
    return count * math.ceil(_FEWEST / 2 / count)


def _limit(solver: Solver, request: Request) -> str | None:
    steps = request.grid.N or _FEWEST
    if solver.cost * max(request.grid.node_count, _STEP_OVERHEAD) * steps > MOST_WORK:
        return "the bound on work"
    try:
        require_room(solver, request)
    except InputError:
        return "the free memory"
    return None
