"""Warns where psi, or the exact solution, does not meet the boundary conditions."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks.probing import JUST_AFTER_ZERO, probing
from fracdiff_cli.model.data import START, Data
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.faces import Face
from fracdiff_cli.model.grid import Grid, probe_points
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.tabulated import Tabulated

_PROBE_INTERVALS = {1: 512, 2: 96, 3: 24}


@probing
def initial_clashes(model: Model) -> list[str]:
    warnings = []
    for field in model.fields:
        # A table's slope at its end is only roughly known.
        tolerance = 5e-2 if isinstance(field.initial, Tabulated) else 1e-4
        if sides := list(clashing_sides(model, field.sides, field.initial, START, tolerance)):
            text = (
                f"breaks the boundary condition at {', '.join(sides)}; the solution still "
                "converges, but is not smooth at t = 0, so rates may sag"
            )
            warnings.append(field.initial.place.say(text))
    return warnings


def clashing_sides(
    model: Model, sides: Sequence[Side], u: Data, times: Array, tolerance: float
) -> Iterator[str]:
    """The sides where B u differs from the data, relative to the size or slope of u."""
    box = model.domain.box
    if not box:
        return
    intervals = _PROBE_INTERVALS[len(box)]
    grid = Grid(box, model.T, (intervals,) * len(box), 1)
    values = u.sample(grid.mesh, times)
    size = np.abs(values).max()
    for axis, h in enumerate(grid.h):
        faces = [Face(side, grid) for side in sides if side.axis == axis]
        slope = (np.abs(np.diff(values, axis=1 + axis)).max() + 1e-2 * size / intervals) / h
        if faces[0].side.kind == "periodic":
            jump = values[faces[0].index] - values[faces[1].index]
            kink = sum(face.derivatives(u, times).first for face in faces)
            if np.abs(jump).max() > tolerance * size or np.abs(kink).max() > tolerance * slope:
                yield f"{model.domain.axes[axis]} (periodic)"
            continue
        for face in faces:
            if face.side.kind == "flux":
                continue  # that takes the equation to judge
            scale = size if face.side.kind == "value" else slope + face.side.robin * size
            mismatch, data_size = _mismatch(face, u, times, model.T)
            if mismatch > tolerance * (scale + 1e-2 * data_size):
                what = "value" if face.side.kind == "value" else "slope"
                yield f"{face.side.name} (its {what} is off by {mismatch:.2g})"


def _mismatch(face: Face, u: Data, times: Array, T: float) -> tuple[float, float]:
    """The largest |B u - data|, and the size that the data reaches later on."""
    data = face.side.data
    # Just after 0, so that data switched on by heaviside(t) counts in full.
    difference = face.trace(u, times) - data.values(face.mesh, np.maximum(times, JUST_AFTER_ZERO))
    return np.abs(difference).max(), np.abs(data.values(face.mesh, probe_points(0, T, 3))).max()
