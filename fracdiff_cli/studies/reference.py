"""A solution that can stand in for `exact`, and whether it is good enough to."""

from collections.abc import Sequence

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import no_progress
from fracdiff_cli.spec.kept_times import KeptTimes
from fracdiff_cli.spec.method import GENERAL_DEFAULT
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.sweeps import Case
from fracdiff_cli.studies.solve.task import SolveTask

TIGHT = {0: 1e-9, 1: 1e-9, 2: 1e-7, 3: 1e-6}
"""By dimension, a tolerance far below the errors of a usual table."""


def reference_for(problem: Problem, times: Array, tol: float) -> Solution:
    """Its `estimate` tells its error, also where the tolerance was out of reach."""
    problem = problem.with_keys(
        "the reference",
        scheme=GENERAL_DEFAULT,
        space=None,
        grading=None,
        grid=None,
        observe=None,
        tol=tol,
    )
    (grid,) = problem.grids(Resolutions())
    kept = KeptTimes(tuple(times.tolist()))
    return SolveTask(Case({}, problem), grid, choose_solver(problem.model), kept).best(no_progress)


def describe_reference(reference: Solution) -> str:
    error = "is not known" if reference.estimate is None else f"is about {reference.estimate:.0e}"
    return (
        f"no exact solution: errors are against a {GENERAL_DEFAULT} solve, whose own error {error}"
    )


def doubts(reference: Solution, errors: Sequence[float]) -> list[str]:
    """Its own warnings, and one if some errors are too small to be told with it."""
    floor = 10 * reference.estimate if reference.estimate is not None else float("inf")
    count = sum(error < floor for error in errors)
    if not count:
        return list(reference.warnings)
    too_small = (
        f"{count} error(s) lie below {floor:.1e}, where the reference's own error counts; "
        "do not quote them"
    )
    return [*reference.warnings, too_small]
