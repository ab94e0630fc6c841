"""Warns where a grid or ADI's splitting does the data an injustice."""

import math

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import Grid, Mesh, format_intervals, probe_mesh
from fracdiff_cli.core.model.fields import Field
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.core.system import System
from fracdiff_cli.core.time.factors import Power, TimeFactor
from fracdiff_cli.errors import InputError

_PROBES = {1: 8192, 2: 192, 3: 40}


def splitting_warnings(system: System) -> list[str]:
    """Estimates what ADI's term changes at T, from each mode's response to a steady load.

    With inertia d that response is close to T^gamma / (d Gamma(gamma + 1) + a T^gamma).
    """
    if not system.is_split:
        return []
    problem, grid, modes = system.problem, system.grid, system.modes
    reach, last = problem.T**problem.gamma, np.array([grid.N])
    load = modes.analyse(system.velocity) * problem.T / reach
    load += sum(
        system.in_modes(term.load) * _typical(term.factor, problem.T) for term in system.terms
    )
    load += sum(system.in_modes(moving.at(last, moving.factor(last))) for moving in system.moving)

    def response(inertia: Array | float) -> Array:
        gain = reach / (inertia * math.gamma(problem.gamma + 1) + modes.rates * reach)
        return modes.synthesise(load * gain)

    unsplit = response(1.0)
    held_back = np.abs(unsplit - response(system.inertia)).max()
    size = max(np.abs(system.initial).max(), np.abs(system.initial + unsplit).max())
    if not held_back > max(2e-3, 2 / grid.N**2) * size:
        return []
    return [
        f"on {grid}, ADI's splitting holds back rough data by roughly {held_back:.1g}; "
        "use 'scheme: wsgd-unsplit' (--set scheme=wsgd-unsplit)"
    ]


def _typical(factor: TimeFactor, T: float) -> float:
    return float(factor.at(np.array([T]))[0]) if isinstance(factor, Power) else factor.size(T)


def resolution_warnings(problem: Problem, grid: Grid) -> list[str]:
    """Data whose mean size on the nodes is far from its true one has features between them."""
    count = _PROBES[problem.dimensions]
    if min(grid.M) > count / 2:
        return []
    probes = probe_mesh(grid.box, count)
    fields = [problem.psi, problem.phi, *(product.field for product in problem.source)]
    missed = (field.place for field in fields if _is_missed(field, grid, probes))
    advice = f"has features that M = {format_intervals(grid.M)} does not resolve; raise M"
    return [place.say(advice) for place in dict.fromkeys(missed)]


def _is_missed(field: Field, grid: Grid, probes: Mesh) -> bool:
    time = np.array([0.37 * grid.T])
    try:
        true_mean = np.abs(field.sample(probes, time)).mean()
    except InputError:
        return False
    on_nodes = np.abs(field.sample(grid.mesh, time)[0])
    for count in grid.M:
        on_nodes = np.trapezoid(on_nodes, axis=0) / count
    return bool(on_nodes < 0.5 * true_mean or 0 < 2 * true_mean < on_nodes)
