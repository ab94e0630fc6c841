"""What can be learnt about a solve without running it."""

from typing import Any

import numpy as np

from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import InputError
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.running.memory import format_bytes, needed_bytes, require_room
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Request, Solver
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.sweeps import read_resolutions

_MOST_NODES_TO_SAMPLE = 2_000_000


def inspect_problem(
    problem: Problem, M: Any, N: Any, engine: str
) -> tuple[list[tuple[str, str]], list[str]]:
    """Labelled lines on each grid and its memory, and all warnings. Raises for bad data."""
    solver = choose_solver(problem.model, engine)
    resolutions = read_resolutions(problem, M, N).over(problem.resolution)
    lines, warnings = [], model_warnings(problem.model)
    if not (resolutions.M and resolutions.N):
        return [("grid", "not given; a solve needs -M and -N")], warnings
    for grid in problem.grids(resolutions):
        request = Request(grid, np.array([0, grid.T]), every_step=problem.model.has_exact)
        h = ", ".join(f"{size:.6g}" for size in grid.h)
        lines.append(("grid", f"{grid} (h = {h}, tau = {grid.tau:.6g})"))
        needed = format_bytes(needed_bytes(solver, request))
        lines.append(("memory", f"about {needed} on the {solver.engine} engine"))
        try:
            require_room(solver, request)
        except InputError as error:
            warnings.append(str(error))
        else:
            warnings += _on_grid(solver, grid)
    return lines, list(dict.fromkeys(warnings))


def _on_grid(solver: Solver, grid: Grid) -> list[str]:
    if grid.node_count > _MOST_NODES_TO_SAMPLE:
        return []
    solver.check_data(grid)
    for field in solver.model.fields:
        if field.exact:
            field.exact.sample(grid.mesh, np.array([grid.T]))
    return grid_warnings(solver.model, grid)
