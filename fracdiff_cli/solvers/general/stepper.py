"""The state of a march, and what every scheme does to take a step from it."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError
from fracdiff_cli.expressions.breaks import MARGIN
from fracdiff_cli.solvers.general.initial import initial_values
from fracdiff_cli.solvers.general.lookout import Lookout, Missed
from fracdiff_cli.solvers.general.newton import Diverged, Equations, Newton, Root
from fracdiff_cli.solvers.general.weak_form import WeakForm


class StepFailed(Exception):
    """`args[0]` is the cause with its remedy, or None where Newton's method just diverges."""


class Attempt(NamedTuple):
    end: float
    tolerance: float
    """For Newton's method, relative to each field's size."""
    starts_afresh: bool = False
    """At t = 0, or at a break."""
    ends_at_break: bool = False
    may_shorten: bool = False
    """Whether a shorter step would do as well, so that little is spent on saving this one."""


class Step(NamedTuple):
    end: float
    root: Root


class Stepper(ABC):
    """Nothing changes until `accept`, so a step can be tried and dropped."""

    nodes: Array = np.ones(1)
    """Where in a step its increments stand."""

    def __init__(self, form: WeakForm) -> None:
        self.form, self.time = form, 0.0
        self.state, self.shown_at_start, self._velocity = self.starting_values(form)
        self._newton, self._lookout = Newton(form), Lookout(form)

    @staticmethod
    def starting_values(form: WeakForm) -> tuple[Array, Array, Array]:
        """The state, the same as it is to be shown, and its velocity."""
        fields = list(enumerate(form.model.fields))
        state, shown = zip(
            *(initial_values(form, i, each.initial) for i, each in fields), strict=True
        )
        velocity = [initial_values(form, i, each.velocity)[0] for i, each in fields]
        return np.array(state), np.array(shown), np.array(velocity)

    @abstractmethod
    def _equations(self, attempt: Attempt) -> Equations: ...

    @abstractmethod
    def _advance(self, step: Step, restarts: bool) -> None:
        """Takes the step that was last attempted into the history."""

    def attempt(self, attempt: Attempt) -> Step:
        try:
            root = self._newton.solve(
                self._equations(attempt), attempt.tolerance, attempt.may_shorten
            )
        except Diverged as failure:
            remedy = "keep the formula defined, as with abs(u) or max(u, 0), or lower T"
            raise StepFailed(failure.args[0] and f"{failure.args[0]}; {remedy}") from None
        self._require_positive_diffusion()
        return Step(attempt.end, root)

    def accept(self, step: Step, restarts: bool) -> None:
        """After a step that `restarts`, the solution is not smooth enough to extrapolate."""
        self._advance(step, restarts)
        self.time, self.state = step.end, self.state + step.root.increments[-1]

    def missed(self, step: Step, counts_start: bool) -> Missed | None:
        if not self._lookout:
            return None
        times = self.time + (step.end - self.time) * np.append(0, self.nodes) * (1 - MARGIN)
        times[0] *= 1 + MARGIN
        states = np.concatenate([self.state[None], self.state + step.root.increments])
        return self._lookout.missed(times, states, counts_start)

    def outpaces_reaction(self, length: float) -> bool:
        """Whether, in a step so long, a reaction would outweigh the time derivatives."""
        try:
            equations = self._equations(Attempt(self.time + length, 0.0))
        except StepFailed:
            return False
        equations.residual(0 * equations.at_rest)
        reaction, inertia = np.zeros((2, len(self.state)))
        # Up to order 1, linear decay is rightly damped by a long step.
        counts_decay = not self.form.is_linear or self.form.model.orders.highest > 1
        for coupling, coefficient in zip(
            self.form.couplings, self.form.coefficients(-1), strict=True
        ):
            field, axis, rate = coupling.variable
            if coupling.test_axis is None and axis is None and not coupling.quadrature.held:
                size = np.abs(coefficient).max()
                if rate is not None:
                    inertia[coupling.equation] += size * np.abs(equations.shifts[rate]).min()
                elif field == coupling.equation:
                    reaction[field] += size if counts_decay else max(0, coefficient.max())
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

    def _at_rest(self, times: Array) -> Array:
        """The increments at these times if nothing but the given values changes."""
        if not self.form.has_given_values:
            return np.zeros((len(times), *self.state.shape))
        stages = np.repeat(self.state[None], len(times), axis=0)
        try:
            self.form.given_values(times, into=stages)
        except InputError as error:
            raise StepFailed(str(error)) from None
        return stages - self.state

    def _require_positive_diffusion(self) -> None:
        """A slight undershoot, as at the front of a porous medium, is let pass."""
        for field, least, greatest in self.form.varying_diffusion():
            if least < -0.1 * max(greatest, 0):
                raise StepFailed(
                    f"the diffusion of {field} turns negative, which is ill-posed; "
                    f"keep it positive, as with abs({field}), or lower T"
                )
