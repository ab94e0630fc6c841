"""A solution as a figure: for each field curves, profiles in 1D, maps in 2D, or slices in 3D."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import suffix_of
from fracdiff_cli.output.figures import SOLUTION_SUFFIXES
from fracdiff_cli.output.figures.animation import save_animation
from fracdiff_cli.output.figures.canvas import TEXT_WIDTH, new_figure, save_figure, use_log_axes
from fracdiff_cli.output.figures.look import Look
from fracdiff_cli.output.figures.panels import (
    Names,
    Plane,
    colours,
    draw_plane,
    evenly,
    for_drawing,
    planes,
    symbol,
    time_label,
)
from fracdiff_cli.spec.problem import Problem

_FEWEST_TIMES_FOR_MAP, _OBSERVED_IN_A_ROW = 6, 3
_CIRCLES: dict[str, Any] = {
    **{"marker": "o", "linestyle": "none", "color": "0.2"},
    **{"markersize": 3, "fillstyle": "none", "markeredgewidth": 0.6},
}


@dataclass(frozen=True)
class _Field:
    """What the panels of one field show."""

    solution: Solution
    name: str
    exact: Data | None
    names: Names
    look: Look

    @property
    def label(self) -> str:
        return self.names[self.name]

    def values(self, shown: Array) -> tuple[Solution, Array]:
        drawn = for_drawing(self.solution.rows(shown))
        return drawn, drawn[self.name]

    def exact_on(self, solution: Solution) -> Array:
        """At t = 0, where it need not be defined, the field itself."""
        values, later = solution[self.name].copy(), solution.t > 0
        if self.exact and later.any():
            values[later] = self.exact.sample(solution.mesh, solution.t[later])
        return values

    def errors(self, shown: Array) -> Array:
        """At the solver's own nodes."""
        chosen = self.solution.rows(shown)
        return np.asarray(chosen[self.name] - self.exact_on(chosen))


def plot_solution(
    solution: Solution, path: str | os.PathLike[str], problem: Problem | None = None, **look: Any
) -> None:
    """Writes a .png, .pdf, .svg or .gif. Pass the `problem` to compare with its exact solution.

    Takes `title`, `xlabel`, `ylabel`, `labels` and `log`, as the flags of those names.
    """
    target, title, chosen = Path(path), str(solution.spec["name"]), Look(**look)
    gamma = problem.gamma if problem else solution.spec.get("gamma")
    title += f": γ = {gamma:g}" if isinstance(gamma, int | float) else ""
    if suffix_of(target, SOLUTION_SUFFIXES, Place()) == ".gif":
        save_animation(solution, title, chosen, target)
        return
    dimensions, names = len(solution.mesh), Names(solution, chosen)
    known = problem.model.fields if problem and solution.intervals is None else ()
    exact = {field.name: field.exact for field in known}
    observed = [] if solution.intervals is not None else list(solution.observed)
    # Logarithmic axes are for the curves over time, if there are any.
    for_fields = replace(chosen, log=None) if observed and dimensions else chosen
    fields = [_Field(solution, name, exact.get(name), names, for_fields) for name in solution.names]
    heights = [2 if dimensions == 3 and field.exact else 1 for field in fields]
    rows = [*heights, *[1] * math.ceil(len(observed) / _OBSERVED_IN_A_ROW)]
    height = 0.4 + (2.4 if dimensions else 1.8) * sum(rows)
    with new_figure(title, chosen, TEXT_WIDTH + (dimensions > 1), height) as figure:
        top: Any = figure
        if observed:
            parts = figure.add_gridspec(2, height_ratios=[sum(heights), len(rows) - len(heights)])
            top = figure.add_subfigure(parts[0])
            _draw_observed(figure.add_subfigure(parts[1]), solution, names, chosen)
        draw = (_curve, _line, _rectangle, _box)[dimensions]
        grid = top.add_gridspec(sum(heights), _columns(fields))
        for field, first in zip(fields, np.cumsum([0, *heights]), strict=False):
            draw(partial(_panels, top, grid, first), field)
        save_figure(figure, target)


def _draw_observed(figure: Any, solution: Solution, names: Names, look: Look) -> None:
    count = len(solution.observed)
    rows = math.ceil(count / _OBSERVED_IN_A_ROW)
    for index, (name, values) in enumerate(solution.observed.items(), start=1):
        _over_time(
            figure.add_subplot(rows, math.ceil(count / rows), index),
            solution.t,
            values,
            names,
            name,
            look,
        )


def _over_time(axes: Any, t: Array, values: Array, names: Names, name: str, look: Look) -> None:
    axes.plot(t, values, marker="." if len(t) < 30 else None)
    axes.set(xlabel=names["t"], ylabel=names[name])
    use_log_axes(axes, look)


