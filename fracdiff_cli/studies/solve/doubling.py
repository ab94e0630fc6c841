"""Meets a tolerance with a scheme on even grids, by doubling what is free of M and N."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks.missed_data import missed_data
from fracdiff_cli.errors import InputError, ToleranceMissed
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.running.marching import solution_of
from fracdiff_cli.running.memory import require_room
from fracdiff_cli.solvers.solver import Request, Solver

MOST_WORK = 2e9
"""Node-steps of one solve. A step counts as at least _STEP_OVERHEAD nodes."""
_STEP_OVERHEAD = 500
_FEWEST = 16


def grid_for_tolerance(
    solver: Solver, free: Grid, wanted: Array
) -> tuple[Grid, float, ToleranceMissed | None]:
    """A grid that agrees with those of half its M and half its N, and how far it differs."""
    model = solver.model
    grid = replace(
        free,
        M=tuple(count or _FEWEST for count in free.M),
        N=free.N or 2 * _steps_through(wanted, free.T),
    )
    while True:
        coarser = {
            "space": replace(grid, M=tuple(count // 2 for count in grid.M)),
            "time": replace(grid, N=grid.N // 2),
        }
        is_free = {"space": free.has_free_mesh, "time": free.has_free_steps}
        times = np.unique(
            solver.kept_times(coarser["time"] if free.has_free_steps else grid, wanted)
        )
        times = times[times > 0] if times[-1] > 0 else np.array([grid.T])
        fine = solution_of(solver, Request(grid, times))
        errors = dict.fromkeys(coarser, 0.0)
        for direction in filter(is_free.__getitem__, coarser):
            coarse = solution_of(solver, Request(coarser[direction], times))
            errors[direction] = float(np.abs(fine.on(coarse.mesh).u - coarse.u).max())
        start = np.abs(model.fields[0].initial.sample(grid.mesh)).max()
        size = max(float(np.abs(fine.u).max()), 1e-13 * start / model.tol, 1e-300)
        is_coarse = {direction: error > model.tol / 2 * size for direction, error in errors.items()}
        is_coarse["space"] |= free.has_free_mesh and bool(missed_data(model, grid, model.tol))
        if not any(is_coarse.values()):
            return grid, sum(errors.values()), None
        finer = grid.refined(
            space=2 if is_coarse["space"] else 1, time=2 if is_coarse["time"] else 1
        )
        if limit := _limit(solver, Request(finer, times)):
            return (
                grid,
                sum(errors.values()),
                ToleranceMissed(
                    f"tol = {model.tol:g} is not met by {model.scheme} within {limit}: "
                    f"the last solves differ by {sum(errors.values()) / size:.1e} "
                    "of the solution's size; raise tol, or use 'scheme: radau'"
                ),
            )
        grid = finer


def _steps_through(wanted: Array, T: float) -> int:
    """The fewest steps that end on all the wanted times, or else enough to come near them."""
    fractions = [Fraction(time / T).limit_denominator(1000) for time in wanted]
    count = math.lcm(*(fraction.denominator for fraction in fractions))
    if count > 2000 or not np.allclose(
        [float(f) for f in fractions], wanted / T, rtol=1e-12, atol=0
    ):
        return 1024
    return count * math.ceil(_FEWEST / 2 / count)


def _limit(solver: Solver, request: Request) -> str | None:
    if max(request.grid.node_count, _STEP_OVERHEAD) * request.grid.N > MOST_WORK:
        return "the bound on work"
    try:
        require_room(solver, request)
    except InputError:
        return "the free memory"
    return None
