"""Single panels: a field over two coordinates, and the mid-planes of a box."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.tokens import GREEK
from fracdiff_cli.model.grid import Mesh
from fracdiff_cli.model.solution import Solution


class Plane(NamedTuple):
    """`cut` picks the plane's values from a field on the whole mesh."""

    across: tuple[str, Array]
    up: tuple[str, Array]
    cut: tuple[Any, ...] = (...,)
    label: str = ""


def planes(mesh: Mesh, names: Sequence[str]) -> Iterator[Plane]:
    """The rectangle itself, or the three mid-planes of a box."""
    for pair in combinations(range(len(mesh)), 2):
        middle = {axis: _middle(nodes) for axis, nodes in enumerate(mesh) if axis not in pair}
        across, up = ((names[axis], mesh[axis]) for axis in pair)
        index = tuple(middle.get(axis, slice(None)) for axis in range(len(mesh)))
        label = "".join(f", ${names[a]} = {mesh[a][i]:.3g}$" for a, i in middle.items())
        yield Plane(across, up, index, label)


def _middle(nodes: Array) -> int:
    return int(np.abs(nodes - (nodes[0] + nodes[-1]) / 2).argmin())


def for_drawing(solution: Solution) -> Solution:
    """Elements of high degree have few nodes, between which straight lines would show."""
    count = {0: 0, 1: 400, 2: 200, 3: 48}[len(solution.mesh)]
    mesh = tuple(
        x
        if np.allclose(np.diff(x), x[1] - x[0], atol=0)
        else np.union1d(x, np.linspace(x[0], x[-1], count + 1))
        for x in solution.mesh
    )
    return solution.on(mesh)


def symbol(name: str) -> str:
    """A field's name as mathematics."""
    base, _, index = name.partition("_")
    letter = (
        f"\\{base}" if base in GREEK.values() else base if len(base) == 1 else rf"\mathrm{{{base}}}"
    )
    return f"${letter}_{{{index.replace('_', ',')}}}$" if index else f"${letter}$"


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
