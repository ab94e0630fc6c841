"""Which problem, grid and solver the flags of a study come to."""

from typing import Any

from fracdiff_cli.errors import Flag, argument, choose
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.spec.method import GENERAL_DEFAULT
from fracdiff_cli.spec.problem import MEASURED_AT, Problem
from fracdiff_cli.spec.sweeps import read_resolutions


def with_tolerance(problem: Problem, tol: Any) -> Problem:
    """`--tol` sets the spec's own grid aside."""
    return problem if tol is None else problem.with_keys(Flag("--tol"), tol=tol, grid=None)


def grids_of(problem: Problem, M: Any, N: Any, engine: str) -> tuple[Problem, list[Grid]]:
    """Where a grid is left free and no method is named, the general solver is the better one."""
    grids = problem.grids(read_resolutions(problem, M, N))
    is_named = problem.entries.keys() & {"scheme", "space"} or engine.strip().lower() == "direct"
    if problem.model.standard and not is_named and not grids[0].is_given:
        problem = problem.with_keys("the default", scheme=GENERAL_DEFAULT)
    return problem, grids


def measured_at(problem: Problem, at: str | None) -> str:
    return problem.measured_at if at is None else choose(at, MEASURED_AT, argument("--at"))
