"""Chooses the steps: to a tolerance, or as N and the grading say."""

import math
from abc import ABC, abstractmethod

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten
from fracdiff_cli.expressions.breaks import MARGIN
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.tree import ZERO, substitute
from fracdiff_cli.model.equation import slope_names
from fracdiff_cli.solvers.general.schemes import collocation
from fracdiff_cli.solvers.general.stepper import Step, Stepper
from fracdiff_cli.solvers.general.timeline import Timeline
from fracdiff_cli.solvers.general.weak_form import WeakForm

_MOST_GROWTH = 10.0
_SHARE_OF_CHECKED = 0.75
_TIGHTEST = 1e-13


class Steps(ABC):
    """Steps end on every one of `stops`, and start afresh at t = 0 and after each break."""

    stops: Array
    tolerance: float
    are_chosen = False

    def __init__(self, timeline: Timeline, kept: Array) -> None:
        self.timeline, self.kept = timeline, kept
        self._origin, self._length, self._is_singular = 0.0, math.inf, False
        self.warnings: tuple[str, ...] = ()
        self._highest = max(each.highest for each in timeline.model.derivatives)

    @abstractmethod
    def judge(self, stepper: Stepper, step: Step) -> bool:
        """Whether the step is accurate enough. It also sets the length of the next one tried."""

    def restart(self, stepper: Stepper, has_impulse: bool) -> None:
        self._origin = stepper.time
        self._fade = 1 + self.timeline.singular_power if stepper.time == 0 else 1.0
        self._is_singular = has_impulse or self._fade < 1
        self._length = math.inf
        if self._is_singular:
            self._length = self._span(stepper.time) * self.tolerance ** (1 / self._fade)

    def shortest(self, time: float) -> float:
        return max(2 * MARGIN * time, self.timeline.model.T * 10 ** (-240 / max(1, self._highest)))

    def next_end(self, time: float) -> float:
        stop, length = self.stops[self.stops.searchsorted(time, "right")], self._length
        if self._is_singular and time > self._origin:
            # How far Radau's rule, of order 9, integrates a power of t to the tolerance.
            ellipse = max(1.5, (self.weight(time, time) / self.tolerance) ** (1 / 9))
            length = min(length, (time - self._origin) * (((ellipse + 1) / (ellipse - 1)) ** 2 - 1))
        length = max(length, self.shortest(time))
        if stop - time <= 1.1 * length:
            return float(stop)
        return time + min(length, (stop - time) / 2)

    def shorten(self, time: float, end: float) -> None:
        """After a step that failed. At a start, where u is like t^gamma, halving helps little."""
        self._length = (end - time) * (1e-3 if time == self._origin else 0.4)

    def weight(self, time: float, end: float) -> float:
        """The share of an error made in this step that is left at the next kept time."""
        if self._highest == 2 and not self._is_singular:
            return 1.0  # a wave keeps its errors
        return float(min(1.0, (end - self._origin) / self._span(time)) ** self._fade)

    def newton_tolerance(self, time: float, end: float) -> float:
        # Above order 1, an error in u over a short step is a large one in its velocity.
        share = ((end - time) / self._span(time)) ** max(0.0, self._highest - 1)
        return max(0.03 * self.tolerance * min(1.0, share), 1e-15)

    def _span(self, time: float) -> float:
        return float(self.kept[self.kept.searchsorted(time, "right")] - self._origin)


class GivenSteps(Steps):
    """More are taken where Newton's method fails, and with `grades_start` at a singular start."""

    def __init__(self, timeline: Timeline, kept: Array, stops: Array, grades_start: bool) -> None:
        super().__init__(timeline, kept)
        self.tolerance, self.stops, self._grades_start = 1e-10, stops, grades_start

    def newton_tolerance(self, time: float, end: float) -> float:
        """No error of a step is judged by it, so it needs no margin."""
        return 30 * super().newton_tolerance(time, end)

    def restart(self, stepper: Stepper, has_impulse: bool) -> None:
        super().restart(stepper, has_impulse)
        if not self._grades_start:
            self._is_singular, self._length = False, math.inf

    def judge(self, stepper: Stepper, step: Step) -> bool:
        if not self.warnings and (missed := stepper.missed(step, counts_start=True)):
            self.warnings = (
                f"near t = {missed.time:.3g} a step passes over a peak or window of "
                f"{shorten(to_text(missed.part))}, which the estimate cannot see; "
                "raise N, or use --tol",
            )
        is_on_course = _holds(self.stops, step.end) and not self._is_singular
        self._length = math.inf if is_on_course else 4 * max(self._length, step.end - stepper.time)
        return True


