"""Solves a problem, or a sweep of them."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import FracdiffWarning, RunError, ToleranceMissed, argument
from fracdiff_cli.model.extremes import greatest
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import solution_of
from fracdiff_cli.running.memory import needed_bytes, require_room
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Progress, Request, no_progress
from fracdiff_cli.spec.kept_times import KeptTimes
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.resolved import resolved_spec
from fracdiff_cli.spec.sweeps import Case
from fracdiff_cli.studies.norms import ExactError
from fracdiff_cli.studies.setting import grids_of, with_tolerance
from fracdiff_cli.studies.solve.doubling import grid_for_tolerance
from fracdiff_cli.studies.solve.estimate import Estimate, Estimator, companion_of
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


@dataclass(frozen=True)
class SolveTask(Task):
    kept: KeptTimes
    estimate: bool | None = None
    """True for the sharper one, False for none."""
    keeps_fields: bool = True

    @property
    def work(self) -> int:
        grid = self.grid
        if self.estimate is False or not self._has_given_part:
            return grid.work
        others = (
            [grid.refined(space=2), grid.refined(time=2)] if self.estimate else [companion_of(grid)]
        )
        return sum(each.work for each in [grid, *others])

    @property
    def needed_bytes(self) -> float:
        grid = self.grid.refined(space=2) if self.estimate else self.grid
        times = self.kept.wanted(grid, self.solver.ends_steps_anywhere)
        request = Request(grid, times, self.solver.model.has_exact, keeps_fields=self.keeps_fields)
        return needed_bytes(self.solver, request)

    def run(self, progress: Progress) -> Solution:
        """A RunError carries the solution as far, or as good, as it got."""
        model, wanted = (
            self.solver.model,
            self.kept.wanted(self.grid, self.solver.ends_steps_anywhere),
        )
        if self.estimate:
            require_room(self.solver, Request(self.grid.refined(space=2), wanted[-1:]))
        started = time.perf_counter()
        grid, found, failure = self._march(wanted, progress)
        seconds = time.perf_counter() - started
        if failure is None or isinstance(failure, ToleranceMissed):
            added = self._estimate(grid, found, progress)
        else:
            added, found = Estimate(None), replace(found, error_final=None)
            found = replace(found, estimate=None) if self._has_given_part else found
        errors = [error for error in (found.estimate, added.error) if error is not None]
        cautions = [*model_warnings(model), *grid_warnings(model, self.grid), *found.warnings]
        cautions += [*added.warnings, *self._remarks(grid), *([str(failure)] if failure else [])]
        solution = replace(
            found if wanted.min() == 0 or found.t[-1] == 0 else self._without_start(grid, found),
            spec=resolved_spec(self.case.problem, Resolutions((self.grid.M,), (self.grid.N,))),
            estimate=sum(errors) if errors else None,
            seconds=seconds,
            plan=None,
            warnings=tuple(cautions),
        )
        if failure:
            failure.solution = solution
            raise failure
        return solution

    def best(self, progress: Progress) -> Solution:
        """As `run`, except that a missed tolerance is only among the solution's warnings."""
        try:
            return SolveTask.run(self, progress)
        except ToleranceMissed as missed:
            solution: Solution = missed.solution
            return solution

    @property
    def _has_given_part(self) -> bool:
        return bool(any(self.grid.M) or self.grid.N)

    def _march(self, wanted: Array, progress: Progress) -> tuple[Grid, Solution, RunError | None]:
        """The solution always begins at t = 0."""
        model, grid, difference = self.solver.model, self.grid, None
        failure: RunError | None = None
        if not self.solver.can_choose(grid):
            grid, difference, failure = grid_for_tolerance(self.solver, grid, wanted)
        times, error = (
            np.union1d(self.solver.kept_times(grid, wanted), [0]),
            ExactError(model, "max"),
        )
        request = Request(
            grid,
            times,
            model.has_exact,
            warns=True,
            progress=progress,
            keeps_fields=self.keeps_fields,
        )
        try:
            found = solution_of(self.solver, request, error.measure)
        except RunError as stopped:
            if stopped.solution is None:
                raise
            found, failure = stopped.solution, stopped
        if model.has_exact:
            found = replace(found, error=error.worst, error_final=error.final)
        estimate = found.estimate if difference is None else difference
        return grid, replace(found, estimate=estimate, steps=grid.N or found.N), failure

    def _without_start(self, grid: Grid, found: Solution) -> Solution:
        """Unless it is the nearest step to a time that was asked for."""
        is_kept = self.solver.kept_times(grid, np.array(self.kept.times)) == 0
        return found if is_kept.any() else found.rows(slice(1, None))

    def _estimate(self, grid: Grid, found: Solution, progress: Progress) -> Estimate:
        """Of what was given of the grid. What was chosen has been compared already."""
        if self.estimate is False or not self._has_given_part or len(found.t) == 1:
            return Estimate(None)
        estimator = Estimator(
            self.solver, grid, found.rows(slice(1, None)), found.rows(slice(1)), progress
        )
        return estimator.from_finer_grids() if self.estimate else estimator.from_companion()

    def _remarks(self, grid: Grid) -> list[str]:
        asked, problem = np.array(self.kept.times), self.case.problem
        pairs = zip(asked, self.solver.kept_times(grid, asked), strict=True)
        moved = [
            (wanted, kept)
            for wanted, kept in pairs
            if abs(wanted - kept) > 1e-9 * min(grid.T, 1e3 * wanted)
        ]
        remarks = [
            f"t = {wanted:g} is not a step of N = {grid.N}; the nearest, t = {kept:g}, is kept"
            for wanted, kept in moved[:3]
        ]
        if self.grid.is_given and "tol" in problem.entries:
            remarks.append(
                (problem.place / "tol").say(
                    f"has no effect, since {grid} is given; leave out what it is to choose"
                )
            )
        return remarks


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
        solver, kept = (
            choose_solver(problem.model, engine),
            KeptTimes.read(problem, times, snapshots),
        )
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
