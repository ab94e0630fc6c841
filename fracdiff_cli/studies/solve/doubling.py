"""Meets a tolerance with a scheme that cannot do so itself, by doubling what is free of M and N."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks.missed_data import missed_in_space, missed_in_time
from fracdiff_cli.errors import InputError, ToleranceMissed
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import best_solution_of
from fracdiff_cli.running.memory import require_room
from fracdiff_cli.solvers.solver import Request, Solver
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.solve.damping import may_damp, on_chosen_steps

MOST_WORK = 2e9
"""Node-steps of one solve, times their cost. A step counts as at least _STEP_OVERHEAD nodes."""
_STEP_OVERHEAD = 500
_FEWEST = 16


def grid_for_tolerance(
    problem: Problem, solver: Solver, free: Grid, wanted: Array
) -> tuple[Grid, float, ToleranceMissed | None]:
    """A grid that agrees with those of half its M and half its N, and how far it differs."""
    model = solver.model
    grid = replace(free, M=tuple(count or _FEWEST for count in free.M))
    # Steps that the solver can choose are left to it.
    doubles_steps = not solver.can_choose(grid)
    if doubles_steps:
        # Graded steps meet hardly any round time, however many they are.
        grid = replace(
            grid, N=2 * _steps_through(wanted / grid.T) if model.grading == 1 else _FEWEST
        )
    while True:
        coarser = {
            "space": replace(grid, M=tuple(count // 2 for count in grid.M)),
            "time": replace(grid, N=grid.N // 2),
        }
        is_free = {"space": free.has_free_mesh, "time": doubles_steps}
        times = np.unique(solver.kept_times(coarser["time"] if doubles_steps else grid, wanted))
        times = np.union1d([0], times if times[-1] > 0 else [grid.T])
        whole = best_solution_of(solver, Request(grid, times))
        fine, errors = whole.rows(slice(1, None)), dict.fromkeys(coarser, np.zeros(1))
        for direction in filter(is_free.__getitem__, coarser):
            coarse = best_solution_of(solver, Request(coarser[direction], times[1:]))
            errors[direction] = _largest(fine.on(coarse.mesh), coarse)
        # The error left is at most the difference, for any order of 1 or more.
        errors["time"] = errors["time"] / min(1.0, 2**model.rates.final - 1)
        floor = 1e-13 * _largest(whole.rows(slice(1))) / model.tol + 1e-300
        sizes, total = np.maximum(_largest(fine), floor), errors["space"] + errors["time"]
        is_coarse = {
            key: bool(np.any(each > model.tol / 2 * sizes)) for key, each in errors.items()
        }
        is_coarse["space"] |= free.has_free_mesh and bool(missed_in_space(model, grid, model.tol))
        is_coarse["time"] |= doubles_steps and bool(missed_in_time(model, grid, model.tol))
        if doubles_steps and may_damp(model) and not any(is_coarse.values()):
            chosen = on_chosen_steps(problem, grid, fine.t, model.tol / 10)
            distance = _largest(fine, chosen.on(fine.mesh)) if chosen else 0 * sizes
            if np.any(distance > 2 * model.tol * sizes):
                is_coarse["time"], total = True, distance
        if not any(is_coarse.values()):
            return grid, float(total.max()), None
        finer = grid.refined(
            space=2 if is_coarse["space"] else 1, time=2 if is_coarse["time"] else 1
        )
        if limit := _limit(solver, Request(finer, times)):
            return (
                grid,
                float(total.max()),
                ToleranceMissed(
                    f"tol = {model.tol:g} is not met by {model.scheme} within {limit}: "
                    f"the last solves differ by {(total / sizes).max():.1e} "
                    "of the solution's size; raise tol, or use 'scheme: radau'"
                ),
            )
        grid = finer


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
