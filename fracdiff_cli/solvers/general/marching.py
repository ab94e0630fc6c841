"""Steps from 0 to the last kept time, and says why if it cannot."""

from collections.abc import Iterator

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import RunError
from fracdiff_cli.solvers.general.stepper import Attempt, Step, StepFailed, Stepper
from fracdiff_cli.solvers.general.steps import Steps

MOST_EXTRA_STEPS = 50_000
_MOST_FORCED = 30


class Stopped(RunError):
    """The solution goes no further than `time`."""

    time = 0.0


def march(stepper: Stepper, steps: Steps) -> Iterator[Step]:
    """Yields each step once the stepper has taken it."""
    breaks, restarts = set(steps.timeline.breaks.tolist()), True
    calm_size, count = np.abs(stepper.state).max(axis=1), 0
    forced = 0
    while (time := stepper.time) < steps.kept[-1]:
        if restarts:
            steps.restart(stepper, has_impulse=stepper.form.impulse_at(time) is not None)
        try:
            step, is_accurate = _next_step(stepper, steps, breaks, restarts)
            # A state that jumps, as under sign(u), is passed at the shortest step.
            forced = (
                0 if step.end - time > 1e3 * steps.shortest(time) else forced + (not is_accurate)
            )
            if forced > _MOST_FORCED:
                raise StepFailed(None)
            if (count := count + 1) > MOST_EXTRA_STEPS + 100 * len(steps.stops):
                raise StepFailed(f"it has taken {count - 1:,} steps; lower T, or raise tol")
        except StepFailed as failure:
            raise _stopped(stepper, failure.args[0], calm_size) from None
        stepper.accept(step, restarts or step.end in breaks)
        restarts = step.end in breaks
        if step.end - time > 1e-4 * step.end:
            calm_size = step.root.sizes
        yield step


def _next_step(
    stepper: Stepper, steps: Steps, breaks: set[float], restarts: bool
) -> tuple[Step, bool]:
    time = stepper.time
    while True:
        end = steps.next_end(time)
        is_shortest = end - time <= 1.2 * steps.shortest(time)
        try:
            tolerance = steps.newton_tolerance(time, end)
            may_shorten = steps.are_chosen and not is_shortest
            step = stepper.attempt(Attempt(end, tolerance, restarts, end in breaks, may_shorten))
        except StepFailed:
            if is_shortest:
                raise
            steps.shorten(time, end)
            continue
        if (is_accurate := steps.judge(stepper, step)) or is_shortest:
            return step, is_accurate


def _stopped(stepper: Stepper, cause: str | None, calm_size: Array) -> Stopped:
    sizes = np.abs(stepper.state).max(axis=1)
    field = int((sizes / (calm_size + 1e-300)).argmax())
    name, size = stepper.form.model.names[field], sizes[field]
    is_huge = sizes.max() > 1e100
    has_overflowed = cause is None or " is infinite" in cause
    if is_huge or has_overflowed and size > 1.5 * calm_size[field]:
        cause = f"{name} blows up (|{name}| has reached {size:.2g}); lower T to see it until then"
    cause = cause or (
        "Newton's method fails on the shortest step, so the solution blows up, jumps or ends "
        "there; check the equation, or lower T"
    )
    stopped = Stopped(f"stopped at t = {stepper.time:.6g}: {cause}")
    stopped.time = stepper.time
    return stopped


def settle_constraints(stepper: Stepper) -> None:
    """Finds the fields with no time derivative at t = 0, by a step too short to move the rest."""
    model = stepper.form.model
    changing = {derivative.field for derivative in model.derivatives}
    constrained = [index for index, name in enumerate(model.names) if name not in changing]
    if not constrained:
        return
    highest = max(derivative.highest for derivative in model.derivatives)
    length = model.T * 10 ** -min(30 / model.orders.at_start, 200 / max(1, highest))
    try:
        step = stepper.attempt(Attempt(length, 1e-12))
    except StepFailed as failure:
        names = ", ".join(model.names[index] for index in constrained)
        cause = failure.args[0] or "give a value near the right one under 'initial'"
        raise RunError(f"no {names} meets the constraints at t = 0; {cause}") from None
    stepper.state[constrained] += step.root.increments[-1, constrained]
    stepper.shown_at_start[constrained] = stepper.state[constrained]
