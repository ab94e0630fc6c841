"""Warns where ADI's splitting term spoils the solution."""

import math
from collections.abc import Callable

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.time_factors import Power, TimeFactor
from fracdiff_cli.solvers.modal.loads import Load
from fracdiff_cli.solvers.modal.system import System


def splitting_warnings(
    system: System, final: Array, solve_unsplit: Callable[[], Array]
) -> list[str]:
    """Where an estimate gives cause, solves unsplit, and compares with `final`, u at T."""
    if not system.is_split:
        return []
    grid = system.grid
    estimate, size = _estimated_effect(system)
    if not estimate > max(2e-3, 3 / grid.N**2) * size:
        return []
    effect = np.abs(final - solve_unsplit()).max()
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
    gamma, grid, modes = system.equation.gamma, system.grid, system.modes
    reach, last = grid.T**gamma, np.array([grid.N])
    total = system.in_modes(Load(system.velocity)) * grid.T / reach
    total += sum(
        system.in_modes(load) * _typical(factor, grid.T)
        for (factor, _), load in system.loads.items()
    )
    total += sum(system.in_modes(load.at(last, load.factor(last))) for load in system.unseparated)

    def response(inertia: Array | float) -> Array:
        gain = reach / (inertia * math.gamma(gamma + 1) + modes.rates * reach)
        return modes.synthesise(total * gain)

    unsplit = response(1.0)
    held_back = np.abs(unsplit - response(system.inertia)).max()
    size = max(np.abs(system.initial).max(), np.abs(system.initial + unsplit).max())
    return held_back, size


def _typical(factor: TimeFactor, T: float) -> float:
    return float(factor.at(np.array([T]))[0]) if isinstance(factor, Power) else factor.size(T)
