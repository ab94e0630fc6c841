"""Newton's method on the stages of a step, with one Jacobian for all of them.

Where that converges slowly, as it does with an approximate inverse, Anderson's acceleration
combines the last iterates. On a linear problem that amounts to GMRES.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear import ShiftedSolver, shifted_solvers
from fracdiff_cli.solvers.general.weak_form import WeakForm

_MOST_RETREATS, _MOST_JACOBIANS, _DEPTH = 4, 12, 10
_STEPS_BEFORE_RETRYING = 8
_ROUND_OFF, _TINY = 1e-15, 1e-290


class Diverged(Exception):
    """`args[0]` is the part of a formula that an iterate made undefined, if one did."""


class Root(NamedTuple):
    increments: Array
    """Of the stages over the step's start, shape (stages, fields, unknowns)."""
    sizes: Array
    """Of each field, over the step."""
    noise: Array
    """For each field, the change that could not be told from round-off."""
    last_change: Array


class Stages(NamedTuple):
    """How a scheme's stages turn into one system for each shift, and back."""

    decoupled: Callable[[Array], Array]
    coupled: Callable[[Array], Array]
    typical: int
    """The stage at which the Jacobian is taken."""


ONE_STAGE = Stages(lambda stages: stages.astype(complex), np.real, 0)


class Equations(NamedTuple):
    """Those of one step."""

    residual: Callable[[Array], Array]
    state: Array
    shifts: Array
    guess: Array
    at_rest: Array
    """The increments if nothing but the given values changes."""
    stages: Stages


class Newton:
    def __init__(self, form: WeakForm) -> None:
        self._form, self._solvers = form, shifted_solvers(form)
        self._is_constant = all(coupling.is_constant for coupling in form.couplings)
        self._factored: tuple[ShiftedSolver, Array] | None = None
        self._steps_on_last = self._failures = 0

    def solve(self, equations: Equations, tolerance: float, may_shorten: bool) -> Root:
        """To a tolerance relative to each field's size."""
        *quicker, last = self._solvers
        if quicker and self._steps_on_last == 0:
            try:
                root = self._iterate(equations, tolerance, *quicker[0])
                self._failures = 0
                return root
            except Diverged:
                # A nonlinear step that fails is most likely too long, and a shorter one is cheap.
                self._failures += 1
                if self._failures <= 2 and not self._form.is_linear and may_shorten:
                    raise
        root = self._iterate(equations, tolerance, *last)
        self._steps_on_last = (self._steps_on_last + 1) % _STEPS_BEFORE_RETRYING
        return root

    def _iterate(
        self, equations: Equations, tolerance: float, solver: ShiftedSolver, most_iterations: int
    ) -> Root:
        """An iterate that leaves a formula's domain retreats towards the one before."""
        increments, previous, fault = equations.guess, equations.at_rest, None
        norms: list[float] = []
        has_converged = False
        anderson, retreats, jacobians, is_stale = _Anderson(), 0, 0, True
        for _ in range(most_iterations):
            residual = equations.residual(increments)
            residual[:, self._form.is_given] = 0
            if not np.isfinite(residual.sum()):
                fault, retreats = self._form.fault(), retreats + 1
                if retreats > _MOST_RETREATS or increments is equations.at_rest:
                    break
                increments, anderson = (
                    (increments + previous) / 2 if norms else previous,
                    _Anderson(),
                )
                continue
            if is_stale:
                self._factor(solver, equations.shifts, equations.stages.typical)
                anderson, jacobians = _Anderson(), jacobians + 1
            change = equations.stages.coupled(solver.solve(equations.stages.decoupled(residual)))
            previous, increments = increments, increments + change
            sizes, changes = _largest(equations.state + increments) + _TINY, _largest(change)
            norms.append(float((changes / sizes).max()))
            rate = norms[-1] / norms[-2] if len(norms) > 1 else 0.0
            has_converged = has_converged or self._has_converged(norms, tolerance, solver)
            # A step that changes little is solved to a share of that change, while that is easy.
            if has_converged and (
                rate > 0.7
                or self._has_converged(norms, 1e-3 * (_largest(increments) / sizes).max(), solver)
            ):
                return Root(increments, sizes, _ROUND_OFF * sizes, changes)
            patience = 3 if solver.is_exact else 12 if norms[-1] < 1e-9 or norms[-1] > 1 else 30
            has_stalled = len(norms) > patience and min(norms[-patience:]) > 0.8 * min(
                norms[:-patience]
            )
            if (has_stalled or rate > 0.5 and solver.is_exact) and _is_noise(changes, sizes):
                return Root(increments, sizes, changes, changes)
            if has_stalled or not np.isfinite(norms[-1]):
                break
            # Only far from the root does a fresh Jacobian help more than acceleration.
            is_far = norms[-1] > 1e-2 and not self._form.is_linear
            is_stale = (
                is_far and rate > (0.2 if solver.is_exact else 0.8) and jacobians < _MOST_JACOBIANS
            )
            if not is_stale and (rate > 0.1 or anderson.has_begun or not solver.is_exact):
                increments = anderson.improved(increments, change, sizes)
        raise Diverged(fault)

    def _has_converged(self, norms: list[float], tolerance: float, solver: ShiftedSolver) -> bool:
        """The next change is foretold by the last two, but trusted only so far."""
        if len(norms) == 1:
            return norms[0] <= _ROUND_OFF
        trusted = 0.0 if self._is_constant and solver.is_exact else 1e-3 if solver.is_exact else 0.1
        rate = max(norms[-1] / norms[-2], trusted)
        return norms[-1] <= _ROUND_OFF or rate < 0.9 and norms[-1] * rate / (1 - rate) <= tolerance

    def _factor(self, solver: ShiftedSolver, shifts: Array, stage: int) -> None:
        if self._is_constant and self._factored:
            used, before = self._factored
            if used is solver and np.all(np.abs(shifts - before) <= 1e-9 * np.abs(shifts)):
                return
        solver.factor(self._form.coefficients(stage), shifts)
        self._factored = solver, shifts


