"""Single panels: a field over two coordinates, and the mid-planes of a box."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.tokens import GREEK
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.figures.look import Look


class Plane(NamedTuple):
    """`cut` picks the plane's values from a field on the whole mesh."""

    across: tuple[str, Array]
    up: tuple[str, Array]
    cut: tuple[Any, ...] = (...,)
    label: str = ""
    is_to_scale: bool = True


class Names:
    """The label for each of t, the axes, the fields and what is observed."""

    def __init__(self, solution: Solution, look: Look) -> None:
        look.require_known(
            list(dict.fromkeys(["t", *solution.axes, *solution.names, *solution.observed]))
        )
        across, up = [*(solution.axes or ("t",)), solution.names[0]][:2]
        stated = {across: look.xlabel, up: look.ylabel}
        self._labels = {name: text for name, text in stated.items() if text is not None} | dict(
            look.labels
        )

    def __getitem__(self, name: str) -> str:
        return self._labels.get(name, symbol(name))


def planes(solution: Solution, names: Names) -> Iterator[Plane]:
    """The rectangle itself, or the three mid-planes of a box."""
    mesh, axes = solution.mesh, solution.axes
    for pair in combinations(range(len(mesh)), 2):
        middle = {axis: _middle(nodes) for axis, nodes in enumerate(mesh) if axis not in pair}
        across, up = ((names[axes[axis]], mesh[axis]) for axis in pair)
        index = tuple(middle.get(axis, slice(None)) for axis in range(len(mesh)))
        label = "".join(f", ${axes[a]} = {as_math(mesh[a][i])}$" for a, i in middle.items())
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
    drawn = solution.on(mesh)
    if mesh and drawn.t[0] == 0 and drawn.M != solution.M:
        # Initial data may jump, where a polynomial would overshoot.
        for name, values in drawn.fields.items():
            start = solution[name][0]
            for axis, (old, new) in enumerate(zip(solution.mesh, mesh, strict=True)):
                start = PchipInterpolator(old, start, axis=axis)(new)
            values[0] = start
    return drawn


def symbol(name: str) -> str:
    """A field's name as mathematics."""
    base, _, index = name.partition("_")
    letter = (
        f"\\{base}" if base in GREEK.values() else base if len(base) == 1 else rf"\mathrm{{{base}}}"
    )
    if not name.isascii() or len(index) > 3:
        return name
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
    axes.set(xlabel=across_name, ylabel=up_name, title=title + plane.label)
    axes.set(xlim=across[[0, -1]], ylim=up[[0, -1]])
    if plane.is_to_scale:
        axes.set_box_aspect(np.clip(np.ptp(up) / np.ptp(across), 1 / 3, 2))
    return image


def evenly(count: int, most: int) -> Array:
    """Up to `most` evenly spread indices, always with the last."""
    return np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(int))


def time_label(time: float) -> str:
    return f"$t = {as_math(time)}$"


def as_math(value: float) -> str:
    digits, _, power = f"{value:.4g}".partition("e")
    if not power:
        return digits
    return f"10^{{{int(power)}}}" if digits == "1" else rf"{digits} \times 10^{{{int(power)}}}"
