"""Warns where psi, or the exact solution, does not meet the boundary conditions."""

from collections.abc import Iterator

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import AXIS_NAMES, Grid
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
    grid = Grid(
        problem.box, problem.T, (_PROBE_INTERVALS[problem.dimensions],) * problem.dimensions, 1
    )
    values = field.sample(grid.mesh, times)
    size = np.abs(values).max()
    faces = [Face(side, grid) for side in problem.sides]
    for axis, (lower, upper) in enumerate(zip(faces[::2], faces[1::2], strict=True)):
        steepest = np.abs(np.diff(values, axis=1 + axis)).max() / lower.h
        slope = steepest + 1e-2 * size / (lower.h * grid.M[axis])
        if lower.side.kind == "periodic":
            jump = np.abs(values[lower.index] - values[upper.index]).max()
            kink = np.abs(
                sum(face.derivatives(field, times).first for face in (lower, upper))
            ).max()
            if jump > tolerance * size or kink > tolerance * slope:
                yield f"{AXIS_NAMES[axis]} (periodic)"
            continue
        for face in (lower, upper):
            scale = size if face.side.kind == "value" else slope + face.side.robin * size
            # Just after 0, so that data switched on by heaviside(t) counts in full.
            probes = np.append(np.maximum(times, JUST_AFTER_ZERO), problem.T * np.array([0.37, 1]))
            data = np.broadcast_to(
                face.side.data.values(face.mesh, probes), (len(probes), *map(len, face.mesh))
            )
            mismatch = np.abs(face.trace(field, times) - data[: len(times)]).max()
            if mismatch > tolerance * (scale + 1e-2 * np.abs(data[-2:]).max()):
                yield f"{face.side.name} (by {mismatch:.2g})"
