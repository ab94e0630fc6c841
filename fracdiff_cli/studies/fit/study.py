"""Fits a problem's free parameters to measurements."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import FracdiffError, FracdiffWarning, argument
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Progress, no_progress
from fracdiff_cli.spec.fit import Free, read_fit
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.sweeps import Case
from fracdiff_cli.studies.fit.curves import curves_of
from fracdiff_cli.studies.fit.prediction import Predictor
from fracdiff_cli.studies.fit.result import Fit, FitRow, summarise
from fracdiff_cli.studies.fit.search import Point, Search, starting_points
from fracdiff_cli.studies.setting import grids_of, with_tolerance

MAX_STARTS = 1000
WORK = 1000
"""What a fit reports to its Progress in all."""

_ROUGH = 1e-4
_TRIALS_OF_A_LEG, _MOST_LEGS, _TRIALS = 10, 5, 60


@dataclass(frozen=True)
class Leg(Task):
    """A few trials from one start. Legs are short so that an interruption loses little."""

    predictor: Predictor
    free: Sequence[Free]
    start: Mapping[str, float]

    @property
    def work(self) -> int:
        return 0

    def run(self, progress: Progress) -> tuple[Point | None, bool, int]:
        search = Search(self.predictor, self.free)
        search.run(self.start, [max(_ROUGH, self.solver.model.tol)], _TRIALS_OF_A_LEG)
        return search.best, search.has_converged, search.solves


class FitPlan:
    def __init__(
        self, problem: Problem, data: Any, free: Any, M: Any, N: Any, engine: str, starts: int
    ) -> None:
        if not isinstance(starts, int) or not 1 <= starts <= MAX_STARTS:
            raise argument("--starts").error(f"{starts} is not allowed; use 1 to {MAX_STARTS:,}")
        self.given = problem
        problem, grids = grids_of(problem, M, N, engine)
        if len(grids) > 1:
            raise argument("-M" if M else "-N").error("a fit takes one grid; give one value")
        self.free, self.measured = read_fit(problem, free, data)
        self.grid, self._starts = grids[0], starts
        self._solver = choose_solver(problem.model, engine)
        self._predictor = Predictor(
            _for_all_orders(problem, self.free), self.grid, self._solver.engine, self.measured
        )
        self._solves = self._reported = 0
        self._solver_warnings: list[str] = []

    def run(self, execution: Execution, draws: bool = False) -> Fit:
        self._progress = execution.progress
        search = Search(self._predictor, self.free, after_solve=self._after_solve)
        notes = [each.taken for each in self.measured if each.taken]
        start = {each.name: each.start for each in self.free}
        plain, error, is_interrupted = None, None, False
        try:
            if self._starts > 1 or execution.scheduler:
                start, agreeing = self._best_start(search, replace(execution, progress=no_progress))
                notes.append(f"{agreeing} of {self._starts} starts reached this optimum")
            error = self._polish(search, start)
            plain = self._with_order_one(search, notes)
        except KeyboardInterrupt:
            if search.best is None:
                raise
            is_interrupted = True
        assert search.best is not None
        fit = summarise(search, search.best, self.given.name)
        fit.problem = self.given.replace(**fit.values)
        fit.curves = curves_of(self._predictor, search.best, is_smooth=draws and not is_interrupted)
        fit.order_one, fit.solver_error, fit.solves = plain, error, self._solves
        fit.notes, fit.interrupted = notes, is_interrupted
        fit.warn(
            [
                *(text.removeprefix("replace(): ") for text in model_warnings(fit.problem.model)),
                *grid_warnings(fit.problem.model, self.grid),
            ]
        )
        if not is_interrupted:
            fit.warn(self._cautions(search, fit))
        self._progress(WORK - self._reported)
        return fit

    def _after_solve(self, count: int = 1) -> None:
        """How many solves it will take is not known, so the bar slows down as it fills."""
        self._solves += count
        done = WORK * self._solves // (self._solves + 10 * len(self.free) * self._starts)
        self._progress(done - self._reported)
        self._reported = done

    def _best_start(self, search: Search, execution: Execution) -> tuple[dict[str, float], int]:
        """With how many reached it. Keeps the best point so far in `search`."""
        running = dict(enumerate(starting_points(self.free, self._starts)))
        reached: dict[int, Point] = {}
        failures: list[FracdiffError] = []
        case = Case({}, self._predictor.problem)
        for _ in range(_MOST_LEGS):
            legs = [
                Leg(case, self.grid, self._solver, self._predictor, self.free, start)
                for start in running.values()
            ]
            outcomes, numbers, running = run_tasks(legs, execution), list(running), {}
            failures += outcomes.errors.values()
            for index, (point, has_converged, solves) in outcomes.results.items():
                reached[numbers[index]] = point
                self._after_solve(solves)
                running |= {} if has_converged else {numbers[index]: point.values}
            search.best = min(reached.values(), key=lambda point: point.cost, default=None)
            if outcomes.interrupted:
                raise KeyboardInterrupt
            if not running:
                break
        if search.best is None:
            raise failures[0]
        level = 1.01 * search.best.cost + 1e-8 * float(np.sum(search.best.predicted**2))
        count = sum(point.cost <= level for point in reached.values())
        return search.best.values, count

    def _polish(self, search: Search, start: Mapping[str, float]) -> float:
        """Returns the solver's error at the measured points, as an rms."""
        tol = self._solver.model.tol
        search.run(start, [max(_ROUGH, tol), tol], _TRIALS)
        assert search.best is not None
        best = search.best
        try:
            if any(self.grid.M) or self.grid.N:
                finer = replace(self._predictor, grid=self.grid.refined(space=2, time=2))
                other, held = finer.choose(best.values, tol)
            else:
                other, held = self._predictor.choose(best.values, max(1e-12, tol / 30))
        except FracdiffError:
            return math.inf
        self._after_solve()
        self._solver_warnings = [text for text in held.warnings if not text.startswith("tol =")]
        return float(np.sqrt(np.mean((other - best.predicted) ** 2)))

    def _with_order_one(self, search: Search, notes: list[str]) -> Fit | None:
        fixed = {
            each.name: each.at_order_one for each in self.free if each.at_order_one is not None
        }
        if not fixed or search.best is None:
            return None
        others = [each for each in self.free if each.name not in fixed]
        plain = Search(self._predictor, others, fixed, self._after_solve)
        tol = self._solver.model.tol
        try:
            plain.run(
                {each.name: search.best.values[each.name] for each in others},
                [max(_ROUGH, tol), tol],
                _TRIALS,
            )
        except FracdiffError as error:
            notes.append(f"there is no fit with the order at 1: {error}")
            return None
        assert plain.best is not None
        fit = summarise(plain, plain.best, self.given.name)
        by_name = {row.name: row for row in fit.rows} | {
            name: FitRow(name, value, None, None, None) for name, value in fixed.items()
        }
        fit.rows = [by_name[each.name] for each in self.free]
        return fit

    def _cautions(self, search: Search, fit: Fit) -> list[str]:
        texts = list(self._solver_warnings)
        assert search.best is not None
        scatter = math.sqrt(search.best.cost / (fit.points - len(self.free)))
        if self._predictor.sigmas is not None and 0 < scatter < 0.1:
            texts.append(
                f"the sigmas are {1 / scatter:.3g} times the scatter, and so are the errors; "
                "check that column"
            )
        if not search.has_converged:
            texts.append(
                "the search had not settled when it ran out of trials; "
                "start again from these values"
            )
        if fit.solver_error == math.inf:
            fit.solver_error = None
            texts.append("the solver's error is not known, since a finer solve failed")
        elif fit.solver_error and fit.solver_error > max(
            0.1 * fit.rms, 1e-6 * np.abs(self._predictor.data).max()
        ):
            remedy = (
                "raise M and N, or use --tol" if any(self.grid.M) or self.grid.N else "lower tol"
            )
            texts.append(
                f"the solver's error, {fit.solver_error:.1e}, is not well below the residual, "
                f"{fit.rms:.1e}; {remedy}"
            )
        return texts


def _for_all_orders(problem: Problem, free: Sequence[Free]) -> Problem:
    """The default on even steps changes at gamma = 1, which would be a jump in the search."""
    is_named = "scheme" in problem.entries
    if (
        problem.model.standard
        and not is_named
        and any(each.at_order_one is not None for each in free)
    ):
        return problem.with_keys("the default", scheme="bdf2")
    return problem


def fit(
    problem: Problem,
    data: Any = None,
    *,
    free: Any = None,
    M: Any = None,
    N: Any = None,
    tol: float | None = None,
    engine: str = "fast",
    starts: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Fit:
    """As `fracdiff fit`. `data` and `free` are as under the spec's `fit`, and take their place.

    In code a series may also be arrays, as in `data={"near": (t, values)}`. On Ctrl-C the best
    fit so far is returned, with `interrupted` set.
    """
    one_M = None if M is None else [M]
    plan = FitPlan(with_tolerance(problem, tol), data, free, one_M, N, engine, starts)
    found = plan.run(Execution(jobs, scheduler), draws=True)
    for text in [
        *found.warnings,
        *(["interrupted; this is the best fit so far"] if found.interrupted else []),
    ]:
        warnings.warn(text, FracdiffWarning, stacklevel=2)
    return found
