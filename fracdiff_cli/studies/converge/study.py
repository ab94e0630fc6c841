"""Convergence tables: the error on a series of grids, and the rates between them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import argument, choose
from fracdiff_cli.model.grid import FREE, Grid, format_intervals
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.sweeps import Case, cases_of, describe_settings, read_resolutions
from fracdiff_cli.studies.converge.diagnosis import describe_rate, diagnose, expected_rate
from fracdiff_cli.studies.converge.measurement import ErrorTask, Measurement
from fracdiff_cli.studies.converge.refinement import choose_resolutions, refinement_ratio, series_of
from fracdiff_cli.studies.norms import NORMS
from fracdiff_cli.studies.setting import with_tolerance
from fracdiff_cli.studies.study import Row, Study

_TOLERANCES = {0: 1e-9, 1: 1e-9, 2: 1e-7, 3: 1e-6}


@dataclass(frozen=True)
class ConvergenceRow(Row):
    h: list[float]
    tau: float
    error: float
    rate: float | None


@dataclass
class Convergence(Study[ConvergenceRow]):
    """`series` holds the same rows, one list per combination of settings and fixed grid."""

    series: list[list[ConvergenceRow]] = field(default_factory=list)
    expected_rates: set[float] = field(default_factory=set)

    def missed_rates(self, expected: float, tolerance: float) -> list[str]:
        """A line for each series whose finest rate is not `expected`."""
        return [
            f"{_label(row)}{describe_rate(row.rate)} on the finest grid, "
            f"not {expected:g} +/- {tolerance:g}"
            for *_, row in self.series
            if row.rate is None or not abs(row.rate - expected) <= tolerance
        ]


class ConvergencePlan:
    def __init__(
        self,
        cases: Sequence[Case],
        vary: str,
        M: Any,
        N: Any,
        levels: int | None,
        norm: str,
        at: str,
        engine: str,
    ) -> None:
        self.cases = cases = [case._replace(problem=_tightened(case.problem)) for case in cases]
        self.vary = vary = choose(vary, ("tau", "h", "both"), argument("--vary"))
        self.norm = choose(norm, NORMS, argument("--norm"))
        self.at = choose(at, ("all", "final"), argument("--at"))
        self.resolutions: list[Resolutions] = []
        self.series: list[list[ErrorTask]] = []
        self.notes: list[str] = []
        for case in cases:
            flags = read_resolutions(case.problem, M, N)
            chosen = choose_resolutions(case.problem, vary, flags, levels)
            self.resolutions.append(chosen)
            for grids in series_of(case.problem, vary, chosen):
                self.series.append([self._task(case, grid, engine) for grid in grids])
            self._explain(case.problem, flags, chosen)
        self.tasks = [task for series in self.series for task in series]

    def _task(self, case: Case, grid: Grid, engine: str) -> ErrorTask:
        finer = grid.refined(
            space=1 if self.vary == "tau" else 2, time=1 if self.vary == "h" else 2
        )
        reference = None if case.problem.model.has_exact else finer
        return ErrorTask(
            case, grid, choose_solver(case.problem.model, engine), self.norm, self.at, reference
        )

    def _explain(self, problem: Problem, flags: Resolutions, chosen: Resolutions) -> None:
        given = flags.over(problem.series.get(self.vary, Resolutions()))
        if not (given.M and given.N):
            M, N = ", ".join(map(format_intervals, chosen.M)), ", ".join(map(str, chosen.N))
            counts = [
                f"{key} to meet tol = {problem.model.tol:g}"
                if text == str(FREE)
                else f"{key} = {text}"
                for key, text in (("M", M), ("N", N))
                if text
            ]
            self.notes.append(f"chose {' and '.join(counts)}; -M, -N and --levels change them")
        if not problem.model.has_exact:
            self.notes.append(
                "no exact solution: each grid is compared with a finer one, of half the step"
            )

    def run(self, execution: Execution) -> Convergence:
        first = self.tasks[0]
        options = {
            "vary": self.vary,
            "norm": self.norm,
            "at": self.at,
            "engine": first.solver.engine,
        }
        options["reference"] = "finer grid" if first.reference else "exact"
        if not first.grid.is_given:
            options["chosen"] = "M" if first.grid.has_free_mesh else "N"
        study = Convergence("converge", first.case.problem.name, options)
        study.notes = list(dict.fromkeys(self.notes))
        for case in self.cases:
            study.warn(model_warnings(case.problem.model))
        outcomes = run_tasks(self.tasks, execution)
        study.note_failures(self.tasks, outcomes)
        measured = {id(self.tasks[index]): result for index, result in outcomes.results.items()}
        for series in self.series:
            if finished := [task for task in series if id(task) in measured]:
                self._add_series(study, finished, [measured[id(task)] for task in finished])
        return study

    def _add_series(
        self, study: Convergence, tasks: list[ErrorTask], found: list[Measurement]
    ) -> None:
        problem, finest = tasks[0].case.problem, found[-1]
        rows = list(self._rows(tasks, found))
        study.rows += rows
        study.series.append(rows)
        spoiled = [text for measurement in found for text in measurement.warnings]
        study.warn(grid_warnings(problem.model, tasks[-1].grid) + spoiled[-1:])
        if len(rows) > 1 and not study.interrupted:
            study.expected_rates.add(expected_rate(self.vary, tasks))
            try:
                cause = diagnose(self.vary, tasks, finest, rows[-1].rate)
            except KeyboardInterrupt:
                cause, study.interrupted = None, True
            study.notes += [_label(rows[-1]) + cause] if cause else []

    def _rows(self, tasks: list[ErrorTask], found: list[Measurement]) -> Iterator[ConvergenceRow]:
        errors = [measurement.error for measurement in found]
        for level, (task, error) in enumerate(zip(tasks, errors, strict=True)):
            grid, rate = task.grid, None
            if level and error and errors[level - 1]:
                ratio = refinement_ratio(self.vary, tasks[level - 1].grid, grid)
                rate = math.log(errors[level - 1] / error) / math.log(ratio)
            used = replace(grid, M=found[level].M, N=found[level].N)
            where = (task.case.settings, list(used.M), used.N)
            yield ConvergenceRow(*where, list(used.h), used.tau, error, rate)


def _tightened(problem: Problem) -> Problem:
    """What the solver chooses must leave far less error than what is refined."""
    if problem.model.standard or "tol" in problem.entries:
        return problem
    return problem.with_keys("the default", tol=_TOLERANCES[problem.dimensions])


def _label(row: Row) -> str:
    return f"{describe_settings(row.set)}: " if row.set else ""


def converge(
    problem: Problem,
    vary: str = "tau",
    *,
    M: Any = None,
    N: Any = None,
    levels: int | None = None,
    norm: str = "max",
    at: str = "all",
    engine: str = "fast",
    sweep: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    tol: float | None = None,
) -> Convergence:
    """As `fracdiff converge`. M and N may be lists; `sweep={"gamma": [1.3, 1.5]}` is `--set`."""
    plan = ConvergencePlan(
        cases_of(with_tolerance(problem, tol), sweep), vary, M, N, levels, norm, at, engine
    )
    study = plan.run(Execution(jobs, scheduler))
    study.raise_or_warn()
    return study
