"""Steps that are chosen to meet a tolerance."""

import math

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.tree import ZERO, substitute
from fracdiff_cli.model.equation import slope_names
from fracdiff_cli.solvers.general.schemes import collocation
from fracdiff_cli.solvers.general.stepper import Step, Stepper
from fracdiff_cli.solvers.general.steps import Steps, holds, with_stops
from fracdiff_cli.solvers.general.timeline import Timeline
from fracdiff_cli.solvers.general.weak_form import WeakForm

_MOST_GROWTH = 10.0
_SHARE_OF_CHECKED = 0.75
TIGHTEST = 1e-13


class FreeSteps(Steps):
    """The last Legendre coefficient of a step's polynomial stands for its error, cautiously."""

    are_chosen = True

    def __init__(
        self, timeline: Timeline, kept: Array, tolerance: float, checked: Array | None
    ) -> None:
        """`checked` are the times of a solve whose error this one is to show."""
        super().__init__(timeline, kept)
        self._checked = np.zeros(1) if checked is None else checked
        self.tolerance = max(tolerance, TIGHTEST)
        self.stops = with_stops(timeline.cuts, np.union1d(kept, timeline.breaks))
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
        changes = np.abs(step.root.increments).max(axis=(0, 2))
        excess = self._excess(stepper, step, changes)
        if excess > 1:
            share = max(1e-3, 0.7 / excess) if is_first else max(0.1, 0.7 * excess ** (-1 / 4))
            self._length = share * length
            return False
        is_slight = np.all(changes <= 0.1 * self.tolerance * step.root.sizes)
        # A first step may leave its start by a jump.
        if not is_slight and (missed := stepper.missed(step, counts_start=is_first)):
            self._length = 0.9 * max(missed.time - stepper.time, 0.02 * length)
            return False
        # A step that was cut short to reach a stop says little against a longer one.
        growth = min(_MOST_GROWTH, 0.85 * excess ** (-1 / collocation.STAGES))
        self._length = max(length * growth, self._length if growth >= 2 else 0.0)
        if holds(self.kept, step.end):
            reached = np.abs(stepper.state + step.root.increments[-1]).max(axis=1)
            self._kept_sizes = np.maximum(self._kept_sizes, reached)
        return True

    def _excess(self, stepper: Stepper, step: Step, changes: Array) -> float:
        """The step's error over what is allowed, in the field where that is greatest."""
        root, is_first = step.root, stepper.time == self._origin
        top = np.abs(collocation.combined(collocation.TOP_COEFFICIENT, root.increments))
        loosened = own = self.tolerance / self.weight(stepper.time, step.end)
        if is_first:
            top[stepper.form.is_given] = 0
        elif not stepper.form.is_linear:
            # Errors fade in linear problems. In others they may decide which way the solution goes.
            own = min(loosened, math.sqrt(self.tolerance) / 3)
        allowed = 10 * own * np.maximum(root.sizes, self._kept_sizes)
        if self._is_smooth and not is_first and step.end - stepper.time > 1e-9 * step.end:
            # A long step damps a small seed, which may be about to grow or to oscillate for ever.
            of_change = min(0.03, 3 * math.sqrt(loosened)) * changes
            allowed = np.minimum(allowed, of_change + 3 * root.last_change + 1e-13 * root.sizes)
        allowed += self._floor + 30 * root.noise
        return max(float((top.max(axis=1) / allowed).max()), 1e-30)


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
