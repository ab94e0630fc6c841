"""One solve, with its estimate and its warnings."""

import time
from dataclasses import dataclass, replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks import grid_warnings, model_warnings
from fracdiff_cli.errors import RunError, ToleranceMissed
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import solution_of, whole_or_nothing
from fracdiff_cli.running.memory import needed_bytes, require_room
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers.solver import Progress, Request
from fracdiff_cli.spec.kept_times import KeptTimes
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.resolved import resolved_spec
from fracdiff_cli.studies.norms import ExactError
from fracdiff_cli.studies.solve.doubling import grid_for_tolerance
from fracdiff_cli.studies.solve.estimate import Estimate, Estimator, companion_of
from fracdiff_cli.studies.solve.long_steps import has_waves

_MAY_BE_THE_GRID = "a grid that is too coarse can also stop a solve; --tol tells which it is"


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
        model = self.solver.model
        wanted = self.kept.wanted(self.grid, self.solver.ends_steps_anywhere)
        if self.estimate:
            require_room(self.solver, Request(self.grid.refined(space=2), wanted[-1:]))
        started = time.perf_counter()
        unkept = self._witness_times(wanted)
        grid, found, failure = self._march(np.append(wanted, unkept), progress)
        seconds, witness = time.perf_counter() - started, None
        if (is_unkept := np.isin(found.t, unkept)).any():
            found, witness = found.rows(~is_unkept), found.rows(is_unkept)
        if failure is None or isinstance(failure, ToleranceMissed):
            added = self._estimate(grid, found, witness, progress)
        else:
            added, found = Estimate(None), replace(found, error_final=None)
            if self._has_given_part:
                added, found = Estimate(None, (_MAY_BE_THE_GRID,)), replace(found, estimate=None)
        errors = [error for error in (found.estimate, added.error) if error is not None]
        cautions = [*grid_warnings(model, self.grid), *model_warnings(model), *found.warnings]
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

    def _witness_times(self, wanted: Array) -> Array:
        """A step for the companion to meet as well, if a wave is kept at a single time."""
        solver, grid, later = self.solver, self.grid, wanted[wanted > 0]
        has_fixed_steps = grid.is_given and not solver.ends_steps_anywhere
        is_lone_wave = len(later) == 1 and has_waves(solver.model)
        if not (self.estimate is None and has_fixed_steps and is_lone_wave):
            return np.empty(0)
        earlier, kept = solver.kept_times(grid, later * [0.618, 1])
        return np.array([earlier] if 0 < earlier < kept else [])

    def _march(self, wanted: Array, progress: Progress) -> tuple[Grid, Solution, RunError | None]:
        """The solution always begins at t = 0."""
        model, grid, difference = self.solver.model, self.grid, None
        failure: RunError | None = None
        if not self.solver.can_choose(grid):
            with whole_or_nothing():
                problem = self.case.problem
                grid, difference, failure = grid_for_tolerance(problem, self.solver, grid, wanted)
        times = np.union1d(self.solver.kept_times(grid, wanted), [0])
        error = ExactError(model, "max")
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

    def _estimate(
        self, grid: Grid, found: Solution, witness: Solution | None, progress: Progress
    ) -> Estimate:
        """Of what was given of the grid. What was chosen has been compared already."""
        if self.estimate is False or not self._has_given_part or len(found.t) == 1:
            return Estimate(None)
        later, start = found.rows(slice(1, None)), found.rows(slice(1))
        estimator = Estimator(self.case.problem, self.solver, grid, later, start, progress, witness)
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
