"""What given and chosen steps share: where they must end, and how they start."""

import math
from abc import ABC, abstractmethod

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import MARGIN
from fracdiff_cli.solvers.general.stepper import Step, Stepper
from fracdiff_cli.solvers.general.timeline import Timeline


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


def holds(rising: Array, time: float) -> bool:
    return bool(rising[rising.searchsorted(time)] == time)


def with_stops(planned: Array, required: Array) -> Array:
    """Each required time takes the place of the planned one that is nearest to it."""
    middles = (planned[1:] + planned[:-1]) / 2
    nearest = middles.searchsorted(required)
    gaps = np.diff(planned, prepend=0)
    replaced = nearest[np.abs(planned[nearest] - required) <= gaps[nearest] / 2]
    return np.union1d(np.delete(planned, replaced), required[required > 0])
