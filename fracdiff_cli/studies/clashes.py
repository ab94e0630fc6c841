"""Warns where psi, or the exact solution, does not meet the boundary conditions."""

from collections.abc import Iterator

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import AXIS_NAMES, Grid, probe_points
from fracdiff_cli.core.model.fields import START, Field
from fracdiff_cli.core.model.tabulated import Tabulated
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.core.space.walls import Face

JUST_AFTER_ZERO = 1e-300
_PROBE_INTERVALS = {1: 512, 2: 96, 3: 24}


def psi_clashes(problem: Problem) -> list[str]:
    # A table's slope at its end is only roughly known.
    tolerance = 5e-2 if isinstance(problem.psi, Tabulated) else 1e-4
    sides = list(clashing_sides(problem, problem.psi, START, tolerance))
    if not sides:
        return []
    return [
        problem.psi.place.say(
            f"breaks the boundary condition at {', '.join(sides)}; the solution still converges, "
            "but is not smooth at t = 0, so rates may sag"
        )
    ]


def clashing_sides(problem: Problem, field: Field, times: Array, tolerance: float) -> Iterator[str]:
    """The sides where B field differs from the data, relative to the field's size or slope."""
    intervals = _PROBE_INTERVALS[problem.dimensions]
    grid = Grid(problem.box, problem.T, (intervals,) * problem.dimensions, 1)
    values = field.sample(grid.mesh, times)
    size = np.abs(values).max()
    for axis, h in enumerate(grid.h):
        faces = [Face(side, grid) for side in problem.sides if side.axis == axis]
        slope = (np.abs(np.diff(values, axis=1 + axis)).max() + 1e-2 * size / intervals) / h
        if faces[0].side.kind == "periodic":
            jump = values[faces[0].index] - values[faces[1].index]
            kink = sum(face.derivatives(field, times).first for face in faces)
            if np.abs(jump).max() > tolerance * size or np.abs(kink).max() > tolerance * slope:
                yield f"{AXIS_NAMES[axis]} (periodic)"
            continue
        for face in faces:
            scale = size if face.side.kind == "value" else slope + face.side.robin * size
            mismatch, data_size = _mismatch(face, field, times, problem.T)
            if mismatch > tolerance * (scale + 1e-2 * data_size):
                yield f"{face.side.name} (by {mismatch:.2g})"


def _mismatch(face: Face, field: Field, times: Array, T: float) -> tuple[float, float]:
    """The largest |B field - data|, and the size that the data reaches later on."""
    data = face.side.data
    # Just after 0, so that data switched on by heaviside(t) counts in full.
    difference = face.trace(field, times) - data.values(
        face.mesh, np.maximum(times, JUST_AFTER_ZERO)
    )
    return np.abs(difference).max(), np.abs(data.values(face.mesh, probe_points(0, T, 3))).max()
