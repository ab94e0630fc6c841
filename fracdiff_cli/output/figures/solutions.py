"""A solution as a figure: profiles in 1D, fields in 2D, slices in 3D."""

import os
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import suffix_of
from fracdiff_cli.output.figures import SOLUTION_SUFFIXES
from fracdiff_cli.output.figures.animation import save_animation
from fracdiff_cli.output.figures.canvas import TEXT_WIDTH, new_figure, save_figure
from fracdiff_cli.output.figures.panels import (
    Plane,
    colours,
    draw_plane,
    evenly,
    planes,
    time_label,
)
from fracdiff_cli.spec.problem import Problem

_FEWEST_TIMES_FOR_MAP = 6


def plot_solution(
    solution: Solution, path: str | os.PathLike[str], problem: Problem | None = None
) -> None:
    """Writes a .png, .pdf, .svg or .gif. Pass the `problem` to compare with its exact solution."""
    target, title = Path(path), str(solution.spec["name"])
    title += f": γ = {problem.gamma:g}" if problem else ""
    if suffix_of(target, SOLUTION_SUFFIXES, Place()) == ".gif":
        save_animation(solution, title, target)
        return
    dimensions = len(solution.mesh)
    shown = evenly(len(solution.t), 5 if dimensions == 1 else 1)
    exact = None
    if problem and problem.exact:
        # The exact solution need not be defined at t = 0, where u is psi itself.
        exact = solution.u[shown]
        later = solution.t[shown] > 0
        if later.any():
            exact[later] = problem.exact.sample(solution.mesh, solution.t[shown][later])
    height = 5.2 if dimensions == 3 and exact is not None else 2.8
    with new_figure(title, TEXT_WIDTH + (dimensions > 1), height) as figure:
        if dimensions == 1:
            _line(figure, solution, shown, exact)
        else:
            (_rectangle if dimensions == 2 else _box)(figure, solution, exact)
        save_figure(figure, target)


def _line(figure: Figure, solution: Solution, shown: Array, exact: Array | None) -> None:
    has_map = len(solution.t) >= _FEWEST_TIMES_FOR_MAP
    left, *right = figure.subplots(1, 1 + (has_map or exact is not None), squeeze=False)[0]
    x, shades = solution.x, matplotlib.colormaps["plasma"](np.linspace(0, 0.8, len(shown))[::-1])
    for index, shade in zip(shown, shades, strict=True):
        left.plot(x, solution.u[index], color=shade, label=time_label(solution.t[index]))
    if exact is not None:
        nodes = evenly(len(x), 21)
        marks = left.plot(
            x[nodes],
            exact[:, nodes].T,
            "o",
            color="0.2",
            markersize=3,
            fillstyle="none",
            markeredgewidth=0.6,
        )
        marks[0].set_label("exact")
    left.set(xlabel="$x$", ylabel="$u$", xlim=x[[0, -1]])
    left.legend(fontsize=7)
    if has_map:
        plane = Plane(("x", x), ("t", solution.t))
        image = draw_plane(right[0], plane, solution.u.T, "", colours(solution.u))
        figure.colorbar(image, ax=right[0], label="$u$")
    elif exact is not None:
        for error, shade in zip(solution.u[shown] - exact, shades, strict=True):
            right[0].plot(x, error, color=shade)
        right[0].set(xlabel="$x$", ylabel="$u$ − exact", xlim=x[[0, -1]])


def _rectangle(figure: Figure, solution: Solution, exact: Array | None) -> None:
    (plane,) = planes(solution.mesh)
    if exact is None:
        indices = evenly(len(solution.t), 4)[-3:]
        indices = indices[1:] if len(indices) > 1 and not solution.u[indices[0]].any() else indices
        row = figure.subplots(1, len(indices), squeeze=False)[0]
        for axes, index in zip(row, indices, strict=True):
            _draw_row(figure, [axes], [(plane, solution.u[index], time_label(solution.t[index]))])
        return
    u, when = solution.u[-1], time_label(solution.t[-1])
    *pair, last = figure.subplots(1, 3)
    _draw_row(
        figure, pair, [(plane, exact[-1], f"exact, {when}"), (plane, u, f"numerical, {when}")]
    )
    _draw_row(figure, [last], [(plane, u - exact[-1], "error")], is_error=True)


def _box(figure: Figure, solution: Solution, exact: Array | None) -> None:
    u, slices = solution.u[-1], list(planes(solution.mesh))
    rows = figure.subplots(1 + (exact is not None), 3, squeeze=False)
    _draw_row(figure, rows[0], [(plane, u, time_label(solution.t[-1])) for plane in slices])
    if exact is not None:
        _draw_row(
            figure, rows[1], [(plane, u - exact[-1], "error") for plane in slices], is_error=True
        )


def _draw_row(
    figure: Figure, row: Any, panels: list[tuple[Plane, Array, str]], is_error: bool = False
) -> None:
    """Panels that share one colour bar."""
    style = colours(
        np.concatenate([field[plane.cut].ravel() for plane, field, _ in panels]), is_error
    )
    images = [draw_plane(axes, *panel, style) for axes, panel in zip(row, panels, strict=True)]
    figure.colorbar(images[0], ax=list(row))
