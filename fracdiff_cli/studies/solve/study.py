"""Solves a problem, or a sweep of them."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fracdiff_cli.errors import FracdiffWarning, argument
from fracdiff_cli.model.extremes import greatest
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Progress, no_progress
from fracdiff_cli.spec.kept_times import KeptTimes
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.sweeps import Case
from fracdiff_cli.studies.setting import grids_of, with_tolerance
from fracdiff_cli.studies.solve.task import SolveTask
from fracdiff_cli.studies.study import Row, Study


@dataclass(frozen=True)
class SolveRow(Row):
    error: float | None
    error_final: float | None
    estimate: float | None
    seconds: float | None
    saved: str | None
    u_min: float | None
    u_max: float | None
    """Of the first field at the last kept time: over the nodes, and between them if chosen."""
    t: list[float]
    fields: dict[str, dict[str, float]]
    """The `min` and `max` of each, likewise."""
    observed: dict[str, list[float | None]]
    """One value for each kept time; None where it is not defined."""


def plan_solves(
    cases: Sequence[Case],
    M: Any,
    N: Any,
    engine: str,
    times: Any,
    snapshots: Any,
    estimate: bool | None,
    fields: bool = True,
) -> list[SolveTask]:
    tasks = []
    for settings, given in cases:
        problem, grids = grids_of(given, M, N, engine)
        if not fields and not problem.model.observables:
            raise argument("--no-fields").error("would leave nothing; add 'observe' to the spec")
        solver = choose_solver(problem.model, engine)
        kept = KeptTimes.read(problem, times, snapshots)
        tasks += [
            SolveTask(Case(settings, problem), grid, solver, kept, estimate, fields)
            for grid in grids
        ]
    return tasks


def run_solves(
    tasks: Sequence[SolveTask], execution: Execution, save: Callable[[int, Solution], str | None]
) -> Study[SolveRow]:
    """`save` is handed each solution as it arrives, so that a sweep holds only one at a time."""
    first = tasks[0]
    study = Study[SolveRow]("solve", first.case.problem.name, {"engine": first.solver.engine})

    def keep(index: int, found: Solution) -> tuple[SolveRow, tuple[str, ...]]:
        figures = (found.error, found.error_final, found.estimate, found.seconds)
        where = (tasks[index].case.settings, list(found.M), found.N)
        last = found.rows(slice(-1, None))
        is_sparse = tasks[index].grid.has_free_mesh and last.t[0] > 0
        kept = found.names if tasks[index].keeps_fields else ()
        ranges = {name: _range_of(last, name, between_nodes=is_sparse) for name in kept}
        observed = {
            name: [value if math.isfinite(value) else None for value in values.tolist()]
            for name, values in found.observed.items()
        }
        low, high = ranges[kept[0]].values() if kept else (None, None)
        row = SolveRow(
            *where, *figures, save(index, found), low, high, found.t.tolist(), ranges, observed
        )
        return row, found.warnings

    outcomes = run_tasks(tasks, execution, keep)
    told_as_errors = set(map(str, outcomes.errors.values()))
    for row, cautions in outcomes.results.values():
        study.rows.append(row)
        study.warn([text for text in cautions if text not in told_as_errors])
    study.note_failures(tasks, outcomes)
    return study


def _range_of(last: Solution, name: str, between_nodes: bool) -> dict[str, float]:
    if not between_nodes:
        return {"min": float(last[name].min()), "max": float(last[name].max())}
    least = -greatest(lambda mesh: -last.on(mesh)[name][0], last.mesh)
    return {"min": least + 0.0, "max": greatest(lambda mesh: last.on(mesh)[name][0], last.mesh)}


def solve(
    problem: Problem,
    M: int | str | Sequence[int] | None = None,
    N: int | None = None,
    *,
    engine: str = "fast",
    times: Sequence[float] | str | None = None,
    snapshots: int | None = None,
    estimate: bool | None = None,
    progress: Progress = no_progress,
    tol: float | None = None,
    fields: bool = True,
) -> Solution:
    """Solves on M intervals (one count, or one per axis) and N steps; by default `problem`'s grid.

    What is not given of the two is chosen to meet the tolerance, and `tol` sets the problem's
    own grid aside. Keeps `times`, or `snapshots` evenly spaced ones, or else 0 and T.
    `estimate=True` gives the sharper estimate of the error, and `False` none. With
    `fields=False` only what is observed is kept, and stands in the place of the fields.
    """
    one_M, one_N = (None if value is None else [value] for value in (M, N))
    case = Case({}, with_tolerance(problem, tol))
    (task,) = plan_solves([case], one_M, one_N, engine, times, snapshots, estimate, fields)
    solution = task.best(progress)
    for text in solution.warnings:
        warnings.warn(text, FracdiffWarning, stacklevel=2)
    return solution
