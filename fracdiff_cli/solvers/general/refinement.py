"""Chooses what is free of the mesh and the steps, until two solves agree to the tolerance.

A solve is repeated with its rough elements split, until none is rough. Then a check is made with a
higher degree and shorter steps. Only the difference between those two counts as the error. If that
is too large, a third solve tells whether the mesh or the steps are at fault.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracdiff_cli.errors import RunError, ToleranceMissed
from fracdiff_cli.model.model import Model
from fracdiff_cli.solvers.general.elements import Elements
from fracdiff_cli.solvers.general.free_steps import TIGHTEST
from fracdiff_cli.solvers.general.meshing import Tensor, can_split, first_mesh, given_mesh
from fracdiff_cli.solvers.general.trials import Trial, Trials
from fracdiff_cli.solvers.solver import Request

MOST_WORK = 3e7
"""Unknowns times steps, over all solves."""
_MOST_SOLVES, _MOST_UNKNOWNS = 60, 3_000_000
# By dimension: the lowest degree and the highest, before a check raises it by 2.
_DEGREES = {1: (6, 10), 2: (4, 8), 3: (4, 6)}
_TIGHTENING = 20
_ROUND_OFF = "round-off"


class _Outcome(NamedTuple):
    trial: Trial
    earlier: Trial | None
    limit: str | None = None
    """What ended the refinement short of the tolerance."""


class Refinement:
    def __init__(
        self, model: Model, request: Request, needed_bytes: Callable[[Tensor], float]
    ) -> None:
        self._model, self._request, self._needed_bytes = model, request, needed_bytes
        self._trials, self._chooses_mesh = Trials(model, request), request.grid.has_free_mesh
        self._roughest = model.tol
        """That an element may be."""
        self._has_jumps = any(part.rule.jumps for part in model.calls_of_fields())

    def solve(self) -> tuple[Trial, RunError | None]:
        """The best trial, with its estimate and warnings, and why it falls short if it does."""
        outcome, stop = self._refined(self._first_trial()), None
        while outcome.trial.stopped and not outcome.limit:
            trial, stop = outcome.trial, outcome.trial.stopped
            if len(trial.solution.t) == 1:
                return trial, stop
            # What was reached before the end is still to be made accurate.
            self._trials.kept = trial.solution.t
            outcome = self._refined(self._trials.run(trial.tensor, trial.step_tolerance))
        return self._finished(outcome), outcome.trial.stopped or stop or self._shortfall(outcome)

    def _refined(self, trial: Trial) -> _Outcome:
        """Until a check agrees with the solve before it, or stops where that did."""
        errors: list[float] = []
        ends: list[float] = []
        check = None
        while True:
            base, earlier, limit = self._smoothed(trial)
            if not limit and self._request.is_companion and not base.stopped:
                return _Outcome(base, earlier)
            richer = (
                tuple(map(_of_higher_degree, base.tensor)) if self._chooses_mesh else base.tensor
            )
            if limit or earlier and (limit := self._limit(base, richer)):
                return _Outcome(base, check or earlier, limit)
            check = self._trials.run(richer, base.step_tolerance / _TIGHTENING, checked=base)
            errors.append(self._difference(check, base))
            ends = [*ends, check.stopped.time] if check.stopped else []
            if _is_same_stop(check, base) or _come_ever_sooner(ends):
                return _Outcome(check, base)
            if not check.stopped and self._is_confirmed(errors):
                return _Outcome(check, base)
            if limit := self._stall(check, errors) or self._limit(check, richer):
                return _Outcome(check, base, limit)
            trial = self._after_failed(check, base)

    def _smoothed(self, trial: Trial) -> _Outcome:
        earlier = None
        while not _is_same_stop(trial, earlier):
            pairs = zip(trial.roughness, trial.tensor, strict=False)
            rough = [(roughness > self._roughest) & can_split(each) for roughness, each in pairs]
            if not any(each.any() for each in rough):
                break
            tensor = tuple(map(Elements.split, trial.tensor, rough))
            if earlier and (limit := self._limit(trial, tensor)):
                return _Outcome(trial, earlier, limit)
            earlier, trial = trial, self._trials.run(tensor, trial.step_tolerance)
        return _Outcome(trial, earlier)

    def _after_failed(self, check: Trial, base: Trial) -> Trial:
        """The trial to go on from. If the mesh is at fault, less roughness is allowed from now."""
        if not self._chooses_mesh:
            return check
        if check.stopped or base.stopped:
            halved = tuple(each.split(can_split(each)) for each in base.tensor)
            return self._trials.run(halved, check.step_tolerance)
        shorter = base
        if self._request.grid.has_free_steps:
            shorter = self._trials.run(base.tensor, check.step_tolerance, checked=base)
        aim, in_space = self._model.tol / 4, self._difference(check, shorter)
        if in_space <= aim:
            return shorter
        # Roughness has understated the error, as it does at a corner or in a wave.
        found = (
            each[can_split(elements)]
            for each, elements in zip(base.roughness, base.tensor, strict=True)
        )
        roughest = max(each.max(initial=0) for each in found)
        allowed = max(roughest * max(aim / in_space, 1e-3), TIGHTEST)
        self._roughest = min(self._roughest, allowed)
        return base if self._difference(shorter, base) <= aim else shorter

    def _is_confirmed(self, errors: list[float]) -> bool:
        # Across a jump in the fields' values errors are erratic, and two can agree by chance.
        before = [math.inf, *errors][-2] if self._has_jumps else 0.0
        return max(errors[-1], before / 10) <= self._model.tol / 2

    def _stall(self, check: Trial, errors: list[float]) -> str | None:
        has_stalled = len(errors) > 2 and errors[-1] > errors[-3] / 2
        is_tightest = min(check.step_tolerance, self._roughest) <= TIGHTEST
        return _ROUND_OFF if has_stalled and (errors[-1] < 1e-10 or is_tightest) else None

    def _difference(self, trial: Trial, earlier: Trial) -> float:
        """Relative to each field's size."""
        return float(np.divide(*self._trials.errors(trial, earlier)).max())

    def _first_trial(self) -> Trial:
        """The zones about singular points are narrowed until they hide no whole solution."""
        while True:
            trial = self._trials.run(self._first_mesh(), self._model.tol / 2)
            if not self._trials.zones.hide(trial.tensor, trial.solution):
                return trial
            self._trials.zones = self._trials.zones.narrowed()

    def _first_mesh(self) -> Tensor:
        model, zones, dimensions = self._model, self._trials.zones, len(self._model.domain.axes)
        if not self._chooses_mesh:
            return given_mesh(model, self._request.grid.M)
        # A higher degree reaches a tight tolerance with fewer nodes than splitting does.
        lowest, highest = _DEGREES[dimensions]
        degree = max(lowest, min(highest, 2 * round(-math.log10(model.tol) / 2)))
        tensor = first_mesh(
            model, degree, zones.points, zones.width / (2 if dimensions == 3 else 8)
        )
        if not self._fits(tensor) or self._trials.work_of_step(tensor) > _MOST_UNKNOWNS:
            raise RunError(
                "the data has more fine features than a chosen mesh can hold; smooth it, or give M"
            )
        return tensor

    def _fits(self, tensor: Tensor) -> bool:
        return self._needed_bytes(tensor) <= self._request.most_bytes

    def _limit(self, trial: Trial, tensor: Tensor) -> str | None:
        """What stands against a next solve on this mesh."""
        if not self._fits(tensor):
            return "the free memory"
        work = self._trials.work + trial.solution.N * self._trials.work_of_step(tensor)
        is_spent = work > MOST_WORK or self._trials.count >= _MOST_SOLVES
        return "the bound on work" if is_spent else None

    def _finished(self, outcome: _Outcome) -> Trial:
        trial, earlier, _ = outcome
        self._trials.report(1)
        difference = self._trials.errors(trial, earlier)[0].max() if earlier else math.inf
        estimate = float(difference) if difference < math.inf else None
        warnings = (*trial.solution.warnings, *self._trials.zones.warnings())
        return replace(
            trial, solution=replace(trial.solution, estimate=estimate, warnings=warnings)
        )

    def _shortfall(self, outcome: _Outcome) -> ToleranceMissed | None:
        trial, earlier, limit = outcome
        if limit is None or earlier is None:
            return None
        tol, difference = self._model.tol, self._difference(trial, earlier)
        remedy = "raise tol, or make the data smoother"
        if limit == _ROUND_OFF and difference > 0.1:
            remedy = "lower T if it is chaotic or unstable, or else make the data smoother"
        verdict = "met" if difference > tol / 2 else "confirmed"
        evidence = f"the last solves differ by {difference:.1e} of the solution's size"
        if difference == math.inf:
            evidence = "the solve that it was to be compared with stopped early"
        return ToleranceMissed(
            f"tol = {tol:g} is not {verdict} within {limit}: {evidence}; {remedy}"
        )


def _of_higher_degree(elements: Elements) -> Elements:
    return elements.with_degree(int(elements.degrees[0]) + 2)


def _is_same_stop(trial: Trial, earlier: Trial | None) -> bool:
    """Whether it is the equation that ends there, and not a mesh too coarse for it."""
    if not (trial.stopped and earlier and earlier.stopped):
        return False
    return abs(trial.stopped.time - earlier.stopped.time) <= 1e-4 * trial.stopped.time


def _come_ever_sooner(ends: list[float]) -> bool:
    """So do the stops on finer and finer meshes, if the equation has turned ill-posed."""
    return len(ends) > 2 and ends[-1] < ends[-2] / 1.5 < ends[-3] / 1.5**2
