"""Newton's method on the stages of a step, mostly with one Jacobian for all of them.

Where that converges slowly, as it does with an approximate inverse, Anderson's acceleration
combines the last iterates.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear import ShiftedSolver, shifted_solvers
from fracdiff_cli.solvers.general.linear.anderson import Anderson
from fracdiff_cli.solvers.general.linear.stages import Inverse, Stages
from fracdiff_cli.solvers.general.weak_form import WeakForm

_MOST_ITERATIONS, _MOST_RETREATS, _MOST_JACOBIANS = 60, 4, 12
_STEPS_BEFORE_RETRYING = 8
_ROUND_OFF, _TINY = 1e-15, 1e-290


class Diverged(Exception):
    """`args[0]` is the part of a formula that an iterate made undefined, if one did."""


class _Unsuited(Exception):
    """The solver cannot take the matrix."""


class Root(NamedTuple):
    increments: Array
    """Of the stages over the step's start, shape (stages, fields, unknowns)."""
    sizes: Array
    """Of each field, over the step."""
    noise: Array
    """For each field, the change that could not be told from round-off."""
    last_change: Array


class Equations(NamedTuple):
    """Those of one step."""

    residual: Callable[[Array], Array]
    state: Array
    shifts: Array
    guess: Array
    at_rest: Array
    """The increments if nothing but the given values changes."""
    stages: Stages
    round_off: Array | float = 0.0
    """For each field, that of terms which may be far larger than the field itself."""


class Newton:
    def __init__(self, form: WeakForm) -> None:
        self._form = form
        self._quick, self._sure = shifted_solvers(form)
        self._is_constant = all(coupling.is_constant for coupling in form.couplings)
        self._factored: tuple[ShiftedSolver, Array] | None = None
        self._steps_until_quick = self._failures = 0

    def solve(self, equations: Equations, tolerance: float, may_shorten: bool) -> Root:
        """To a tolerance relative to each field's size."""
        if self._quick and self._steps_until_quick == 0:
            try:
                return self._iterate(equations, tolerance, self._quick)
            except _Unsuited:
                pass
            except Diverged:
                # A nonlinear step that fails is most likely too long, and a shorter one is cheap.
                self._failures += 1
                if self._failures % 3 and may_shorten and not self._form.is_linear:
                    raise
        root = self._iterate(equations, tolerance, self._sure)
        self._steps_until_quick = (self._steps_until_quick - 1) % _STEPS_BEFORE_RETRYING
        return root

    def _iterate(self, equations: Equations, tolerance: float, solver: ShiftedSolver) -> Root:
        """An iterate that leaves a formula's domain retreats towards the one before."""
        increments, previous, stages = equations.guess, equations.at_rest, equations.stages
        course = _Course(solver.inverse, self._is_constant)
        anderson, fault, retreats, jacobians, is_stale = None, None, 0, 0, True
        for _ in range(_MOST_ITERATIONS):
            residual = equations.residual(increments)
            self._form.clear_given(residual)
            if not math.isfinite(np.add.reduce(residual, axis=None)):
                fault, retreats = self._form.fault(), retreats + 1
                if retreats > _MOST_RETREATS or increments is equations.at_rest:
                    break
                increments = (increments + previous) / 2 if course.norms else previous
                anderson = None
                continue
            if is_stale:
                self._factor(solver, equations.shifts, stages)
                anderson, jacobians = None, jacobians + 1
            change = solver.solve(residual, stages)
            previous, increments = increments, increments + change
            if course.has_moved:
                sizes = _largest(equations.state + increments) + _TINY
            changes = _largest(change)
            course.add(float(np.maximum.reduce(changes / sizes)))
            # A step that changes little is solved to a share of that change, while that is easy.
            if course.has_met(tolerance) and (
                course.rate > 0.7 or course.error <= 1e-3 * (_largest(increments) / sizes).max()
            ):
                return Root(increments, sizes, _ROUND_OFF * sizes, changes)
            if course.is_slow and _is_noise(changes, sizes, equations.round_off):
                return Root(increments, sizes, changes, changes)
            if course.has_stalled:
                break
            is_stale = (
                course.wants_jacobian and not self._form.is_linear and jacobians < _MOST_JACOBIANS
            )
            if is_stale:
                continue
            if anderson:
                increments = anderson.improved(increments, change)
            elif course.rate > 0.1 or solver.inverse is Inverse.APPROXIMATE:
                anderson = Anderson(increments, change, sizes)
        raise Diverged(fault)

    def _factor(self, solver: ShiftedSolver, shifts: Array, stages: Stages) -> None:
        if self._is_constant and self._factored:
            used, before = self._factored
            if used is solver and np.all(np.abs(shifts - before) <= 1e-9 * np.abs(shifts)):
                return
        self._factored = None
        if not solver.factor(shifts, stages):
            raise _Unsuited
        self._factored = solver, shifts


class _Course:
    """What the sizes of the changes so far say of the iteration."""

    def __init__(self, inverse: Inverse, has_constant_jacobian: bool) -> None:
        self.norms: list[float] = []
        self.rate, self.error, self.has_stalled = 0.0, math.inf, False
        self._inverse, self._is_exact = inverse, inverse is not Inverse.APPROXIMATE
        self._least_error = math.inf
        # The next change is foretold by the last two, but trusted only so far.
        self._least_rate = 0.1 if not self._is_exact else 0.0 if has_constant_jacobian else 1e-3

    def add(self, norm: float) -> None:
        norms = self.norms
        self.rate, self.error = norm / norms[-1] if norms else 0.0, math.inf
        if norm <= _ROUND_OFF:
            self.error = 0.0
        elif norms and (rate := max(self.rate, self._least_rate)) < 0.9:
            self.error = norm * rate / (1 - rate)
        self._least_error = min(self._least_error, self.error)
        norms.append(norm)
        patience = 3 if self._is_exact else 12
        self.has_stalled = not math.isfinite(norm) or (
            len(norms) > patience and min(norms[-patience:]) > 0.8 * min(norms[:-patience])
        )

    def has_met(self, tolerance: float) -> bool:
        return self._least_error <= tolerance

    @property
    def has_moved(self) -> bool:
        """Whether the fields' sizes may have changed."""
        return not (self.norms and self.norms[-1] < 0.05)

    @property
    def is_slow(self) -> bool:
        return self.has_stalled or self._is_exact and self.rate > 0.5

    @property
    def wants_jacobian(self) -> bool:
        """That of one stage helps more than acceleration only far from the root."""
        if self._inverse is Inverse.OF_EVERY_STAGE:
            return self.norms[-1] > 1e-4
        return self._is_exact and self.norms[-1] > 1e-2 and self.rate > 0.2


def _largest(stages: Array) -> Array:
    """For each field."""
    largest: Array = np.maximum.reduce(np.abs(stages), axis=(0, 2))
    return largest


def _is_noise(changes: Array, sizes: Array, round_off: Array | float) -> bool:
    """A field that should be 0 holds nothing but the round-off of the others."""
    is_nothing = (changes > 0.1 * sizes) & (changes <= 1e-14 * sizes.max())
    return bool(np.all((changes <= 1e-10 * sizes + round_off) | is_nothing))
