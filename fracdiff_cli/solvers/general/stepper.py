"""The state of a march, and single Radau steps from it."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError
from fracdiff_cli.expressions.breaks import MARGIN
from fracdiff_cli.solvers.general import radau
from fracdiff_cli.solvers.general.history import History, Rate
from fracdiff_cli.solvers.general.initial import initial_values
from fracdiff_cli.solvers.general.newton import Diverged, Equations, Newton
from fracdiff_cli.solvers.general.weak_form import WeakForm


class StepFailed(Exception):
    """`args[0]` is the cause with its remedy, or None where Newton's method just diverges."""


class Step(NamedTuple):
    end: float
    increments: Array
    sizes: Array
    noise: Array
    """These three as in `Root`."""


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
        self._newton = Newton(form)
        self._last: tuple[float, Array] | None = None

    def attempt(
        self,
        end: float,
        tolerance: float,
        ends_at_break: bool = False,
        impulse: Array | None = None,
        may_shorten: bool = False,
    ) -> Step:
        """Solves for the stages to `tolerance`, relative to each field's size."""
        length = end - self.time
        times = self.time + length * radau.NODES
        times[-1] = end * (1 - MARGIN / 4) if ends_at_break else end
        rates = self._history.rates(length, times)
        self.form.set_times(times)
        increments = at_rest = self._with_given_values(times)
        if self._last is not None and length <= 4 * self._last[0]:
            increments = radau.extrapolated(self._last[1], length / self._last[0])
            increments[:, self.form.is_given] = at_rest[:, self.form.is_given]
        # A dirac in time is the derivative of a unit jump at the step's start.
        kick = (
            None
            if impulse is None
            else np.multiply.outer(radau.SLOPES.sum(axis=1) / length, impulse)
        )
        residual = partial(self._residual, rates=rates, kick=kick)
        shifts = np.array([radau.shifts(rate.matrix) for rate in rates])
        try:
            root = self._newton.solve(
                Equations(residual, self.state, shifts, increments, at_rest), tolerance, may_shorten
            )
        except Diverged as failure:
            remedy = "keep the formula defined, as with abs(u) or max(u, 0), or lower T"
            raise StepFailed(failure.args[0] and f"{failure.args[0]}; {remedy}") from None
        self._require_positive_diffusion()
        return Step(end, *root)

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

    def driven_sizes(self, times: Array) -> Array:
        """To within many decades, how far the data at these times can drive each field."""
        form, sizes = self.form, np.zeros(len(self.state))
        volume = form.quadrature((), frozenset()).weights.max()
        for time in times[:: 1 + len(times) // 50, None]:
            state = self.state[None].copy()
            with suppress(InputError):
                form.given_values(time, into=state)
            form.set_times(time)
            forcing = form.residual(
                self.state[None], [0 * state[:, 0]] * len(form.model.derivatives)
            )
            found = np.abs([state[0], forcing[0] / volume * min(1.0, form.model.T**2)])
            sizes = np.maximum(sizes, np.nan_to_num(found, posinf=0).max(axis=(0, 2)))
        return sizes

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

    def _require_positive_diffusion(self) -> None:
        """A slight undershoot, as at the front of a porous medium, is let pass."""
        for field, least, greatest in self.form.varying_diffusion():
            if least < -0.1 * max(greatest, 0):
                raise StepFailed(
                    f"the diffusion of {field} turns negative, which is ill-posed; "
                    "keep it positive, or lower T"
                )