def _columns(fields: list[_Field]) -> int:
    solution, has_exact = fields[0].solution, any(field.exact for field in fields)
    if len(solution.mesh) < 2:
        has_map = len(solution.mesh) == 1 and len(solution.t) >= _FEWEST_TIMES_FOR_MAP
        return 2 if has_map or has_exact else 1
    if len(solution.mesh) == 3 or has_exact:
        return 3
    return len(_times_shown(solution))


def _times_shown(solution: Solution) -> Array:
    indices = evenly(len(solution.t), 4)[-3:]
    is_blank = len(indices) > 1 and not any(u[indices[0]].any() for u in solution.fields.values())
    return indices[1:] if is_blank else indices


def _panels(figure: Any, grid: Any, first: int, count: int, row: int = 0) -> list[Any]:
    return [figure.add_subplot(grid[first + row, column]) for column in range(count)]


def _curve(panels: Callable[..., list[Any]], field: _Field) -> None:
    t, everything = field.solution.t, np.arange(len(field.solution.t))
    left, *right = panels(2 if field.exact else 1)
    _over_time(left, t, field.solution[field.name], field.names, field.name, field.look)
    if field.exact:
        marked = evenly(len(t), 21)
        left.plot(t[marked], field.exact_on(field.solution)[marked], label="exact", **_CIRCLES)
        left.legend(fontsize=7)
        right[0].plot(t, field.errors(everything))
        right[0].set(xlabel=field.names["t"], ylabel=f"{symbol(field.name)} − exact")


def _line(panels: Callable[..., list[Any]], field: _Field) -> None:
    solution, shown = field.solution, evenly(len(field.solution.t), 5)
    has_map = len(solution.t) >= _FEWEST_TIMES_FOR_MAP
    left, *right = panels(2 if has_map or field.exact else 1)
    drawn, profiles = field.values(shown)
    shades = matplotlib.colormaps["plasma"](np.linspace(0, 0.8, len(shown))[::-1])
    for time, profile, shade in zip(drawn.t, profiles, shades, strict=True):
        left.plot(drawn.x, profile, color=shade, label=time_label(time))
    if field.exact:
        marked = drawn.on((np.linspace(drawn.x[0], drawn.x[-1], 21),))
        left.plot(marked.x, field.exact_on(marked).T, **_CIRCLES)[0].set_label("exact")
    along = {"xlabel": field.names[solution.axes[0]], "xlim": solution.x[[0, -1]]}
    left.set(ylabel=field.label, **along)
    use_log_axes(left, field.look)
    left.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        fontsize=7,
        columnspacing=1,
        handlelength=1.5,
    )
    if has_map:
        drawn, u = field.values(np.arange(len(solution.t)))
        plane = Plane(
            (field.names[solution.axes[0]], drawn.x),
            (field.names["t"], solution.t),
            is_to_scale=False,
        )
        _draw_row(right, [(plane, u.T, "")], field.label)
        gaps = np.diff(solution.t)
        if solution.t[0] > 0 and gaps[-1] > 10 * gaps[0]:
            right[0].set_yscale("log")
    elif field.exact:
        for error, shade in zip(field.errors(shown), shades, strict=True):
            right[0].plot(solution.x, error, color=shade)
        right[0].set(ylabel=f"{symbol(field.name)} − exact", **along)


def _rectangle(panels: Callable[..., list[Any]], field: _Field) -> None:
    solution, label = field.solution, field.label
    shown = np.array([-1]) if field.exact else _times_shown(solution)
    drawn, values = field.values(shown)
    (plane,) = planes(drawn, field.names)
    if not field.exact:
        at_times = [(plane, u, time_label(time)) for time, u in zip(drawn.t, values, strict=True)]
        _draw_row(panels(len(shown)), at_times, label)
        return
    *pair, last = panels(3)
    when, (on_nodes,) = time_label(drawn.t[0]), planes(solution, field.names)
    _draw_row(
        pair,
        [
            (plane, field.exact_on(drawn)[0], f"exact, {when}"),
            (plane, values[0], f"numerical, {when}"),
        ],
        label,
    )
    _draw_row([last], [(on_nodes, field.errors(shown)[0], "error")], None)


def _box(panels: Callable[..., list[Any]], field: _Field) -> None:
    solution, last = field.solution, np.array([-1])
    drawn, (u,) = field.values(last)
    slices = [(plane, u, time_label(drawn.t[0])) for plane in planes(drawn, field.names)]
    _draw_row(panels(3), slices, field.label)
    if field.exact:
        (error,) = field.errors(last)
        slices = [(plane, error, "error") for plane in planes(solution, field.names)]
        _draw_row(panels(3, row=1), slices, None)


def _draw_row(row: list[Any], panels: list[tuple[Plane, Array, str]], label: str | None) -> None:
    """Panels that share one colour bar. Those without a label show errors."""
    values = np.concatenate([field[plane.cut].ravel() for plane, field, _ in panels])
    style = colours(values, is_error=label is None)
    images = [draw_plane(axes, *panel, style) for axes, panel in zip(row, panels, strict=True)]
    row[0].figure.colorbar(images[0], ax=row, label=label or "error")
