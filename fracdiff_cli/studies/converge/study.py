"""Convergence tables: the error on a series of grids, and the rates between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import argument, choose
from fracdiff_cli.model.grid import FREE, Grid, format_intervals
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.spec.problem import DIRECTIONS, Problem
from fracdiff_cli.spec.resolution import Resolutions, Tie
from fracdiff_cli.spec.sweeps import Case, cases_of, read_resolutions
from fracdiff_cli.studies.converge.diagnosis import diagnose, expected_rates
from fracdiff_cli.studies.converge.measurement import ErrorTask, Measurement
from fracdiff_cli.studies.converge.refinement import (
    choose_resolutions,
    finer_than,
    refinement_ratio,
    series_of,
)
from fracdiff_cli.studies.converge.result import Convergence, ConvergenceRow, label_of, rate_between
from fracdiff_cli.studies.converge.tolerances import TolerancePlan
from fracdiff_cli.studies.norms import NORMS
from fracdiff_cli.studies.reference import TIGHT
from fracdiff_cli.studies.setting import measured_at, with_tolerance


class ConvergencePlan:
    def __init__(
        self,
        cases: Sequence[Case],
        vary: str,
        M: Any,
        N: Any,
        levels: int | None,
        norm: str,
        at: str | None,
        engine: str,
    ) -> None:
        self.cases = cases = [case._replace(problem=_tightened(case.problem)) for case in cases]
        self.vary = vary = choose(vary, DIRECTIONS, argument("--vary"))
        self.norm = choose(norm, NORMS, argument("--norm"))
        self.at = measured_at(cases[0].problem, at)
        self.resolutions: list[Resolutions] = []
        self.series: list[list[ErrorTask]] = []
        self.notes: list[str] = []
        for case in cases:
            flags = read_resolutions(case.problem, M, N)
            chosen = self._resolutions(case.problem, flags, levels)
            self.resolutions.append(chosen)
            for grids in series_of(case.problem, vary, chosen):
                self.series.append([self._task(case, grid, engine, chosen.tie) for grid in grids])
            self._explain(case.problem, flags, chosen)

    @property
    def tasks(self) -> list[ErrorTask]:
        return [task for series in self.series for task in series]

    def _resolutions(self, problem: Problem, flags: Resolutions, levels: int | None) -> Resolutions:
        return choose_resolutions(problem, self.vary, flags, levels)

    def _task(self, case: Case, grid: Grid, engine: str, tie: Tie | None) -> ErrorTask:
        reference = None if case.problem.model.has_exact else finer_than(grid, self.vary, tie)
        return ErrorTask(
            case, grid, choose_solver(case.problem.model, engine), self.norm, self.at, reference
        )

    def _explain(self, problem: Problem, flags: Resolutions, chosen: Resolutions) -> None:
        given = flags.over(problem.series.get(self.vary, Resolutions()))
        if not ((given.M or not problem.box) and (given.N or given.tie)):
            M, N = ", ".join(map(format_intervals, chosen.M)), ", ".join(map(str, chosen.N))
            counts = [
                f"{key} to meet tol = {problem.model.tol:g}"
                if text == str(FREE)
                else f"{key} = {text}"
                for key, text in (("M", M), ("N", N))
                if text
            ]
            self.notes.append(f"chose {' and '.join(counts)}; -M, -N and --levels change them")

    @property
    def recorded_series(self) -> list[dict[str, Resolutions]]:
        """For each case, the `converge` entry that gives the same grids."""
        return [{self.vary: grids} for grids in self.resolutions]

    @property
    def recorded_flags(self) -> list[str]:
        return []

    def _empty_study(self) -> Convergence:
        first = self.tasks[0]
        options: dict[str, Any] = {
            "vary": self.vary,
            "norm": self.norm,
            "at": self.at,
            "engine": first.solver.engine,
        }
        options["reference"] = "finer grid" if first.reference else "exact"
        if not first.grid.is_given:
            options["chosen"] = "M" if first.grid.has_free_mesh else "N"
        if any(case.problem.model.grading != 1 for case in self.cases):
            options["graded"] = True
        if tie := self.resolutions[0].tie:
            options["tied"] = str(tie)
        study = Convergence("converge", first.case.problem.name, options)
        study.notes = list(dict.fromkeys(self.notes))
        if first.reference:
            study.notes.append(
                "no exact solution: each grid is compared with a finer one, of half the step"
            )
        return study

    def run(self, execution: Execution) -> Convergence:
        study = self._empty_study()
        for case in self.cases:
            study.warn(model_warnings(case.problem.model))
        tasks = self.tasks
        outcomes = run_tasks(tasks, execution)
        study.note_failures(tasks, outcomes)
        measured = {id(tasks[index]): result for index, result in outcomes.results.items()}
        for series in self.series:
            if finished := [task for task in series if id(task) in measured]:
                self._add_series(study, finished, [measured[id(task)] for task in finished])
        return study

    def _add_series(
        self, study: Convergence, tasks: list[ErrorTask], found: list[Measurement]
    ) -> None:
        problem, finest = tasks[0].case.problem, found[-1]
        rows = list(self._rows(tasks, found))
        study.add_series(rows)
        spoiled = [text for measurement in found for text in measurement.warnings]
        study.warn(grid_warnings(problem.model, tasks[-1].grid) + spoiled[-1:])
        if len(rows) > 1 and not study.interrupted:
            try:
                cause = diagnose(self.vary, tasks, finest, rows[-1].rate)
            except KeyboardInterrupt:
                cause, study.interrupted = None, True
            study.notes += [label_of(rows[-1]) + cause] if cause else []

    def _rows(self, tasks: list[ErrorTask], found: list[Measurement]) -> Iterator[ConvergenceRow]:
        errors, expected = [each.error for each in found], expected_rates(self.vary, tasks)
        for level, (task, error) in enumerate(zip(tasks, errors, strict=True)):
            grid, rate = task.grid, None
            if level:
                ratio = refinement_ratio(self.vary, tasks[level - 1].grid, grid)
                rate = rate_between(errors[level - 1], error, ratio)
            used = replace(grid, M=found[level].M, N=found[level].N)
            where = (task.case.settings, list(used.M), used.N)
            yield ConvergenceRow(*where, list(used.h), used.tau, error, rate, *expected)


def _tightened(problem: Problem) -> Problem:
    """What the solver chooses must leave far less error than what is refined."""
    if problem.model.standard or "tol" in problem.entries:
        return problem
    return problem.with_keys("the default", tol=TIGHT[problem.dimensions])


def varies_tolerance(vary: str) -> bool:
    return choose(vary, (*DIRECTIONS, "tol"), argument("--vary")) == "tol"


def plan_convergence(
    cases: Sequence[Case],
    vary: str,
    M: Any,
    N: Any,
    tol: Any,
    levels: int | None,
    norm: str,
    at: str | None,
    engine: str,
) -> ConvergencePlan | TolerancePlan:
    if varies_tolerance(vary):
        return TolerancePlan(cases, M, N, tol, levels, norm, at, engine)
    return ConvergencePlan(cases, vary, M, N, levels, norm, at, engine)


def converge(
    problem: Problem,
    vary: str = "tau",
    *,
    M: Any = None,
    N: Any = None,
    levels: int | None = None,
    norm: str = "max",
    at: str | None = None,
    engine: str = "fast",
    sweep: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    tol: Any = None,
) -> Convergence:
    """As `fracdiff converge`. M and N may be lists, and with `vary="tol"` so may `tol`.

    `sweep={"gamma": [1.3, 1.5]}` is `--set`.
    """
    given = problem if varies_tolerance(vary) else with_tolerance(problem, tol)
    plan = plan_convergence(cases_of(given, sweep), vary, M, N, tol, levels, norm, at, engine)
    study = plan.run(Execution(jobs, scheduler))
    study.raise_or_warn()
    return study
