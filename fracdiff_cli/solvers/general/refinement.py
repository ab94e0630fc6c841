"""Chooses what is free of the mesh and the steps, until two solves agree to the tolerance.

A solve is repeated with its rough elements split, until none is rough. Then the next has a higher
degree and tighter steps. Only the difference between those two counts as the error.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import RunError, ToleranceMissed
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution, joined
from fracdiff_cli.solvers.general.elements import Elements
from fracdiff_cli.solvers.general.marching import Stopped
from fracdiff_cli.solvers.general.meshing import Tensor, can_split, first_mesh, given_mesh
from fracdiff_cli.solvers.general.plan import Plan
from fracdiff_cli.solvers.general.roughness import Roughness
from fracdiff_cli.solvers.general.run import run
from fracdiff_cli.solvers.general.singularities import is_near, singular_points, widest_zone
from fracdiff_cli.solvers.general.steps import FreeSteps, Steps, given_steps
from fracdiff_cli.solvers.general.timeline import Timeline
from fracdiff_cli.solvers.solver import Request

MOST_WORK = 3e7
"""Unknowns times steps, over all solves. A step counts as at least _STEP_OVERHEAD unknowns."""
_STEP_OVERHEAD = 200
_MOST_SOLVES, _MOST_UNKNOWNS = 60, 3_000_000
# By dimension: the lowest degree and the highest.
_DEGREES = {0: (6, 6), 1: (6, 12), 2: (4, 10), 3: (4, 8)}
_TIGHTENING = 20


@dataclass(frozen=True)
class Trial:
    tensor: Tensor
    step_tolerance: float
    solution: Solution
    """At t = 0 and at the kept times that it reached."""
    roughness: list[Array]
    """For each axis and element, the error that it is suspected of."""
    stopped: Stopped | None


class Refinement:
    def __init__(
        self, model: Model, request: Request, needed_bytes: Callable[[Tensor], float]
    ) -> None:
        self._model, self._request, self._needed_bytes = model, request, needed_bytes
        self._timeline, self._kept = Timeline(model), np.union1d(request.times, [0, model.T])
        self._singular = singular_points(model) if request.grid.has_free_mesh else []
        self._has_jumps = any(part.rule.jumps for part in model.calls_of_fields())
        self._zone = widest_zone(self._singular, model)
        self._work, self._reported = 0.0, 0

    def steps(self, tolerance: float) -> Steps:
        if self._request.grid.has_free_steps:
            return FreeSteps(self._timeline, self._kept, tolerance)
        return given_steps(self._timeline, self._kept, self._request.grid.N)

    def solve(self) -> tuple[Trial, RunError | None]:
        """The best trial, with its estimate and warnings, and why it falls short if it does."""
        tol, stop = self._model.tol, None
        trial = self._first_trial()
        earlier: Trial | None = None
        best: tuple[float, Trial, Trial] | None = None
        is_check, limit, error = False, None, math.inf
        for count in range(1, _MOST_SOLVES + 1):
            stops_again = bool(earlier and _is_same_stop(trial.stopped, earlier.stopped))
            if stops_again and is_check:
                # What was reached before the end is still to be made accurate.
                stop, self._kept = trial.stopped, trial.solution.t
                if len(self._kept) == 1:
                    return trial, stop
                trial, earlier, is_check = (
                    self._trial(trial.tensor, trial.step_tolerance),
                    None,
                    False,
                )
            rough = [
                (each > tol) & can_split(elements)
                for each, elements in zip(trial.roughness, trial.tensor, strict=False)
            ]
            # A stop counts only if a higher degree and tighter steps come to it too.
            is_smooth = (
                stops_again and trial.stopped is not None or not any(each.any() for each in rough)
            )
            before, error = error, self._difference(trial, earlier) if earlier else math.inf
            # Across a jump in the fields' values errors are erratic, and two can agree by chance.
            disagreement = max(error, before / 10) if self._has_jumps else error
            is_confirmed = self._request.is_companion or is_check and disagreement <= tol / 2
            if is_smooth and is_confirmed and not trial.stopped:
                break
            if is_check and earlier and self._timeline.singular_power < 0:
                # Tighter steps start earlier, where u is larger and leaves more round-off behind.
                gap = float(self._errors(trial, earlier)[0].max())
                if best and gap > 3 * best[0]:
                    (_, trial, earlier), limit = best, "the round-off of its singular start"
                    error = self._difference(trial, earlier)
                    break
                best = best if best and best[0] < gap else (gap, trial, earlier)
            if is_smooth:
                tensor, tolerance = self._richer(trial.tensor), trial.step_tolerance / _TIGHTENING
            else:
                tensor, tolerance = (
                    tuple(map(Elements.split, trial.tensor, rough)),
                    trial.step_tolerance,
                )
            is_stuck = is_check and trial.step_tolerance < 1e-13 and error > before / 2
            is_stuck &= error < 1e-8 or not self._request.grid.has_free_mesh
            if earlier and (
                limit := "round-off and the tightest steps"
                if is_stuck
                else self._limit(trial, tensor, count)
            ):
                break
            earlier, trial, is_check = trial, self._trial(tensor, tolerance), is_smooth
        return self._finished(trial, earlier), trial.stopped or stop or self._shortfall(
            limit, error
        )

    def _first_trial(self) -> Trial:
        """The zone about singular points is narrowed until it does not hold the whole solution."""
        while True:
            tensor = self._first_mesh()
            if self._request.grid.has_free_mesh and (
                self._needed_bytes(tensor) > self._request.most_bytes
                or self._work_of_step(tensor) > _MOST_UNKNOWNS
            ):
                raise RunError(
                    "the data has more fine features than a chosen mesh can hold; "
                    "smooth it, or give M"
                )
            trial = self._trial(tensor, self._model.tol / 2)
            if not self._singular or self._zone < 1e-6 or len(trial.solution.t) == 1:
                return trial
            values = np.abs([each[1:] for each in trial.solution.fields.values()])
            beyond, closer = (
                values.max(where=~self._near(tensor, share), initial=0) for share in (1, 1 / 4)
            )
            if closer <= 30 * beyond:
                return trial
            self._zone /= 4

    def _first_mesh(self) -> Tensor:
        model, dimensions = self._model, len(self._model.domain.axes)
        if not self._request.grid.has_free_mesh:
            return given_mesh(model, self._request.grid.M)
        narrowest = self._zone / (2 if dimensions == 3 else 8)
        # A higher degree reaches a tight tolerance with fewer nodes than splitting does.
        lowest, highest = _DEGREES[dimensions]
        degree = max(lowest, min(highest - 2, 2 * round(-math.log10(model.tol) / 2)))
        return first_mesh(model, degree, self._singular, narrowest)

    def _richer(self, tensor: Tensor) -> Tensor:
        if not self._request.grid.has_free_mesh:
            return tensor
        degree, highest = int(tensor[0].degrees[0]), _DEGREES[len(tensor)][1]
        if degree < highest:
            return tuple(elements.with_degree(degree + 2) for elements in tensor)
        return tuple(each.split(can_split(each)).with_degree(degree - 2) for each in tensor)

    def _limit(self, trial: Trial, tensor: Tensor, count: int) -> str | None:
        if self._needed_bytes(tensor) > self._request.most_bytes:
            return "the free memory"
        is_spent = self._work + trial.solution.N * self._work_of_step(tensor) > MOST_WORK
        return "the bound on work" if is_spent or count == _MOST_SOLVES else None

    def _work_of_step(self, tensor: Tensor) -> int:
        return _STEP_OVERHEAD + len(self._model.fields) * math.prod(each.size for each in tensor)

    def _trial(self, tensor: Tensor, step_tolerance: float) -> Trial:
        steps, pieces, stopped = self.steps(step_tolerance), [], None
        gauge = Roughness(tensor if self._request.grid.has_free_mesh else (), self._near(tensor))
        times = [0.0]
        try:
            for piece in run(tensor, steps):
                if piece.t[0] in self._kept:
                    pieces.append(piece)
                if piece.t[0] > 0:
                    gauge.add(piece, piece.t[0] in self._kept, steps.weight(times[-1], piece.t[0]))
                    self._spend(self._work_of_step(tensor))
                    times.append(piece.t[0])
        except Stopped as failure:
            stopped = failure
        plan = Plan(tensor, np.array(times[1:]), np.union1d(self._kept, self._timeline.breaks))
        solution = replace(joined(pieces), steps=piece.steps, warnings=piece.warnings, plan=plan)
        return Trial(tensor, step_tolerance, solution, gauge.by_element(solution), stopped)

    def _spend(self, work: int) -> None:
        """The work ahead is not known, so the bar slows down as it fills."""
        self._work += work
        done = int(self._request.grid.work * self._work / (self._work + 0.1 * MOST_WORK))
        self._request.progress(done - self._reported)
        self._reported = done

    def _near(self, tensor: Tensor, share: float = 1) -> Array:
        return is_near(
            self._singular, share * self._zone, self._model, tuple(each.nodes for each in tensor)
        )

    def _errors(self, trial: Trial, earlier: Trial) -> tuple[Array, Array]:
        """For each field, the largest difference at the kept times after 0, and its size there."""
        later = slice(1, min(len(trial.solution.t), len(earlier.solution.t)))
        fine, coarse = (
            trial.solution.rows(later),
            earlier.solution.rows(later).on(trial.solution.mesh),
        )
        counted = ~self._near(trial.tensor)
        differences, sizes = [], []
        for name, values in fine.fields.items():
            differences.append(np.abs(values - coarse[name]).max(where=counted, initial=0))
            # What has decayed to the round-off of its initial values counts as 0.
            floor = 1e-13 * np.abs(trial.solution[name][0]).max() / self._model.tol
            sizes.append(np.abs(values).max(where=counted, initial=floor + 1e-300))
        return np.array(differences), np.array(sizes)

    def _difference(self, trial: Trial, earlier: Trial) -> float:
        return float(np.divide(*self._errors(trial, earlier)).max())

    def _finished(self, trial: Trial, earlier: Trial | None) -> Trial:
        self._request.progress(self._request.grid.work - self._reported)
        estimate = float(self._errors(trial, earlier)[0].max()) if earlier else None
        warnings = list(trial.solution.warnings)
        if self._singular:
            where = ", ".join(
                f"{name} = {position:g}" for name, position in self._singular[0].items()
            )
            more = (
                f" and {len(self._singular) - 1} more such place(s)" if self._singular[1:] else ""
            )
            warnings.append(
                f"the solution is infinite or jumps at {where}{more}; its error is bounded only "
                f"beyond {100 * self._zone:.2g}% of the domain from there"
            )
        solution = replace(trial.solution, estimate=estimate, warnings=tuple(warnings))
        return replace(trial, solution=solution)

    def _shortfall(self, limit: str | None, error: float) -> ToleranceMissed | None:
        if limit is None:
            return None
        return ToleranceMissed(
            f"tol = {self._model.tol:g} is not met within {limit}: the last two solves differ by "
            f"{error:.1e} of the solution's size; raise tol, or make the data smoother"
        )


def _is_same_stop(one: Stopped | None, other: Stopped | None) -> bool:
    """Whether it is the equation that ends there, and not a mesh too coarse for it."""
    return bool(one and other and abs(one.time - other.time) <= 1e-4 * one.time)
