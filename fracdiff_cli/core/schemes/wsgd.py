"""Vong and Wang's scheme: Crank-Nicolson for u_t = phi + I^alpha(-L u + g), alpha = gamma - 1.

I^alpha(-L u) takes the weighted and shifted Grunwald weights
lambda_k = (1 - alpha/2) omega_k + (alpha/2) omega_(k-1), and f = I^alpha g is evaluated
accurately. Beyond the paper, a start-up correction keeps the order when u is like t^gamma.
"""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.loads import Load
from fracdiff_cli.core.schemes.scheme import Drive, Scheme, Term
from fracdiff_cli.core.time.kernel import Kernel
from fracdiff_cli.core.time.powers import Power
from fracdiff_cli.core.time.signals import Stream


class Wsgd(Scheme):
    order = 2
    valid_range = "gamma > 1"
    exact_powers_below = 1
    subtracts_velocity = False
    splits = True
    is_papers = True

    def __init__(self, gamma: float, grid: Grid) -> None:
        super().__init__(gamma, grid)
        self.alpha = alpha = gamma - 1
        # mu (lambda_k + lambda_(k-1)): the paper's two sums as one.
        self.kernel = Kernel(alpha, (1 - alpha / 2, 1.0, alpha / 2))
        self.scale, self.carry = grid.tau**gamma / 2, True

    @classmethod
    def supports(cls, gamma: float) -> bool:
        return gamma > 1

    def drives(self, term: Term) -> list[Drive]:
        factor, load, at_wall = term
        if isinstance(factor, Power) and not at_wall:
            return self._power_drives(factor, load)
        # After a jump or a pulse, f has a cusp that the trapezoid rule would miss.
        if at_wall or isinstance(factor, Power) or not factor.is_resolved(self.grid):
            return [Drive(load, self.through_weights(self.samples(factor)))]
        return [Drive(load, self._trapezoid(factor.integral_stream(self.alpha, self.grid)))]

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

        return [Drive(load, trapezoid), *[Drive(load, correction, damped=True)] * (f.exponent < 1)]

    def _ends(self, power: Power, steps: Array) -> Array:
        return power.at(self.grid.times(np.append(steps[0] - 1, steps)))

    def _trapezoid(self, f: Stream) -> Stream:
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
