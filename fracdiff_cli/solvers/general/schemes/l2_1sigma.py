"""Alikhanov's L2-1sigma formula (J. Comput. Phys. 280, 2015), for orders up to 1.

The equation holds at t_(n-1) + sigma tau, for sigma u^n + (1 - sigma) u^(n-1). The derivative is
that of the parabolas through three steps, and of the chord on the last. For one order
sigma = 1 - gamma/2. In general it is where the chord's errors cancel, for each equation its own.
"""

import numpy as np
from scipy.special import hyp1f1, rgamma

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.equation import TimeDerivative
from fracdiff_cli.solvers.general.linear.stages import ONE_STAGE
from fracdiff_cli.solvers.general.newton import Equations
from fracdiff_cli.solvers.general.schemes.exponentials import reduced_orders
from fracdiff_cli.solvers.general.schemes.piecewise import Past
from fracdiff_cli.solvers.general.stepper import Attempt, Step, Stepper
from fracdiff_cli.solvers.general.weak_form import WeakForm


class L21Sigma(Stepper):
    def __init__(self, form: WeakForm, tolerance: float) -> None:
        super().__init__(form)
        model = form.model
        self._derivatives = [(model.names.index(each.field), each) for each in model.derivatives]
        self._pasts = {field: Past(model.T, form.size) for field, _ in self._derivatives}
        self._slope, self._last_step = np.zeros_like(self.state), 0.0
        self._coefficients = self._mean_coefficients()

    def _mean_coefficients(self) -> Array:
        """Of each derivative in each equation, at the initial state."""
        form, means = self.form, np.zeros((len(self.state), len(self._derivatives)))
        form.set_times(np.array([form.model.T / 2]))
        form.residual(self.state[None], [0 * self.state[:1]] * len(self._derivatives))
        for coupling, values in zip(form.couplings, form.coefficients(0), strict=True):
            if coupling.variable.rate is not None:
                means[coupling.equation, coupling.variable.rate] += np.abs(values).mean() + 1e-300
        return means

    def _sigma(self, equation: int, step: float) -> float:
        """Solves sum c (sigma step)^-a (sigma - 1 + a/2) / Gamma(3 - a) = 0; 1 if no terms."""
        own = [
            (c, each)
            for c, (_, each) in zip(self._coefficients[equation], self._derivatives, strict=True)
            if c
        ]
        sigma = 1.0
        for _ in range(100 if own else 0):
            time = np.array([self.time + sigma * step])
            a = np.hstack([reduced_orders(each, time) for _, each in own])
            weights = (
                np.hstack([c * np.abs(each.weights) for c, each in own])
                * (sigma * step) ** -a
                * rgamma(3 - a)
            )
            before, sigma = sigma, float(1 - weights @ a / weights.sum() / 2)
            if abs(sigma - before) < 1e-15 or len(a) == 1 and not own[0][1].orders[0].names:
                break
        return sigma

    def _equations(self, attempt: Attempt) -> Equations:
        form, step, equations = self.form, attempt.end - self.time, np.arange(len(self.state))
        own_sigmas = np.array([self._sigma(int(equation), step) for equation in equations])
        sigmas, stage_of = np.unique(own_sigmas, return_inverse=True)
        for past in self._pasts.values():
            past.begin(step)
        rates = []
        for field, derivative in self._derivatives:
            factors, known = zip(
                *(self._rate(field, derivative, step, sigma) for sigma in sigmas), strict=True
            )
            rates.append((field, np.array(factors)[:, None], np.array(known)))
        form.set_times(self.time + sigmas * step)
        at_rest = self._at_rest(np.array([attempt.end]))
        guess = np.where(form.is_given, at_rest, step * self._slope)
        impulse = form.impulse(self.time, np.nextafter(attempt.end, 0))

        def residual(increments: Array) -> Array:
            derivatives = [
                factors * increments[0, field] + known for field, factors, known in rates
            ]
            stages = form.residual(self.state + sigmas[:, None, None] * increments, derivatives)
            found = stages[stage_of, equations] + (0.0 if impulse is None else impulse / step)
            # Divided by sigma, its Jacobian is the one that Newton's method expects.
            return np.asarray(found / own_sigmas[:, None])[None]

        users = stage_of[self._coefficients.argmax(axis=0)]
        shifts = np.array(
            [
                factors[stage] / sigmas[stage]
                for (_, factors, _), stage in zip(rates, users, strict=True)
            ],
            dtype=complex,
        )
        return Equations(residual, self.state, shifts, guess, at_rest, ONE_STAGE)

    def _rate(
        self, field: int, derivative: TimeDerivative, step: float, sigma: float
    ) -> tuple[float, Array]:
        """The derivative is factor * (u^n - u^(n-1)) + known."""
        past = self._pasts[field]
        local, factors = past.derivative(derivative, self.time + sigma * step, sigma * step)
        bend = float(factors @ self._bend_weights(past, step))
        return (local + bend) / step, past.recall(factors) - bend * self._slope[field]

    def _bend_weights(self, past: Past, step: float) -> Array:
        """What the z_j gain from the parabola on the step before, per change of slope."""
        x = past.rates * self._last_step
        # The integral of exp(-x y) (1 - 2y) over 0 < y < 1, with no cancellation.
        moment = np.where(
            x < 40, x / 6 * hyp1f1(2, 4, -np.minimum(x, 40)), (x - 2) / np.maximum(x, 40) ** 2
        )
        return np.asarray(self._last_step**2 / (self._last_step + step) * moment)

    def _advance(self, step: Step, restarts: bool) -> None:
        length, (change,) = step.end - self.time, step.root.increments
        for field, past in self._pasts.items():
            bend = np.outer(
                self._bend_weights(past, length), change[field] / length - self._slope[field]
            )
            past.sums[: len(bend)] += bend
            past.advance(length, change[field])
        self._slope, self._last_step = change / length, length
