"""Warns where ADI's splitting term spoils the solution."""

import math

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.system import System
from fracdiff_cli.core.time.factors import TimeFactor
from fracdiff_cli.core.time.powers import Power
from fracdiff_cli.studies.marching import Marcher


def splitting_warnings(system: System, final: Array) -> list[str]:
    """Where an estimate gives cause, solves unsplit, and compares with `final`, u at T."""
    if not system.is_split:
        return []
    problem, grid = system.problem, system.grid
    estimate, size = _estimated_effect(system)
    if not estimate > max(2e-3, 3 / grid.N**2) * size:
        return []
    unsplit = Marcher(problem.replace(scheme="wsgd-unsplit"), "fast").final(grid)
    effect = np.abs(final - unsplit).max()
    if effect <= max(5e-4, 3 / grid.N**2) * size:
        return []
    return [
        f"on {grid}, ADI's splitting holds back rough data, by {effect:.2g} at T; "
        "use 'scheme: wsgd-unsplit' (--set scheme=wsgd-unsplit)"
    ]


def _estimated_effect(system: System) -> tuple[float, float]:
    """The term's effect at T, mostly overstated, and the size of the solution.

    With inertia d, a mode responds to a steady load with about
    T^gamma / (d Gamma(gamma + 1) + a T^gamma).
    """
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
    return held_back, size


def _typical(factor: TimeFactor, T: float) -> float:
    return float(factor.at(np.array([T]))[0]) if isinstance(factor, Power) else factor.size(T)
