"""The error at a series of tolerances, beside what was asked for and what was estimated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdiff_cli.errors import argument, choose
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Progress
from fracdiff_cli.spec.kept_times import KeptTimes
from fracdiff_cli.spec.method import TIGHTEST, read_tolerances
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.sweeps import Case
from fracdiff_cli.studies.converge.measurement import TIMES_FOR_ALL
from fracdiff_cli.studies.converge.refinement import DEFAULT_LEVELS, require_levels
from fracdiff_cli.studies.converge.result import (
    Convergence,
    ConvergenceRow,
    ToleranceRow,
    rate_between,
)
from fracdiff_cli.studies.norms import NORMS, error_against
from fracdiff_cli.studies.reference import describe_reference, doubts, reference_for
from fracdiff_cli.studies.setting import grids_of, measured_at, with_tolerance
from fracdiff_cli.studies.solve.task import SolveTask


@dataclass(frozen=True)
class ToleranceTask(SolveTask):
    def run(self, progress: Progress) -> Solution:
        """A tolerance that is missed is a row like any other, and has its warning."""
        return self.best(progress)

    def __str__(self) -> str:
        return f"{super().__str__()}, tol = {self.solver.model.tol:g}"


class TolerancePlan:
    def __init__(
        self,
        cases: Sequence[Case],
        M: Any,
        N: Any,
        tol: Any,
        levels: int | None,
        norm: str,
        at: str | None,
        engine: str,
    ) -> None:
        self.cases, self.norm = cases, choose(norm, NORMS, argument("--norm"))
        self.at = measured_at(cases[0].problem, at)
        self.series: list[list[ToleranceTask]] = []
        for case in cases:
            self.tolerances = _tolerances(case.problem, tol, levels)
            self.series.append([self._task(case, each, M, N, engine) for each in self.tolerances])
        self.tasks = [task for series in self.series for task in series]
        self.recorded_series: list[dict[str, Resolutions]] = [{}] * len(cases)
        self.recorded_flags = [f"--tol={','.join(map(repr, self.tolerances))}"]
        self.recorded_flags += [f"-{key}{value}" for key, value in (("M", M), ("N", N)) if value]

    def _task(self, case: Case, tol: float, M: Any, N: Any, engine: str) -> ToleranceTask:
        problem, (grid, *others) = grids_of(with_tolerance(case.problem, tol), M, N, engine)
        if others or grid.is_given:
            raise argument("--vary").error(
                "tol chooses the grid; give at most one value, of -M or of -N"
            )
        if self.at == "final":
            kept = KeptTimes((problem.T,))
        else:
            kept = KeptTimes.read(
                problem, None, None if "times" in problem.entries else TIMES_FOR_ALL + 1
            )
        return ToleranceTask(
            Case(case.settings, problem), grid, choose_solver(problem.model, engine), kept
        )

    def run(self, execution: Execution) -> Convergence:
        first = self.tasks[0]
        options = {"vary": "tol", "norm": self.norm, "at": self.at, "engine": first.solver.engine}
        options["reference"] = "exact" if first.solver.model.has_exact else "tighter solve"
        study = Convergence("converge", first.case.problem.name, options)
        outcomes = run_tasks(self.tasks, execution)
        study.note_failures(self.tasks, outcomes)
        solved = {id(self.tasks[index]): result for index, result in outcomes.results.items()}
        try:
            for series in self.series:
                if finished := [(task, solved[id(task)]) for task in series if id(task) in solved]:
                    self._add_series(study, finished)
        except KeyboardInterrupt:
            study.interrupted = True
        return study

    def _add_series(
        self, study: Convergence, finished: list[tuple[ToleranceTask, Solution]]
    ) -> None:
        tightest, truth = finished[-1][0].case.problem, None
        if not tightest.model.has_exact:
            times = np.unique(np.concatenate([found.t for _, found in finished]))
            truth = reference_for(tightest, times, max(TIGHTEST, tightest.model.tol / 1000))
            study.notes.append(describe_reference(truth))
        rows: list[ToleranceRow] = []
        for task, found in finished:
            rows.append(self._row(task, found, truth, rows[-1] if rows else None))
            study.warn(found.warnings)
        study.add_series(list[ConvergenceRow](rows))
        study.warn(doubts(truth, [row.error for row in rows]) if truth else [])

    def _row(
        self,
        task: ToleranceTask,
        found: Solution,
        truth: Solution | None,
        looser: ToleranceRow | None,
    ) -> ToleranceRow:
        model, used = task.solver.model, replace(task.grid, M=found.M, N=found.N)
        error = error_against(truth, model, self.norm)
        error.measure(found)
        size = max(
            float(NORMS[self.norm](values[found.t > 0], found.mesh).max())
            for values in found.fields.values()
        )
        return ToleranceRow(
            task.case.settings,
            list(used.M),
            used.N,
            list(used.h),
            used.tau,
            error.worst,
            rate_between(looser.error, error.worst, looser.tol / model.tol) if looser else None,
            tol=model.tol,
            relative=error.worst / (size or 1),
            estimate=found.estimate,
            seconds=found.seconds or 0.0,
        )


def _tolerances(problem: Problem, flag: Any, levels: int | None) -> list[float]:
    """From the flag, else the spec's `converge`. Each that is added is a tenth of the last."""
    require_levels(levels)
    given = (
        problem.tolerances
        if flag is None
        else read_tolerances(flag, argument("--tol"), problem.constants)
    )
    count = levels or (len(given) if len(given) > 1 else DEFAULT_LEVELS)
    found = list(given) or [min(1e-2, problem.model.tol * 10 ** (count - 1))]
    while len(found) < count:
        found.append(found[-1] / 10)
    found = [float(f"{each:.12g}") for each in found[:count]]
    if found[-1] < TIGHTEST:
        raise argument("--levels").error(
            f"leads to a tolerance below {TIGHTEST:g}; use fewer, or start looser"
        )
    return found
