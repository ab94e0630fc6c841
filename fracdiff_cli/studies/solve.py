"""Solves a problem, or a sweep of them."""

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import FracdiffWarning
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import marching, solution_at_end
from fracdiff_cli.running.memory import require_room
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Progress, Request, no_progress
from fracdiff_cli.spec.kept_times import KeptTimes
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.resolved import resolved_spec
from fracdiff_cli.spec.sweeps import Case, read_resolutions
from fracdiff_cli.studies.norms import ExactError
from fracdiff_cli.studies.study import Row, Study


@dataclass(frozen=True)
class SolveRow(Row):
    error: float | None
    error_final: float | None
    estimate: float | None
    seconds: float | None
    saved: str | None
    u_min: float
    u_max: float
    """Both over the nodes, at the last kept time."""


@dataclass(frozen=True)
class SolveTask(Task):
    kept: KeptTimes
    estimate: bool = False

    @property
    def work(self) -> int:
        finer = [self.grid.refined(space=2), self.grid.refined(time=2)] if self.estimate else []
        return sum(grid.work for grid in [self.grid, *finer])

    def run(self, progress: Progress) -> Solution:
        model, grid = self.solver.model, self.grid
        times = np.unique(self.solver.kept_times(grid, self.kept.wanted(grid)))
        if self.estimate:
            require_room(self.solver, Request(grid.refined(space=2), times[-1:]))
        started = time.perf_counter()
        error = ExactError(model, "max") if model.has_exact else None
        request = Request(grid, times, every_step=model.has_exact, warns=True, progress=progress)
        with marching(self.solver, request) as pieces:
            u = np.empty((len(times), *map(len, grid.mesh)))
            for piece in pieces:
                rows = slice(
                    times.searchsorted(piece.t[0]), times.searchsorted(piece.t[-1], "right")
                )
                u[rows] = piece.u[piece.t.searchsorted(times[rows])]
                if error:
                    error.measure(piece)
        seconds = time.perf_counter() - started
        cautions = [*model_warnings(model), *grid_warnings(model, grid), *piece.warnings]
        return Solution(
            t=times,
            mesh=piece.mesh,
            u=u,
            spec=resolved_spec(self.case.problem, Resolutions((grid.M,), (grid.N,))),
            error=error.worst if error else None,
            error_final=error.final if error else None,
            estimate=self._estimate(piece.u[-1], progress) if self.estimate else None,
            seconds=seconds,
            warnings=(*cautions, *self._moved_times()),
        )

    def _moved_times(self) -> list[str]:
        asked = np.array(self.kept.times)
        pairs = zip(asked, self.solver.kept_times(self.grid, asked), strict=True)
        moved = [
            (wanted, kept) for wanted, kept in pairs if abs(wanted - kept) > 1e-9 * self.grid.T
        ]
        return [
            f"t = {wanted:g} is not a step of N = {self.grid.N}; the nearest, t = {kept:g}, is kept"
            for wanted, kept in moved[:3]
        ]

    def _estimate(self, final: Array, progress: Progress) -> float:
        """Richardson's estimate, made in time and in space apart since their orders differ."""
        solver, shared = self.solver, (slice(None, None, 2),) * final.ndim
        in_space = (
            final - solution_at_end(solver, self.grid.refined(space=2), progress).u[-1][shared]
        )
        in_time = final - solution_at_end(solver, self.grid.refined(time=2), progress).u[-1]
        error = in_time / (1 - 2**-solver.time_order) + in_space / (1 - 2**-solver.space_order)
        return float(np.abs(error).max())


def plan_solves(
    cases: Sequence[Case], M: Any, N: Any, engine: str, times: Any, snapshots: Any, estimate: bool
) -> list[SolveTask]:
    return [
        SolveTask(
            case,
            grid,
            choose_solver(case.problem.model, engine),
            KeptTimes.read(case.problem, times, snapshots),
            estimate,
        )
        for case in cases
        for grid in case.problem.grids(read_resolutions(case.problem, M, N))
    ]


def run_solves(
    tasks: Sequence[SolveTask], execution: Execution, save: Callable[[int, Solution], str | None]
) -> Study[SolveRow]:
    """`save` is handed each solution as it arrives, so that a sweep holds only one at a time."""
    first = tasks[0]
    study = Study[SolveRow]("solve", first.case.problem.name, {"engine": first.solver.engine})

    def keep(index: int, found: Solution) -> tuple[SolveRow, tuple[str, ...]]:
        figures = (found.error, found.error_final, found.estimate, found.seconds)
        where = (tasks[index].case.settings, list(found.M), found.N)
        extremes = (float(found.u[-1].min()), float(found.u[-1].max()))
        return SolveRow(*where, *figures, save(index, found), *extremes), found.warnings

    outcomes = run_tasks(tasks, execution, keep)
    for row, cautions in outcomes.results.values():
        study.rows.append(row)
        study.warn(cautions)
    study.note_failures(tasks, outcomes)
    return study


def solve(
    problem: Problem,
    M: int | str | Sequence[int] | None = None,
    N: int | None = None,
    *,
    engine: str = "fast",
    times: Sequence[float] | None = None,
    snapshots: int | None = None,
    estimate: bool = False,
    progress: Progress = no_progress,
) -> Solution:
    """Solves on M intervals (one count, or one per axis) and N steps; by default `problem`'s grid.

    Keeps the steps nearest to `times`, or `snapshots` evenly spaced ones, or else 0 and T.
    """
    one_M, one_N = (None if value is None else [value] for value in (M, N))
    (task,) = plan_solves([Case({}, problem)], one_M, one_N, engine, times, snapshots, estimate)
    solution = task.run(progress)
    for text in solution.warnings:
        warnings.warn(text, FracdiffWarning, stacklevel=2)
    return solution
