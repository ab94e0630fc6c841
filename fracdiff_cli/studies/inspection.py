"""What can be learnt about a solve without running it."""

from typing import Any

from fracdiff_cli.core.engines import choose_engine
from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.norms import ExactError
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.errors import InputError
from fracdiff_cli.studies.cases import read_resolutions
from fracdiff_cli.studies.consistency import problem_warnings
from fracdiff_cli.studies.marching import Marcher
from fracdiff_cli.studies.memory import format_bytes, needed_bytes, require_room
from fracdiff_cli.studies.sampling import resolution_warnings

_MOST_NODES_TO_SAMPLE = 2_000_000


def inspect_problem(
    problem: Problem, M: Any, N: Any, engine: str
) -> tuple[list[tuple[str, str]], list[str]]:
    """Labelled lines on each grid and its memory, and all warnings. Raises for bad data."""
    engine = choose_engine(engine, problem)
    resolutions = read_resolutions(problem, M, N).over(problem.resolution)
    lines, warnings = [], problem_warnings(problem)
    if not (resolutions.M and resolutions.N):
        return [("grid", "not given; a solve needs -M and -N")], warnings
    for grid in problem.grids(resolutions):
        demand = (problem, grid, engine, 2, problem.exact is not None)
        h = ", ".join(f"{size:.6g}" for size in grid.h)
        lines.append(("grid", f"{grid} (h = {h}, tau = {grid.tau:.6g})"))
        lines.append(
            ("memory", f"about {format_bytes(needed_bytes(*demand))} on the {engine} engine")
        )
        try:
            require_room(*demand)
        except InputError as error:
            warnings.append(str(error))
        else:
            warnings += _on_grid(problem, grid, engine)
    return lines, list(dict.fromkeys(warnings))


def _on_grid(problem: Problem, grid: Grid, engine: str) -> list[str]:
    if grid.node_count > _MOST_NODES_TO_SAMPLE:
        return []
    # Setting up samples all the data, and so finds what is not finite.
    Marcher(problem, engine).system(grid)
    if problem.exact:
        ExactError(problem, grid, "max")
    return resolution_warnings(problem, grid)