def _largest(stages: Array) -> Array:
    """For each field."""
    return np.asarray(np.abs(stages).max(axis=(0, 2)))


def _is_noise(changes: Array, sizes: Array) -> bool:
    """A field that should be 0 holds nothing but the round-off of the others."""
    is_nothing = (changes > 0.1 * sizes) & (changes <= 1e-14 * sizes.max())
    return bool(np.all((changes <= 1e-10 * sizes) | is_nothing))


class _Anderson:
    """Finds the mix of the last iterates whose change is least."""

    def __init__(self) -> None:
        self.has_begun, self._count = False, 0

    def improved(self, iterate: Array, change: Array, sizes: Array) -> Array:
        if not self.has_begun:
            self._weights = 1 / np.maximum(sizes, 1e-30 * sizes.max())[:, None]
            self._iterates, self._changes = np.empty((2, _DEPTH, iterate.size))
            self._products = np.zeros((_DEPTH, _DEPTH))
        latest = iterate.ravel(), (change * self._weights).ravel()
        if self.has_begun:
            row, self._count = self._count % _DEPTH, self._count + 1
            used = slice(min(self._count, _DEPTH))
            np.subtract(latest[0], self._latest[0], out=self._iterates[row])
            np.subtract(latest[1], self._latest[1], out=self._changes[row])
            self._products[row, used] = self._products[used, row] = (
                self._changes[used] @ self._changes[row]
            )
            lengths = np.sqrt(self._products.diagonal()[used]) + _TINY
            normal = self._products[used, used] / np.outer(lengths, lengths) + 1e-12 * np.eye(
                len(lengths)
            )
            if np.isfinite(normal).all():
                mix = np.linalg.solve(normal, self._changes[used] @ latest[1] / lengths) / lengths
                iterate = iterate - (mix @ self._iterates[used]).reshape(iterate.shape)
        self.has_begun = True
        self._latest: tuple[Array, Array] = latest
        return iterate
