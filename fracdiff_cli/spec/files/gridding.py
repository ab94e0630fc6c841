"""Arranges rows of coordinates and a value, in any order, on their rectangular grid."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import AXIS_NAMES, Box, Mesh, describe_node
from fracdiff_cli.spec.files.numbers import Refuse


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
    if is_scattered(points):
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


def is_scattered(points: Array) -> bool:
    """Whether they fill less than half of the grid that their coordinates span."""
    return math.prod(len(_distinct(column, 1e-12)[0]) for column in points.T) > 2 * len(points)


def resampled(rows: Array, box: Box, refuse: Refuse) -> tuple[Array, Mesh]:
    """Scattered values on an even grid, by thin-plate splines through the nearest of them."""
    from scipy.interpolate import RBFInterpolator
    from scipy.spatial import KDTree

    (lower, upper), dimensions = np.array(box).T, len(box)
    points, first, inverse = np.unique(
        (rows[:, :-1] - lower) / (upper - lower), axis=0, return_index=True, return_inverse=True
    )
    if np.any(rows[first, -1][inverse.ravel()] != rows[:, -1]):
        raise refuse(0, "gives two different values at one point; keep one")
    per_axis = len(points) ** (1 / dimensions)
    corners = np.array(list(itertools.product([0, 1], repeat=dimensions)))
    if len(points) < 4 * dimensions or KDTree(points).query(corners)[0].max() > min(
        0.4, 3 / per_axis
    ):
        raise refuse(
            0,
            "its scattered points leave a corner of the domain bare; "
            "add points, or shrink the domain",
        )
    count = int(min(4 * per_axis, 200_000 ** (1 / dimensions) / 2))
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * dimensions, indexing="ij"), axis=-1)
    try:
        spline = RBFInterpolator(
            points, rows[first, -1], neighbors=50 if len(points) > 1000 else None, degree=2
        )
        values = spline(grid.reshape(-1, dimensions)).reshape(grid.shape[:-1])
    except (np.linalg.LinAlgError, ValueError):
        raise refuse(
            0, "its scattered points lie along lines; put them on a rectangular grid"
        ) from None
    return values, tuple(np.linspace(start, stop, count) for start, stop in box)


def _distinct(coordinates: Array, round_off: float) -> tuple[Array, Array]:
    """The distinct coordinates, apart from round-off, and each row's index among them."""
    ordered = np.unique(coordinates).astype(float)
    distinct = ordered[np.append(True, np.diff(ordered) > round_off * np.abs(ordered).max())]
    return distinct, np.searchsorted(distinct, coordinates, side="right") - 1


def runs_over(values: Array, span: tuple[float, float]) -> bool:
    """Whether they rise or fall throughout, and cover the span."""
    rises, slack = np.diff(values), 1e-3 * np.ptp(span)
    is_monotone = np.all(rises > 0) or np.all(rises < 0)
    return bool(is_monotone and values.min() <= span[0] + slack and values.max() >= span[1] - slack)
