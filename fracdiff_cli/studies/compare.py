"""Several schemes on one problem and one series of grids: errors, rates and times."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fracdiff_cli.errors import Flag, InputError, argument, choose
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.schemes import SCHEMES
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.runner import Execution
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.spec.entries import read_list
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions, Tie
from fracdiff_cli.spec.sweeps import Case, cases_of
from fracdiff_cli.studies.converge.measurement import ErrorTask, Measurement
from fracdiff_cli.studies.converge.refinement import FINEST_M, choose_resolutions
from fracdiff_cli.studies.converge.result import ComparisonRow, Convergence, ConvergenceRow
from fracdiff_cli.studies.converge.study import ConvergencePlan
from fracdiff_cli.studies.reference import TIGHT, describe_reference, doubts, reference_for

_USUAL = ("l1", "l2-1sigma", "wsgd", "bdf2", "radau")
_METHOD_KEYS = ("scheme", "grading", "space")
_FINEST_N = 128


class ComparisonPlan(ConvergencePlan):
    """A convergence study in time, in which each case is taken by each scheme."""

    def __init__(
        self,
        cases: Sequence[Case],
        schemes: Any,
        M: Any,
        N: Any,
        levels: int | None,
        norm: str,
        at: str,
    ) -> None:
        if "scheme" in cases[0].settings:
            raise argument("--set").error("cannot set the scheme here; use --schemes")
        self._references: dict[str, Solution] = {}
        self._given = cases
        by_scheme = [variant for case in cases for variant in _variants(case, schemes)]
        distinct = {repr(case.settings): case for case in by_scheme}
        self.schemes = list(dict.fromkeys(case.problem.scheme for case in by_scheme))
        super().__init__(list(distinct.values()), "tau", M, N, levels, norm, at, "fast")

    @property
    def recorded_series(self) -> list[dict[str, Resolutions]]:
        """For each case as it was given, with no scheme."""
        by_problem = {
            _problem_of(case.settings): grids
            for case, grids in zip(self.cases, self.resolutions, strict=True)
        }
        return [{"tau": by_problem[_problem_of(case.settings)]} for case in self._given]

    def _resolutions(self, problem: Problem, flags: Resolutions, levels: int | None) -> Resolutions:
        """The same for every scheme, and with nothing left for a solver to choose."""
        default = Resolutions(
            ((FINEST_M.get(problem.dimensions, 0),) * problem.dimensions,), (_FINEST_N,)
        )
        grid = problem.resolution.over(default).describe(sweep=False)
        return choose_resolutions(problem.with_keys("the default", grid=grid), "tau", flags, levels)

    def _task(self, case: Case, grid: Grid, engine: str, tie: Tie | None) -> ErrorTask:
        solver = choose_solver(case.problem.model)
        return ErrorTask(case, grid, solver, self.norm, self.at, reference=None, is_timed=True)

    def run(self, execution: Execution) -> Convergence:
        self._add_references()
        study = super().run(execution)
        for problem, reference in self._references.items():
            study.warn(
                doubts(reference, [row.error for row in study if _problem_of(row.set) == problem])
            )
        if execution.jobs != 1 or execution.scheduler:
            study.notes.append(
                "solves that run side by side slow each other; for times to quote, use one job"
            )
        return study

    def _add_references(self) -> None:
        """One for each problem that has no exact solution, at every time that is measured."""
        by_problem: dict[str, list[ErrorTask]] = {}
        for task in self.tasks:
            if not task.solver.model.has_exact:
                by_problem.setdefault(_problem_of(task.case.settings), []).append(task)
        for key, tasks in by_problem.items():
            problem = tasks[0].case.problem
            times = np.unique(np.concatenate([self._measured_times(task) for task in tasks]))
            tol = problem.model.tol if "tol" in problem.entries else TIGHT[problem.dimensions]
            self._references[key] = reference_for(problem, times, tol)
            self.notes.append(describe_reference(self._references[key]))
        self.series = [
            [
                replace(task, truth=self._references.get(_problem_of(task.case.settings)))
                for task in series
            ]
            for series in self.series
        ]

    def _measured_times(self, task: ErrorTask) -> Any:
        first = 1 if self.at == "all" else task.grid.N
        return task.solver.step_times(task.grid, np.arange(first, task.grid.N + 1))

    def _empty_study(self) -> Convergence:
        study = super()._empty_study()
        study.command = "compare"
        study.options |= {"schemes": self.schemes} | (
            {"reference": "tighter solve"} if self._references else {}
        )
        return study

    def _rows(self, tasks: list[ErrorTask], found: list[Measurement]) -> Iterator[ConvergenceRow]:
        for row, measurement in zip(super()._rows(tasks, found), found, strict=True):
            yield ComparisonRow(
                **vars(row), scheme=row.set["scheme"], seconds=measurement.seconds or 0.0
            )


def _variants(case: Case, schemes: Any) -> Iterator[Case]:
    """By default, those of the usual schemes that apply."""
    names = (
        _USUAL
        if schemes is None
        else [choose(name, SCHEMES, argument("--schemes")) for name in read_list(schemes)]
    )
    if not names:
        raise argument("--schemes").error("is empty; name some, as in l1,radau")
    for name in names:
        try:
            yield _with_scheme(case, name)
        except InputError:
            if schemes is not None:
                raise


def _with_scheme(case: Case, name: str) -> Case:
    """`grading` and `space` go to the schemes that take them."""
    is_compact = case.problem.model.space == "compact"
    dropped = ["space"] if is_compact else []
    if not SCHEMES[name].is_general:
        dropped = ["grading", "space"]
    problem = case.problem.with_keys(Flag("--schemes"), scheme=name, **dict.fromkeys(dropped))
    settings = {key: value for key, value in case.settings.items() if key not in dropped}
    if problem.model.grading != 1 and name != "radau":
        settings = settings | {"grading": float(f"{problem.model.grading:.4g}")}
    if case.problem.model.space == "central":  # its order is not that of the others
        settings = settings | {"space": problem.model.space}
    return Case({"scheme": name, **settings}, problem)


def _problem_of(settings: Mapping[str, Any]) -> str:
    return repr({key: value for key, value in settings.items() if key not in _METHOD_KEYS})


def compare(
    problem: Problem,
    schemes: Sequence[str] | str | None = None,
    *,
    M: Any = None,
    N: Any = None,
    levels: int | None = None,
    norm: str = "max",
    at: str = "final",
    sweep: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Convergence:
    """As `fracdiff compare`. Each row has a `scheme` and its `seconds`."""
    cases = cases_of(problem.with_keys("compare", scheme=None), sweep)
    study = ComparisonPlan(cases, schemes, M, N, levels, norm, at).run(Execution(jobs, scheduler))
    study.raise_or_warn()
    return study
