"""What can be learnt about a solve without running it."""

from typing import Any

import numpy as np

from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import InputError
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.running.memory import format_bytes, needed_bytes, require_room
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Request, Solver
from fracdiff_cli.spec.fit import read_fit
from fracdiff_cli.spec.kept_times import KeptTimes
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.setting import grids_of

_MOST_NODES_TO_SAMPLE = 2_000_000


def inspect_problem(
    problem: Problem, M: Any, N: Any, engine: str
) -> tuple[Problem, list[tuple[str, str]], list[str]]:
    """The problem as it would be solved, labelled lines on how, and all warnings."""
    problem, grids = grids_of(problem, M, N, engine)
    solver, model = choose_solver(problem.model, engine), problem.model
    KeptTimes.read(problem, None, None)
    lines, warnings = [("solver", solver.describe())], model_warnings(model)
    for grid in grids:
        request = Request(grid, np.array([0, grid.T]), every_step=model.has_exact)
        lines.append(("grid", _described(grid, solver)))
        if not solver.can_choose(grid):
            continue
        if not grid.has_free_mesh:
            lines.append(("memory", f"about {format_bytes(needed_bytes(solver, request))}"))
        try:
            require_room(solver, request)
        except InputError as error:
            warnings.append(str(error))
        else:
            warnings += _on_grid(solver, grid)
    return problem, [*_fit_lines(problem, warnings), *lines], list(dict.fromkeys(warnings))


def _fit_lines(problem: Problem, warnings: list[str]) -> list[tuple[str, str]]:
    if "fit" not in problem.entries:
        return []
    try:
        free, measured = read_fit(problem, None, None)
    except InputError as error:  # the command line may yet give what is missing
        warnings.append(str(error))
        return []
    bounds = ", ".join(f"{each.name} in [{each.low:g}, {each.high:g}]" for each in free)
    return [("free", bounds), *(("measured", each.taken or each.name) for each in measured)]


def _described(grid: Grid, solver: Solver) -> str:
    if not grid.is_given:
        free = [
            key
            for key, is_free in (("M", grid.has_free_mesh), ("N", grid.has_free_steps))
            if is_free
        ]
        given = f"{grid}; " if any(grid.M) or grid.N else ""
        return f"{given}{' and '.join(free)} chosen to meet tol = {solver.model.tol:g}"
    if not solver.model.standard:
        return str(grid)
    return f"{grid} (h = {', '.join(f'{size:.6g}' for size in grid.h)}, tau = {grid.tau:.6g})"


def _on_grid(solver: Solver, grid: Grid) -> list[str]:
    if grid.node_count > _MOST_NODES_TO_SAMPLE:
        return []
    solver.check_data(grid)
    for field in solver.model.fields:
        if field.exact and not grid.has_free_mesh:
            field.exact.sample(grid.mesh, np.array([grid.T]))
    return grid_warnings(solver.model, grid)
