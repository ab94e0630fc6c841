"""Solves a problem, or a sweep of them."""

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.engines import choose_engine
from fracdiff_cli.core.engines.schedule import Progress
from fracdiff_cli.core.model.resolution import Resolutions
from fracdiff_cli.core.norms import ExactError
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.core.schemes import SCHEMES
from fracdiff_cli.core.solution import Solution
from fracdiff_cli.core.space.axis import SPACE_ORDER
from fracdiff_cli.core.system import System
from fracdiff_cli.errors import FracdiffWarning
from fracdiff_cli.spec.resolved import resolved_spec
from fracdiff_cli.studies.cases import Case, read_resolutions
from fracdiff_cli.studies.consistency import problem_warnings
from fracdiff_cli.studies.marching import Marcher, no_progress, work_of
from fracdiff_cli.studies.memory import require_room
from fracdiff_cli.studies.runner import Execution, run_tasks
from fracdiff_cli.studies.sampling import resolution_warnings
from fracdiff_cli.studies.snapshots import Snapshots
from fracdiff_cli.studies.splitting import splitting_warnings
from fracdiff_cli.studies.study import Row, Study
from fracdiff_cli.studies.tasks import Task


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
    snapshots: Snapshots
    estimate: bool = False

    @property
    def work(self) -> int:
        finer = [self.grid.refined(space=2), self.grid.refined(time=2)] if self.estimate else []
        return sum(map(work_of, [self.grid, *finer]))

    def run(self, marcher: Marcher) -> Solution:
        problem, grid = self.case.problem, self.grid
        if self.estimate:
            require_room(problem, grid.refined(space=2), self.engine, 1, every_step=False)
        started = time.perf_counter()
        system = marcher.system(grid, self.snapshots.most(grid), problem.exact is not None)
        kept = self.snapshots.steps(grid)
        u, final, error = _march(marcher, system, kept)
        seconds = time.perf_counter() - started
        cautions = [
            *problem_warnings(problem),
            *resolution_warnings(problem, grid),
            *splitting_warnings(system, final),
            *self.snapshots.warnings(grid),
        ]
        return Solution(
            t=grid.times(kept),
            mesh=grid.mesh,
            u=u,
            spec=resolved_spec(problem, Resolutions((grid.M,), (grid.N,))),
            error=error.worst if error else None,
            error_final=error.final if error else None,
            estimate=self._estimate(marcher, final) if self.estimate else None,
            seconds=seconds,
            warnings=tuple(cautions),
        )

    def _estimate(self, marcher: Marcher, final: Array) -> float:
        """Richardson's estimate, made in time and in space apart since their orders differ."""
        time_order = SCHEMES[self.case.problem.scheme].order
        shared = (slice(None, None, 2),) * final.ndim
        in_space = final - marcher.final(self.grid.refined(space=2))[shared]
        in_time = final - marcher.final(self.grid.refined(time=2))
        return float(
            np.abs(in_time / (1 - 2**-time_order) + in_space / (1 - 2**-SPACE_ORDER)).max()
        )


def _march(marcher: Marcher, system: System, kept: Array) -> tuple[Array, Array, ExactError | None]:
    """The kept steps, the last step, and the error if there is an exact solution."""
    grid, problem = system.grid, system.problem
    error = ExactError(problem, grid, "max") if problem.exact else None
    snapshots = np.empty((len(kept), *map(len, grid.mesh)))
    with marcher.march(system, None if error else np.union1d(kept, [grid.N])) as batches:
        for steps, u in batches:
            rows = slice(*np.searchsorted(kept, [steps[0], steps[-1] + 1]))
            snapshots[rows] = u[np.searchsorted(steps, kept[rows])]
            if error:
                error.measure(steps, u)
    return snapshots, u[-1].copy(), error


def plan_solves(
    cases: Sequence[Case], M: Any, N: Any, engine: str, times: Any, snapshots: Any, estimate: bool
) -> list[SolveTask]:
    return [
        SolveTask(
            case,
            grid,
            choose_engine(engine, case.problem),
            Snapshots.read(case.problem, times, snapshots),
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
    study = Study[SolveRow]("solve", first.case.problem.name, {"engine": first.engine})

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
    solution: Solution = task.run(Marcher(problem, task.engine, progress))
    for text in solution.warnings:
        warnings.warn(text, FracdiffWarning, stacklevel=2)
    return solution
