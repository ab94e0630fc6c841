"""Says in one line why the rate of a series is not the scheme's order."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fracdiff_cli.checks.clashes import initial_clashes
from fracdiff_cli.checks.exact_fit import exact_misfits
from fracdiff_cli.model.schemes import SCHEMES
from fracdiff_cli.running.tasks import attempt
from fracdiff_cli.studies.converge.measurement import ErrorTask, Measurement
from fracdiff_cli.studies.converge.refinement import refinement_ratio

_SLACK = 0.25


def expected_rate(vary: str, tasks: Sequence[ErrorTask]) -> float:
    time_order, space_order = tasks[0].solver.time_order, tasks[0].solver.space_order
    if vary != "both":
        return time_order if vary == "tau" else space_order
    coarse, fine = (task.grid for task in tasks[-2:])
    in_time, in_space = (refinement_ratio(axis, coarse, fine) for axis in ("tau", "h"))
    return min(space_order, time_order * math.log(in_time) / math.log(in_space))


def diagnose(
    vary: str, tasks: Sequence[ErrorTask], finest: Measurement, rate: float | None
) -> str | None:
    """`tasks` is the series, and `rate` its last rate."""
    last, expected = tasks[-1], expected_rate(vary, tasks)
    if rate is not None and abs(rate - expected) <= _SLACK:
        return None
    cause = _cause(vary, tasks, finest)
    if rate is not None and rate < expected:
        cause = cause or _roughness(vary, last, finest)
    return cause and f"{describe_rate(rate)} where {expected:.3g} is expected: {cause}"


def describe_rate(rate: float | None) -> str:
    return "no rate" if rate is None else f"rate {rate:.3f}"


def _cause(vary: str, tasks: Sequence[ErrorTask], finest: Measurement) -> str | None:
    """Causes that can move a rate either way."""
    last = tasks[-1]
    round_off = 1e-11 if last.solver.adapts else 2e-14 * math.sqrt(finest.N + max(finest.M))
    if finest.error <= round_off * finest.size:
        return "round-off is reached; use coarser grids"
    if not last.grid.is_given and finest.error <= 0.1 * last.solver.model.tol * finest.size:
        return "the tolerance is reached; lower tol, or use coarser grids"
    if last.reference:
        return None  # the other direction's error cancels between the two grids
    if exact_misfits(last.solver.model):
        return "'exact' does not solve this problem; see the warning"
    if vary == "both" or not (last.grid.is_given and last.grid.M):
        return None
    # The coarsest grid shows the other direction's error just as well, and cheaply.
    first = tasks[0]
    finer = first.grid.refined(space=2) if vary == "tau" else first.grid.refined(time=2)
    other = attempt(replace(first, reference=finer))
    if not isinstance(other, Measurement) or other.error < 0.1 * finest.error:
        return None
    direction, flag = ("space", "-M") if vary == "tau" else ("time", "-N")
    return f"the error in {direction}, about {other.error:.0e}, dominates; raise {flag}"


def _roughness(vary: str, last: ErrorTask, finest: Measurement) -> str:
    model = last.solver.model
    is_early = last.at == "all" and finest.worst_time < min(8.5 / finest.N, 0.51) * model.T
    if finest.warnings and vary != "h":
        return finest.warnings[0]
    if (
        last.solver.adapts
        and last.at == "all"
        and finest.worst_time < 0.1 * model.T
        and vary != "h"
    ):
        return (
            "the error peaks in the first steps, where a solution like t^gamma allows only the "
            "order grading * gamma; use --at final, or raise grading"
        )
    if initial_clashes(model):
        remedy = (
            "mend psi, or use --at final" if last.at == "all" else "mend psi, or accept the rate"
        )
        return f"psi breaks the boundary condition; {remedy}"
    if is_early and vary != "h" and not SCHEMES[model.scheme].corrects_start:
        return (
            "the error peaks in the first steps, where a solution like t^gamma allows only "
            "O(tau^gamma) on a uniform grid; use --at final"
        )
    if is_early:
        return "the error peaks in the first steps, where u is not yet smooth; use --at final"
    return "the data is not smooth, or these grids are too coarse for it; refine further"
