"""Vong and Wang's scheme: Crank-Nicolson for u_t = phi + I^alpha(-L u + g), alpha = gamma - 1.

I^alpha(-L u) takes the weighted and shifted Grunwald weights
lambda_k = (1 - alpha/2) omega_k + (alpha/2) omega_(k-1), and f = I^alpha g is evaluated
accurately. Beyond the paper, a start-up correction keeps the order when u is like t^gamma.
"""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.time_factors import Power, TimeFactor
from fracdiff_cli.solvers.modal.loads import Load
from fracdiff_cli.solvers.modal.schemes.recurrence import Drive, Recurrence
from fracdiff_cli.solvers.modal.time.kernel import Kernel
from fracdiff_cli.solvers.modal.time.sampling import (
    StepValues,
    integral_at_steps,
    is_resolved,
    samples_at_steps,
)


class Wsgd(Recurrence):
    exact_powers_below = 1
    subtracts_velocity = False
    splits = True

    def __init__(self, gamma: float, grid: Grid) -> None:
        super().__init__(gamma, grid)
        self.alpha = alpha = gamma - 1
        # mu (lambda_k + lambda_(k-1)): the paper's two sums as one.
        self.kernel = Kernel(alpha, (1 - alpha / 2, 1.0, alpha / 2))
        self.scale, self.carry = grid.tau**gamma / 2, True

    def drives(self, load: Load, factor: TimeFactor, at_wall: bool) -> list[Drive]:
        if isinstance(factor, Power) and not at_wall:
            return self._power_drives(factor, load)
        # After a jump or a pulse, f has a cusp that the trapezoid rule would miss.
        if at_wall or isinstance(factor, Power) or not is_resolved(factor, self.grid):
            return [Drive(load, self.through_weights(samples_at_steps(factor, self.grid)))]
        return [Drive(load, self._trapezoid(integral_at_steps(factor, self.alpha, self.grid)))]

    def _power_drives(self, power: Power, load: Load) -> list[Drive]:
        """The trapezoid rule on f, and for f like t^q, q < 1, what it misses of f's integral.

        That correction is damped, since in full it would make stiff modes ring.
        """
        gain, f = power.integral(self.alpha)
        primitive_gain, primitive = power.integral(self.gamma)

        def trapezoid(steps: Array) -> Array:
            ends = self._ends(f, steps)
            return self.grid.tau / 2 * gain * (ends[1:] + ends[:-1])

        def correction(steps: Array) -> Array:
            return primitive_gain * np.diff(self._ends(primitive, steps)) - trapezoid(steps)

        if f.exponent < 1:
            return [Drive(load, trapezoid), Drive(load, correction, damped=True)]
        return [Drive(load, trapezoid)]

    def _ends(self, power: Power, steps: Array) -> Array:
        return power.at(self.grid.times(np.append(steps[0] - 1, steps)))

    def _trapezoid(self, f: StepValues) -> StepValues:
        last = 0.0

        def trapezoid(steps: Array) -> Array:
            nonlocal last
            ends = np.append(last, f(steps))
            last = ends[-1]
            return self.grid.tau / 2 * (ends[1:] + ends[:-1])

        return trapezoid


class WsgdUnsplit(Wsgd):
    """Without ADI's splitting term, which holds back data that is rough in both directions."""

    splits = False
