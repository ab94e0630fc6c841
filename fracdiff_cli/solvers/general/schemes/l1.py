"""The L1 formula: the Caputo derivative of the piecewise linear interpolant, at t_n.

Above order 1 it is Sun and Wu's form (Appl. Numer. Math. 56, 2006). The L1 formula is applied to
the velocity, with (v^n + v^(n-1)) / 2 = (u^n - u^(n-1)) / tau, and the equation is averaged over
the two ends of the step.
"""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.equation import TimeDerivative
from fracdiff_cli.solvers.general.linear.stages import ONE_STAGE
from fracdiff_cli.solvers.general.newton import Equations
from fracdiff_cli.solvers.general.schemes.piecewise import Past
from fracdiff_cli.solvers.general.stepper import Attempt, Step, StepFailed, Stepper
from fracdiff_cli.solvers.general.weak_form import WeakForm


class L1(Stepper):
    def __init__(self, form: WeakForm, tolerance: float) -> None:
        super().__init__(form)
        model = form.model
        self._derivatives = [(model.names.index(each.field), each) for each in model.derivatives]
        keys = {(field, each.needs_velocity) for field, each in self._derivatives}
        self._pasts = {key: Past(model.T, form.size) for key in keys}
        self._is_averaged = np.array(
            [any(d.needs_velocity for d in each.derivatives) for each in model.equations]
        )
        self._carried: Array | None = None
        """What the averaged equations left at the step's start."""
        self._slope = self._velocity

    def _equations(self, attempt: Attempt) -> Equations:
        form, step, times = self.form, attempt.end - self.time, np.array([attempt.end])
        self._carried = carried = self._left_at_start() if self.time == 0 else self._carried
        for past in self._pasts.values():
            past.begin(step)
        rates = [
            self._rate(field, derivative, attempt.end) for field, derivative in self._derivatives
        ]
        form.set_times(times)
        at_rest = self._at_rest(times)
        guess = np.where(form.is_given, at_rest, step * self._slope)
        impulse = form.impulse(self.time, np.nextafter(attempt.end, 0))
        # In an averaged equation, an impulse stands for both ends.
        self._kick = 0.0 if impulse is None else impulse * (1 + self._is_averaged[:, None]) / step
        added = self._kick if carried is None else self._kick + carried

        def residual(increments: Array) -> Array:
            derivatives = [factor * increments[:, field] + known for field, factor, known in rates]
            return form.residual(self.state + increments, derivatives) + added

        shifts = np.array([[factor] for _, factor, _ in rates], dtype=complex)
        # The velocity goes on alternating in sign when u has died away.
        round_off = 1e-13 * step * np.abs(self._velocity).max(axis=1)
        return Equations(residual, self.state, shifts, guess, at_rest, ONE_STAGE, round_off)

    def _rate(self, field: int, derivative: TimeDerivative, end: float) -> tuple[int, float, Array]:
        """The derivative is factor * (u^n - u^(n-1)) + known."""
        step, past = end - self.time, self._pasts[field, derivative.needs_velocity]
        if self._is_velocity(field, derivative):
            return field, 2 / step, -self._velocity[field]
        local, factors = past.derivative(derivative, end, step)
        if not derivative.needs_velocity:
            return field, local / step, past.recall(factors)
        # v^n - v^(n-1) = 2 (u^n - u^(n-1)) / step - 2 v^(n-1)
        return (
            field,
            2 * local / step**2,
            past.recall(factors) - 2 * local / step * self._velocity[field],
        )

    def _is_velocity(self, field: int, derivative: TimeDerivative) -> bool:
        """u_t is v, for a field that has one."""
        return (
            derivative.is_whole and not derivative.needs_velocity and (field, True) in self._pasts
        )

    def _left_at_start(self) -> Array | None:
        """At t = 0 the L1 formula is an empty sum."""
        if not self._is_averaged.any():
            return None
        self.form.set_times(np.zeros(1))
        derivatives = [
            self._velocity[[field]] * self._is_velocity(field, derivative)
            for field, derivative in self._derivatives
        ]
        residual = self.form.residual(self.state[None], derivatives)[0]
        left = np.where(self._is_averaged[:, None] & ~self.form.is_given, residual, 0.0)
        if not np.isfinite(left).all():
            raise StepFailed("above order 1, l1 needs its data to be finite at t = 0; use radau")
        return left

    def _advance(self, step: Step, restarts: bool) -> None:
        length, (change,) = step.end - self.time, step.root.increments
        self._slope = change / length
        gained = 2 * (self._slope - self._velocity)
        for (field, follows_velocity), past in self._pasts.items():
            past.advance(length, (gained if follows_velocity else change)[field])
        self._velocity = self._velocity + gained
        if self._carried is not None:
            self._carried = -(self._carried + self._kick) * self._is_averaged[:, None]
