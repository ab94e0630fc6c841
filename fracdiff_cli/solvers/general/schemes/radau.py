"""Radau IIA on the sums of exponentials."""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import MARGIN
from fracdiff_cli.solvers.general.newton import Equations
from fracdiff_cli.solvers.general.schemes import collocation
from fracdiff_cli.solvers.general.schemes.radau_history import History
from fracdiff_cli.solvers.general.stepper import Attempt, Step, Stepper
from fracdiff_cli.solvers.general.weak_form import WeakForm


class Radau(Stepper):
    nodes = collocation.NODES

    def __init__(self, form: WeakForm, tolerance: float) -> None:
        super().__init__(form)
        # The sum of exponentials is made more accurate than the steps, so that it never shows.
        accuracy = max(1e-14, min(1e-5, 1e-2 * tolerance))
        self._history = History(form.model, self.state, self._velocity, accuracy)
        self._last: tuple[float, Array] | None = None

    def _equations(self, attempt: Attempt) -> Equations:
        form, length = self.form, attempt.end - self.time
        times = self.time + length * collocation.NODES
        times[-1] = attempt.end * (1 - MARGIN / 4) if attempt.ends_at_break else attempt.end
        rates = self._history.rates(length, times)
        form.set_times(times)
        guess = at_rest = self._at_rest(times)
        if self._last is not None and length <= 4 * self._last[0]:
            guess = collocation.extrapolated(self._last[1], length / self._last[0])
            np.copyto(guess, at_rest, where=form.is_given)
        impulse = form.impulse_at(self.time) if attempt.starts_afresh else None

        def residual(increments: Array) -> Array:
            derivatives = [matrix @ increments[:, field] + past for field, matrix, past in rates]
            found = form.residual(self.state + increments, derivatives)
            if impulse is not None:
                # A dirac in time is the derivative of a unit jump at the step's start.
                found += np.multiply.outer(collocation.SLOPES.sum(axis=1) / length, impulse)
            return found

        shifts = np.array([collocation.shifts(rate.matrix) for rate in rates])
        return Equations(residual, self.state, shifts, guess, at_rest, collocation.DECOUPLING)

    def _advance(self, step: Step, restarts: bool) -> None:
        self._history.advance(step.root.increments, self.state + step.root.increments[-1])
        self._last = None if restarts else (step.end - self.time, step.root.increments)