class FreeSteps(Steps):
    """The last Legendre coefficient of a step's polynomial stands for its error, cautiously."""

    are_chosen = True

    def __init__(
        self, timeline: Timeline, kept: Array, tolerance: float, checked: Array | None
    ) -> None:
        """`checked` are the times of a solve whose error this one is to show."""
        super().__init__(timeline, kept)
        self._checked = np.zeros(1) if checked is None else checked
        self.tolerance = max(tolerance, _TIGHTEST)
        self.stops = _with_stops(timeline.cuts, np.union1d(kept, timeline.breaks))
        self._kept_sizes: Array | float = 0.0
        self._floor = np.zeros(len(timeline.model.fields))
        self._is_smooth = all(part.rule.smooth for part in timeline.model.calls_of_fields())

    def next_end(self, time: float) -> float:
        # Where stops or Newton's method set the steps, a tighter tolerance alone changes nothing.
        if (index := self._checked.searchsorted(time, "right")) < len(self._checked):
            own = self._checked[index] - self._checked[index - 1]
            self._length = min(self._length, _SHARE_OF_CHECKED * own)
        return super().next_end(time)

    def restart(self, stepper: Stepper, has_impulse: bool) -> None:
        super().restart(stepper, has_impulse)
        if stepper.time == 0:
            # Below these a field counts as 0, or the far tail of a pulse would be followed too.
            self._floor = 1e-16 * np.abs(stepper.state).max(axis=1)
            if len(self.timeline.cuts) > 1:
                self._floor += 1e-30 * stepper.driven_sizes(self.timeline.cuts)
            self._floor[_may_regrow(stepper.form)] = 1e-280
        lowest = self.timeline.model.orders.at_start
        first = self._span(stepper.time) * self.tolerance ** (1 / (1 + lowest))
        self._length = min(self._length, first)
        # A step that is long beside a reaction would damp what the reaction makes grow.
        while self._length > self.shortest(stepper.time) and stepper.outpaces_reaction(
            self._length
        ):
            self._length /= 100

    def judge(self, stepper: Stepper, step: Step) -> bool:
        length, is_first = step.end - stepper.time, stepper.time == self._origin
        loosened = self.tolerance / self.weight(stepper.time, step.end)
        # Errors fade in linear problems. In others they may decide which way the solution goes.
        if not (stepper.form.is_linear or is_first):
            loosened = min(loosened, math.sqrt(self.tolerance) / 3)
        top = np.abs(collocation.combined(collocation.TOP_COEFFICIENT, step.root.increments))
        if is_first:
            top[stepper.form.is_given] = 0
        root = step.root
        allowed = 10 * loosened * np.maximum(root.sizes, self._kept_sizes)
        changes = np.abs(root.increments).max(axis=(0, 2))
        if self._is_smooth and not is_first and length > 1e-9 * step.end:
            # A long step damps a small seed, which may be about to grow or to oscillate for ever.
            share = min(0.03, 3 * math.sqrt(self.tolerance / self.weight(stepper.time, step.end)))
            allowed = np.minimum(
                allowed, share * changes + 3 * root.last_change + 1e-13 * root.sizes
            )
        excess = max(
            float((top.max(axis=1) / (allowed + self._floor + 30 * root.noise)).max()), 1e-30
        )
        # A first step may leave its start by a jump.
        is_slight = np.all(changes <= 0.1 * self.tolerance * root.sizes)
        if (
            excess <= 1
            and not is_slight
            and (missed := stepper.missed(step, counts_start=is_first))
        ):
            self._length = max(missed.time - stepper.time, 0.02 * length) * 0.9
            return False
        if excess > 1:
            self._length = length * max(
                1e-3 if is_first else 0.1, 0.7 * excess ** (-1 if is_first else -1 / 4)
            )
            return False
        # A step that was cut short to reach a stop says little against a longer one.
        growth = min(_MOST_GROWTH, 0.85 * excess ** (-1 / collocation.STAGES))
        self._length = max(length * growth, self._length if growth >= 2 else 0.0)
        if _holds(self.kept, step.end):
            reached = np.abs(stepper.state + step.root.increments[-1]).max(axis=1)
            self._kept_sizes = np.maximum(self._kept_sizes, reached)
        return True


def _holds(rising: Array, time: float) -> bool:
    return bool(rising[rising.searchsorted(time)] == time)


def _may_regrow(form: WeakForm) -> list[bool]:
    """For each field, whether it only multiplies itself, at a rate that can change."""
    model, found = form.model, []
    for index, (name, equation) in enumerate(zip(model.names, model.equations, strict=True)):
        own = [
            name,
            *slope_names([name], model.domain.axes),
            *(each.name for each in equation.derivatives if each.field == name),
        ]
        trees = [
            equation.source,
            *equation.flux,
            *(side.data.tree() for side in model.fields[index].sides),
        ]
        is_homogeneous = all(substitute(tree, dict.fromkeys(own, 0.0)) == ZERO for tree in trees)
        varies = any(not each.is_constant for each in form.couplings if each.equation == index)
        found.append(is_homogeneous and varies)
    return found


def given_steps(timeline: Timeline, kept: Array, N: int) -> GivenSteps:
    """t_n = T (n/N)^r. Only Radau departs from that, for kept times and breaks."""
    model = timeline.model
    planned = model.T * (np.arange(1, N + 1) / N) ** model.grading
    if model.scheme != "radau":
        return GivenSteps(timeline, kept, planned, grades_start=False)
    stops = _with_stops(planned, np.union1d(kept, timeline.breaks))
    # A kept time soon after a start would be reached by the same one step, whatever N is.
    count, origins = min(N, 2 + N.bit_length()), np.append(0, timeline.breaks)
    shares = (np.arange(1, count) / count) ** max(2.0, model.grading)
    for time in kept[kept > 0] if count > 1 else []:
        origin = origins[origins.searchsorted(time) - 1]
        lead = origin + (time - origin) * shares
        before = stops.searchsorted(time) - stops.searchsorted(origin + 0.99 * (lead[0] - origin))
        if before < count - 1:
            stops = np.union1d(stops, lead)
    return GivenSteps(timeline, kept, stops, grades_start=True)


def _with_stops(planned: Array, required: Array) -> Array:
    """Each required time takes the place of the planned one that is nearest to it."""
    middles = (planned[1:] + planned[:-1]) / 2
    nearest = middles.searchsorted(required)
    gaps = np.diff(planned, prepend=0)
    replaced = nearest[np.abs(planned[nearest] - required) <= gaps[nearest] / 2]
    return np.union1d(np.delete(planned, replaced), required[required > 0])
