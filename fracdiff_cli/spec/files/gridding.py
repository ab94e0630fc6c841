"""Arranges rows of coordinates and a value, in any order, on their rectangular grid."""

import math
from collections.abc import Sequence

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh, describe_node
from fracdiff_cli.spec.files.csv_numbers import Refuse


def gridded(
    rows: Array,
    lines: Array,
    refuse: Refuse,
    names: Sequence[str] = AXIS_NAMES,
    round_off: float = 1e-12,
) -> tuple[Array, Mesh]:
    """The last column as an array over the mesh that the other columns span."""
    points, values = rows[:, :-1], rows[:, -1]
    mesh, indices = zip(*(_distinct(column, round_off) for column in points.T), strict=True)
    shape = tuple(map(len, mesh))
    if math.prod(shape) > 2 * len(values):
        raise refuse(0, "holds scattered points; give a value at every node of a rectangular grid")
    table, filled = np.zeros(shape), np.zeros(shape, dtype=bool)
    table[indices], filled[indices] = values, True
    overwritten = (table[indices] != values) & np.isfinite(values)
    if overwritten.any():
        row = overwritten.argmax()
        point = describe_node(mesh, (index[row] for index in indices), names)
        raise refuse(lines[row], f"gives two different values at {point}; keep one")
    if not filled.all():
        point = describe_node(mesh, np.argwhere(~filled)[0], names)
        raise refuse(0, f"has no value at {point}; give one at every node of its grid")
    return table, mesh


def _distinct(coordinates: Array, round_off: float) -> tuple[Array, Array]:
    """The distinct coordinates, apart from round-off, and each row's index among them."""
    ordered = np.unique(coordinates).astype(float)
    distinct = ordered[np.append(True, np.diff(ordered) > round_off * np.abs(ordered).max())]
    return distinct, np.searchsorted(distinct, coordinates, side="right") - 1
