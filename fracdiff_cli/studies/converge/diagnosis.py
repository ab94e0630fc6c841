"""Says in one line why the rate of a series is not the scheme's order."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fracdiff_cli.checks.clashes import initial_clashes
from fracdiff_cli.checks.exact_fit import exact_misfits
from fracdiff_cli.checks.missed_data import missed_data
from fracdiff_cli.model.schemes import SCHEMES, SPACE_ORDERS
from fracdiff_cli.running.tasks import attempt
from fracdiff_cli.spec.method import MOST_GRADING
from fracdiff_cli.studies.converge.measurement import ErrorTask, Measurement
from fracdiff_cli.studies.converge.refinement import refinement_ratio
from fracdiff_cli.studies.converge.result import describe_rate

_SLACK = 0.25


class Expected(NamedTuple):
    smooth: float
    singular: float
    """For a solution like t^gamma."""

    def nearest(self, rate: float | None) -> float:
        return self.smooth if rate is None else min(self, key=lambda each: abs(each - rate))


def expected_rates(vary: str, tasks: Sequence[ErrorTask]) -> Expected:
    model = tasks[0].solver.model
    rates, in_space = model.rates, SPACE_ORDERS[model.space]
    in_time = rates.smooth, rates.final if tasks[0].at == "final" else rates.overall
    coarse, fine = tasks[max(0, len(tasks) - 2)].grid, tasks[-1].grid
    if coarse.M == fine.M or coarse.N == fine.N:
        return Expected(*in_time) if vary == "tau" else Expected(in_space, in_space)
    by_tau, by_h, by_varied = (
        math.log(refinement_ratio(axis, coarse, fine)) for axis in ("tau", "h", vary)
    )
    return Expected(*(min(in_space * by_h, order * by_tau) / by_varied for order in in_time))


def diagnose(
    vary: str, tasks: Sequence[ErrorTask], finest: Measurement, rate: float | None
) -> str | None:
    """`tasks` is the series, and `rate` its last rate."""
    last, expected = tasks[-1], expected_rates(vary, tasks)
    nearest = expected.nearest(rate)
    is_met = rate is not None and abs(rate - nearest) <= _SLACK
    if is_met and nearest == expected.smooth:
        return None
    cause = _cause(vary, tasks, finest)
    if cause is None and is_met and not finest.warnings and not initial_clashes(last.solver.model):
        return (
            f"{describe_rate(rate)}: a solution like t^{last.solver.model.orders.at_start:g} "
            f"allows {nearest:.3g} on these steps, and a smooth one {expected.smooth:.3g}; "
            f"{_remedy(last)}"
        )
    if rate is not None and rate < expected.smooth:
        cause = cause or _roughness(vary, last, finest)
    return cause and f"{describe_rate(rate)} where {expected.smooth:.3g} is expected: {cause}"


def _remedy(task: ErrorTask) -> str:
    model = task.solver.model
    scheme = SCHEMES[model.scheme]
    remedies = (
        ["use --at final"] if task.at == "all" and model.rates.final > model.rates.overall else []
    )
    if scheme.best_grading:
        is_graded = model.grading >= min(MOST_GRADING, scheme.best_grading(model.orders))
        remedies.append("raise grading" if is_graded else "set grading: auto")
    return ", or ".join(remedies) or "use another scheme"


def _cause(vary: str, tasks: Sequence[ErrorTask], finest: Measurement) -> str | None:
    """Causes that can move a rate either way."""
    first, last = tasks[0], tasks[-1]
    is_paired = first.grid.M != last.grid.M and first.grid.N != last.grid.N
    round_off = (
        1e-11
        if SCHEMES[last.solver.model.scheme].is_general
        else 2e-14 * math.sqrt(finest.N + max(finest.M))
    )
    if finest.error <= round_off * finest.size:
        if missed_data(last.solver.model, last.grid):
            return "these grids step over features of the data; see the warning"
        return "round-off is reached; use coarser grids"
    if not last.grid.is_given and finest.error <= 0.1 * last.solver.model.tol * finest.size:
        return "the tolerance is reached; lower tol, or use coarser grids"
    if last.reference:
        return None  # the other direction's error cancels between the two grids
    if exact_misfits(last.solver.model):
        return "'exact' does not solve this problem; see the warning"
    if is_paired or not (last.grid.is_given and last.grid.M):
        return None
    # The coarsest grid shows the other direction's error just as well, and cheaply.
    finer = first.grid.refined(space=2) if vary == "tau" else first.grid.refined(time=2)
    other = attempt(replace(first, reference=finer, truth=None, is_timed=False))
    if not isinstance(other, Measurement) or other.error < 0.1 * finest.error:
        return None
    direction, flag = ("space", "-M") if vary == "tau" else ("time", "-N")
    return f"the error in {direction}, about {other.error:.0e}, dominates; raise {flag}"


def _roughness(vary: str, last: ErrorTask, finest: Measurement) -> str:
    model = last.solver.model
    is_early = last.at == "all" and finest.worst_time < min(8.5 / finest.N, 0.51) * model.T
    if finest.warnings and vary != "h":
        return finest.warnings[0]
    if initial_clashes(model):
        remedy = (
            "mend psi, or use --at final" if last.at == "all" else "mend psi, or accept the rate"
        )
        return f"psi breaks the boundary condition; {remedy}"
    if is_early and vary != "h" and model.rates.overall < model.rates.smooth:
        return (
            "the error peaks in the first steps, where a solution like "
            f"t^{model.orders.at_start:g} allows only the order {model.rates.overall:.3g}; "
            f"{_remedy(last)}"
        )
    if is_early:
        return "the error peaks in the first steps, where u is not yet smooth; use --at final"
    return "the data is not smooth, or these grids are too coarse for it; refine further"
