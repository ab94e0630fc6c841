"""Single panels: a field over two coordinates, and the mid-planes of a box."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh


class Plane(NamedTuple):
    """`cut` picks the plane's values from a field on the whole mesh."""

    across: tuple[str, Array]
    up: tuple[str, Array]
    cut: tuple[Any, ...] = (...,)
    label: str = ""


def planes(mesh: Mesh) -> Iterator[Plane]:
    """The rectangle itself, or the three mid-planes of a box."""
    for pair in combinations(range(len(mesh)), 2):
        middle = {axis: len(nodes) // 2 for axis, nodes in enumerate(mesh) if axis not in pair}
        across, up = ((AXIS_NAMES[axis], mesh[axis]) for axis in pair)
        index = tuple(middle.get(axis, slice(None)) for axis in range(len(mesh)))
        label = "".join(f", ${AXIS_NAMES[a]} = {mesh[a][i]:.3g}$" for a, i in middle.items())
        yield Plane(across, up, index, label)


def colours(values: Array, is_error: bool = False) -> dict[str, Any]:
    """Diverging about 0 for errors and for fields that really take both signs."""
    low, high = float(values.min()), float(values.max())
    reach = max(-low, high) or 1.0
    if is_error or min(-low, high) > 0.1 * reach:
        return {"cmap": "PuOr_r" if is_error else "RdBu_r", "vmin": -reach, "vmax": reach}
    return {"cmap": "viridis", "vmin": low, "vmax": high if high > low else low + reach}


def draw_plane(axes: Any, plane: Plane, field: Array, title: str, style: dict[str, Any]) -> Any:
    (across_name, across), (up_name, up) = plane.across, plane.up
    image = axes.pcolormesh(
        across, up, field[plane.cut].T, shading="nearest", rasterized=True, **style
    )
    axes.set(xlabel=f"${across_name}$", ylabel=f"${up_name}$", title=title + plane.label)
    axes.set(xlim=across[[0, -1]], ylim=up[[0, -1]])
    if up_name != "t":
        axes.set_box_aspect(np.clip(np.ptp(up) / np.ptp(across), 1 / 3, 2))
    return image


def evenly(count: int, most: int) -> Array:
    """Up to `most` evenly spread indices, always with the last."""
    return np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(int))


def time_label(time: float) -> str:
    return f"$t = {time:.4g}$"
