"""Steps as N and the grading say."""

import math

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.solvers.general.stepper import Step, Stepper
from fracdiff_cli.solvers.general.steps import Steps, holds, with_stops
from fracdiff_cli.solvers.general.timeline import Timeline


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
        is_on_course = holds(self.stops, step.end) and not self._is_singular
        self._length = math.inf if is_on_course else 4 * max(self._length, step.end - stepper.time)
        return True


def given_steps(timeline: Timeline, kept: Array, N: int) -> GivenSteps:
    """t_n = T (n/N)^r. Only Radau departs from that, for kept times and breaks."""
    model = timeline.model
    planned = model.T * (np.arange(1, N + 1) / N) ** model.grading
    if model.scheme != "radau":
        return GivenSteps(timeline, kept, planned, grades_start=False)
    stops = with_stops(planned, np.union1d(kept, timeline.breaks))
    if N == 1:
        return GivenSteps(timeline, kept, stops, grades_start=True)
    # A kept time soon after a start would be reached by the same one step, whatever N is.
    count, origins = min(N, 2 + N.bit_length()), np.append(0, timeline.breaks)
    shares = (np.arange(1, count) / count) ** max(2.0, model.grading)
    for time in kept[kept > 0]:
        origin = origins[origins.searchsorted(time) - 1]
        lead = origin + (time - origin) * shares
        before = stops.searchsorted(time) - stops.searchsorted(origin + 0.99 * (lead[0] - origin))
        if before < count - 1:
            stops = np.union1d(stops, lead)
    return GivenSteps(timeline, kept, stops, grades_start=True)
