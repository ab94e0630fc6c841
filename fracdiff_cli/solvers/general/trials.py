"""The solves that a refinement makes, how far two of them differ, and the work that they took."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution, joined
from fracdiff_cli.solvers.general.free_steps import FreeSteps
from fracdiff_cli.solvers.general.given_steps import given_steps
from fracdiff_cli.solvers.general.marching import Stopped
from fracdiff_cli.solvers.general.meshing import Tensor
from fracdiff_cli.solvers.general.plan import Plan
from fracdiff_cli.solvers.general.roughness import Roughness
from fracdiff_cli.solvers.general.run import Run
from fracdiff_cli.solvers.general.singularities import Zones
from fracdiff_cli.solvers.general.steps import Steps
from fracdiff_cli.solvers.general.timeline import Timeline
from fracdiff_cli.solvers.solver import Request

_STEP_OVERHEAD = 200
_WORK_AT_HALF_THE_BAR = 3e6


@dataclass(frozen=True)
class Trial:
    tensor: Tensor
    step_tolerance: float
    times: Array
    """0, and the end of each step."""
    solution: Solution
    """At t = 0 and at the kept times that it reached."""
    roughness: list[Array]
    """For each axis and element, the error that it is suspected of."""
    stopped: Stopped | None


class Trials:
    def __init__(self, model: Model, request: Request) -> None:
        self._model, self._request, self._timeline = model, request, Timeline(model)
        self.kept = np.union1d(request.times, [0, model.T])
        self.zones = Zones.of(model) if request.grid.has_free_mesh else Zones(model)
        self.count, self.work, self._reported = 0, 0.0, 0

    def run(self, tensor: Tensor, step_tolerance: float, checked: Trial | None = None) -> Trial:
        """Chosen steps are shorter throughout than those of the trial that is `checked`."""
        steps, times, pieces, stopped = self._steps(step_tolerance, checked), [0.0], [], None
        run, kept, self.count = Run(tensor, steps), set(self.kept.tolist()), self.count + 1
        gauged = tensor if self._request.grid.has_free_mesh else ()
        gauge = Roughness(gauged, self.zones.hold(tensor))
        try:
            for time in run.times():
                if time in kept:
                    pieces.append(run.piece())
                if time > 0:
                    if gauged:
                        gauge.add(run.values(), time in kept, steps.weight(times[-1], time))
                    self._spend(self.work_of_step(tensor))
                    times.append(time)
        except Stopped as failure:
            stopped = failure
        plan = Plan(tensor, np.array(times[1:]), np.union1d(self.kept, self._timeline.breaks))
        solution = replace(joined(pieces), steps=len(times) - 1, warnings=steps.warnings, plan=plan)
        roughness = gauge.by_element(solution) if gauged else []
        return Trial(tensor, step_tolerance, np.array(times), solution, roughness, stopped)

    def _steps(self, tolerance: float, checked: Trial | None) -> Steps:
        if self._request.grid.has_free_steps:
            return FreeSteps(
                self._timeline, self.kept, tolerance, checked.times if checked else None
            )
        return given_steps(self._timeline, self.kept, self._request.grid.N)

    def errors(self, trial: Trial, earlier: Trial) -> tuple[Array, Array]:
        """For each field, the largest difference at the kept times after 0, and its size there.

        It is infinite if the earlier trial stopped before one of them.
        """
        later = slice(1, min(len(trial.solution.t), len(earlier.solution.t)))
        fine = trial.solution.rows(later)
        coarse = earlier.solution.rows(later).on(fine.mesh)
        counted, differences, sizes = ~self.zones.hold(trial.tensor), [], []
        for name, values in fine.fields.items():
            differences.append(np.abs(values - coarse[name]).max(where=counted, initial=0))
            # What has decayed to the round-off of its initial values counts as 0.
            floor = 1e-13 * np.abs(trial.solution[name][0]).max() / self._model.tol
            sizes.append(np.abs(values).max(where=counted, initial=floor + 1e-300))
        unknown = math.inf if len(earlier.solution.t) < len(trial.solution.t) else 0.0
        return np.array(differences) + unknown, np.array(sizes)

    def work_of_step(self, tensor: Tensor) -> int:
        """Its unknowns, and some for what a step costs however few they are."""
        return _STEP_OVERHEAD + len(self._model.fields) * math.prod(each.size for each in tensor)

    def _spend(self, work: int) -> None:
        """The work ahead is not known, so the bar slows down as it fills."""
        self.work += work
        self.report(self.work / (self.work + _WORK_AT_HALF_THE_BAR))

    def report(self, share: float) -> None:
        done = int(self._request.grid.work * share)
        self._request.progress(done - self._reported)
        self._reported = done
