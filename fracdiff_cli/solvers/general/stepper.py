"""One Radau step, by Newton's method with one Jacobian for all stages."""

from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError
from fracdiff_cli.expressions.breaks import MARGIN
from fracdiff_cli.solvers.general import radau
from fracdiff_cli.solvers.general.history import History, Rate
from fracdiff_cli.solvers.general.initial import initial_values
from fracdiff_cli.solvers.general.linear import shifted_solver
from fracdiff_cli.solvers.general.weak_form import WeakForm

_MIDDLE_STAGE = 2
_MOST_ITERATIONS, _MOST_RETREATS = 40, 4
_ROUND_OFF = 1e-15
_TINY = 1e-290


class StepFailed(Exception):
    """`args[0]` is the cause with its remedy, or None where Newton's method just diverges."""


class Step(NamedTuple):
    end: float
    increments: Array
    """Of the stages over the step's start, shape (stages, fields, unknowns)."""
    sizes: Array
    """Of each field, over the step."""
    noise: Array
    """For each field, the change that Newton's method could not tell from round-off."""


class Stepper:
    def __init__(self, form: WeakForm, accuracy: float) -> None:
        self.form, model = form, form.model
        starts = [initial_values(form, i, field.initial) for i, field in enumerate(model.fields)]
        self.state, self.shown_at_start = map(np.array, zip(*starts, strict=True))
        velocity = [
            initial_values(form, i, field.velocity)[0] for i, field in enumerate(model.fields)
        ]
        self.time = 0.0
        self._history = History(model, np.array(velocity), accuracy)
        self._solver = shifted_solver(form)
        self._last: tuple[float, Array] | None = None
        self._coefficients: list[Array] = []
        self._factored = np.empty(0)
        self._is_constant = all(coupling.is_constant for coupling in form.couplings)

    def attempt(
        self,
        end: float,
        tolerance: float,
        ends_at_break: bool = False,
        impulse: Array | None = None,
    ) -> Step:
        """Solves for the stages to `tolerance`, relative to each field's size."""
        length = end - self.time
        times = self.time + length * radau.NODES
        times[-1] = end * (1 - MARGIN / 4) if ends_at_break else end
        rates = self._history.rates(length, times)
        self.form.set_times(times)
        increments = np.zeros((radau.STAGES, *self.state.shape))
        if self._last is not None and length <= 2 * self._last[0]:
            increments = radau.extrapolated(self._last[1], length / self._last[0])
        at_rest = self._with_given_values(times)
        increments[:, self.form.is_given] = at_rest[:, self.form.is_given]
        # A dirac in time is the derivative of a unit jump at the step's start.
        kick = (
            None
            if impulse is None
            else np.multiply.outer(radau.SLOPES.sum(axis=1) / length, impulse)
        )
        step = self._newton(end, increments, at_rest, rates, kick, tolerance)
        self._require_positive_diffusion()
        return step

    def accept(self, step: Step, restarts: bool) -> None:
        """After a step that `restarts`, the solution is not smooth enough to extrapolate."""
        self._history.advance(step.increments)
        self._last = None if restarts else (step.end - self.time, step.increments)
        self.time, self.state = step.end, self.state + step.increments[-1]

    def outpaces_reaction(self, length: float) -> bool:
        """Whether, in a step so long, a nonlinear reaction would outweigh the time derivatives."""
        if self.form.is_linear:
            return False
        times = self.time + length * radau.NODES
        rates = self._history.rates(length, times)
        self.form.set_times(times)
        self._residual(np.zeros((radau.STAGES, *self.state.shape)), rates, None)
        reaction, inertia = np.zeros((2, len(self.state)))
        for coupling, coefficient in zip(
            self.form.couplings, self.form.coefficients(-1), strict=True
        ):
            field, axis, rate = coupling.variable
            if coupling.test_axis is None and axis is None and not coupling.quadrature.held:
                size = np.abs(coefficient).max()
                if rate is not None:
                    inertia[coupling.equation] += (
                        size * np.abs(radau.shifts(rates[rate].matrix)).min()
                    )
                elif field == coupling.equation:
                    reaction[field] += size
        return bool(np.any((inertia > 0) & (inertia < 3 * reaction)))

    def _with_given_values(self, times: Array) -> Array:
        """The increments if nothing but the given values changes."""
        stages = np.repeat(self.state[None], radau.STAGES, axis=0)
        try:
            self.form.given_values(times, into=stages)
        except InputError as error:
            raise StepFailed(str(error)) from None
        return stages - self.state

    def _residual(self, increments: Array, rates: list[Rate], kick: Array | None) -> Array:
        derivatives = [matrix @ increments[:, field] + history for field, matrix, history in rates]
        residual = self.form.residual(self.state + increments, derivatives)
        if kick is not None:
            residual += kick
        residual[:, self.form.is_given] = 0
        return residual

    def _newton(
        self,
        end: float,
        increments: Array,
        fallback: Array,
        rates: list[Rate],
        kick: Array | None,
        tolerance: float,
    ) -> Step:
        """An iterate that leaves a formula's domain retreats towards the one before."""
        shifts = np.array([radau.shifts(rate.matrix) for rate in rates])
        before, rate_before, retreats, is_stale = np.inf, 0.0, 0, True
        sizes = np.abs(self.state).max(axis=1)
        for _ in range(_MOST_ITERATIONS):
            residual = self._residual(increments, rates, kick)
            if not np.isfinite(residual).all():
                if (retreats := retreats + 1) > _MOST_RETREATS:
                    raise StepFailed(self._out_of_domain())
                increments = fallback if before == np.inf else (increments + fallback) / 2
                continue
            if is_stale:
                self._factor(shifts)
            change = radau.coupled(self._solver.solve(radau.decoupled(residual), sizes))
            fallback, increments = increments, increments + change
            sizes = np.abs(self.state + increments).max(axis=(0, 2)) + _TINY
            changes = np.abs(change).max(axis=(0, 2))
            norm = float((changes / sizes).max())
            rate = norm / before
            if (
                norm <= _ROUND_OFF
                or 0 < rate < 0.5
                and norm * rate <= tolerance
                and norm <= 1e3 * tolerance + self._is_constant
            ):
                return Step(end, increments, sizes, _ROUND_OFF * sizes)
            if rate >= 0.5 and np.all(
                changes <= 1e-10 * sizes + 1e-14 * sizes.max() * (changes > 0.1 * sizes)
            ):
                return Step(end, increments, sizes, changes)
            if not np.isfinite(norm) or min(rate, rate_before) > 0.9:
                break
            before, rate_before, is_stale = norm, rate, rate > 0.2 and not self.form.is_linear
        raise StepFailed(self._out_of_domain() if retreats else None)

    def _factor(self, shifts: Array) -> None:
        if not (self._is_constant and self._coefficients):
            self._coefficients = self.form.coefficients(_MIDDLE_STAGE)
        elif np.allclose(shifts, self._factored, rtol=1e-9, atol=0):
            return
        self._solver.factor(self._coefficients, shifts)
        self._factored = shifts

    def _out_of_domain(self) -> str | None:
        fault = self.form.fault()
        return (
            fault and f"{fault}; keep the formula defined, as with abs(u) or max(u, 0), or lower T"
        )

    def _require_positive_diffusion(self) -> None:
        """A slight undershoot, as at the front of a porous medium, is let pass."""
        for field, least, greatest in self.form.varying_diffusion():
            if least < -0.1 * max(greatest, 0):
                raise StepFailed(
                    f"the diffusion of {field} turns negative, which is ill-posed; "
                    "keep it positive, or lower T"
                )
