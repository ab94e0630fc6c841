"""The general solver as the rest of the package sees it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.general.given_steps import GivenSteps, given_steps
from fracdiff_cli.solvers.general.meshing import Tensor, breaks_along, given_mesh
from fracdiff_cli.solvers.general.refinement import Refinement
from fracdiff_cli.solvers.general.run import Run
from fracdiff_cli.solvers.general.stepper import Stepper
from fracdiff_cli.solvers.general.steps import Steps
from fracdiff_cli.solvers.general.timeline import Timeline
from fracdiff_cli.solvers.general.weak_form import WeakForm
from fracdiff_cli.solvers.solver import Pieces, Request, Solver, no_progress

MAX_STEPS = 10**6
MAX_AXIS_IN_2D = 4096


class GeneralSolver(Solver):
    cost = 100

    @property
    def ends_steps_anywhere(self) -> bool:
        return self.model.scheme == "radau"

    def can_choose(self, grid: Grid) -> bool:
        can_mesh = self.model.space == "elements" or not grid.has_free_mesh
        return can_mesh and (self.ends_steps_anywhere or not grid.has_free_steps)

    def describe(self) -> str:
        in_space = {"elements": "elements", "central": "central differences"}[self.model.space]
        parts = [in_space] if self.model.domain.axes else []
        return "general: " + ", ".join([*parts, "sums of exponentials", "Newton's method"])

    def check_grid(self, grid: Grid) -> None:
        place = self.model.place / "grid"
        if grid.N > MAX_STEPS:
            raise place.error(
                f"{self.model.scheme} takes N <= {MAX_STEPS:,}; lower N, or leave it out"
            )
        if len(grid.M) > 1 and max(grid.M) > MAX_AXIS_IN_2D:
            raise place.error(f"{self.model.scheme} takes M <= {MAX_AXIS_IN_2D} beyond 1D; lower M")

    def needed_bytes(self, request: Request) -> float:
        return self._bytes(request.grid.node_count, 2, request)

    def _bytes(self, nodes: int, degree: int, request: Request) -> float:
        """Counted in arrays of one value per node: history, stages, matrices and kept times."""
        model, dimensions = self.model, len(request.grid.M)
        fields = len(model.fields)
        histories = {
            (each.field, each.needs_velocity) for each in model.derivatives if not each.is_whole
        }
        if dimensions < 2:
            matrices = 60 * (degree + 1) * fields**2
        else:
            across = dimensions + degree * model.domain.power(0)
            matrices = 8 * (degree + 2) * across + 150 * fields
        kept = len(request.times) if request.keeps_fields or not request.grid.is_given else 1
        arrays = 250 * len(histories) + (150 + 4 * kept) * fields + matrices
        return 8.0 * arrays * nodes

    def check_data(self, grid: Grid) -> None:
        with np.errstate(all="ignore"):
            M = tuple(
                count or 2 * len(breaks_along(self.model, axis)) + 8
                for axis, count in enumerate(grid.M)
            )
            Stepper.starting_values(WeakForm(self.model, given_mesh(self.model, M)))
            _ = Timeline(self.model).singular_power

    def march(self, request: Request) -> Pieces:
        pieces = (
            self._on_given_grid(request) if request.grid.is_given else self._to_tolerance(request)
        )
        while True:
            with np.errstate(all="ignore"):
                piece = next(pieces, None)
            if piece is None:
                return
            yield piece

    def _on_given_grid(self, request: Request) -> Iterator[Solution]:
        kept = np.union1d(request.times, [0, self.model.T])
        steps = given_steps(Timeline(self.model), kept, request.grid.N)
        return self._streamed(given_mesh(self.model, request.grid.M), steps, request)

    def _streamed(self, tensor: Tensor, steps: Steps, request: Request) -> Iterator[Solution]:
        """Steps that were added to the given ones are not handed on."""
        wanted = set(np.union1d(request.times, [self.model.T]).tolist())
        planned = {0.0, *steps.stops.tolist()}
        run = Run(tensor, steps)
        for time in run.times():
            if time in planned:
                request.progress(request.grid.work // len(planned))
                if request.every_step or time in wanted:
                    yield run.piece()

    def _to_tolerance(self, request: Request) -> Iterator[Solution]:
        def needed_bytes(tensor: Tensor) -> float:
            degree = max((int(elements.degrees.max()) for elements in tensor), default=0)
            return self._bytes(math.prod(elements.size for elements in tensor), degree, request)

        kept, timeline = np.union1d(request.times, [0, self.model.T]), Timeline(self.model)
        if plan := request.plan and request.plan.moved_to(timeline, kept):
            steps = GivenSteps(timeline, kept, plan.ends, grades_start=False)
            yield from self._streamed(plan.tensor, steps, request)
            return
        trial, failure = Refinement(self.model, request, needed_bytes).solve()
        best = trial.solution
        if request.every_step and not request.grid.has_free_steps:
            steps = given_steps(timeline, best.t, request.grid.N)
            again = self._streamed(trial.tensor, steps, replace(request, progress=no_progress))
            yield from (
                replace(piece, estimate=best.estimate, warnings=best.warnings) for piece in again
            )
        else:
            yield best
        if failure:
            raise failure
