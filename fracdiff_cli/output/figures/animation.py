"""The evolution of a solution as a GIF."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import write_atomically
from fracdiff_cli.output.figures.canvas import move_factors_into_labels, new_figure
from fracdiff_cli.output.figures.look import Look
from fracdiff_cli.output.figures.panels import (
    Names,
    colours,
    draw_plane,
    evenly,
    for_drawing,
    planes,
    time_label,
)

_MOST_FRAMES = 121
_MILLISECONDS_PER_FRAME = 80


def save_animation(solution: Solution, title: str, look: Look, path: Path) -> None:
    frames, names = [], Names(solution, look)
    solution = for_drawing(solution.rows(evenly(len(solution.t), _MOST_FRAMES)))
    dimensions, count = len(solution.mesh), len(solution.names)
    with new_figure(title, look, 8 if dimensions == 3 else 4.8, 0.8 + 2.8 * count) as figure:
        canvas = FigureCanvasAgg(figure)
        rows = figure.subplots(count, 3 if dimensions == 3 else 1, squeeze=False)
        start = {0: _curve, 1: _profile}.get(dimensions, _fields)
        shows = [
            start(row, solution, name, names)
            for row, name in zip(rows, solution.names, strict=True)
        ]
        move_factors_into_labels(figure)
        for index in range(len(solution.t)):
            for show in shows:
                show(index)
            canvas.draw()
            figure.set_layout_engine("none")  # or the panels would jitter from frame to frame
            frames.append(Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB"))
    options = {
        "save_all": True,
        "append_images": frames[1:],
        "duration": _MILLISECONDS_PER_FRAME,
        "loop": 0,
    }
    write_atomically(path, lambda file: frames[0].save(file, format="GIF", **options))


def _curve(row: Any, solution: Solution, name: str, names: Names) -> Callable[[int], None]:
    (line,) = row[0].plot(solution.t, solution[name])
    row[0].set(xlabel=names["t"], ylabel=names[name])
    return lambda index: line.set_data(solution.t[: index + 1], solution[name][: index + 1])


def _profile(row: Any, solution: Solution, name: str, names: Names) -> Callable[[int], None]:
    (axes,), u = row, solution[name]
    (line,) = axes.plot(solution.x[[0, -1]], [u.min(), u.max()])
    axes.set(xlabel=names[solution.axes[0]], ylabel=names[name], xlim=solution.x[[0, -1]])

    def show(index: int) -> None:
        line.set_data(solution.x, u[index])
        axes.set_title(time_label(solution.t[index]))

    return show


def _fields(row: Any, solution: Solution, name: str, names: Names) -> Callable[[int], None]:
    u, slices = solution[name], list(planes(solution, names))
    images = [
        draw_plane(axes, plane, u[0], "", colours(u))
        for axes, plane in zip(row, slices, strict=True)
    ]
    row[0].figure.colorbar(images[0], ax=list(row), label=names[name])

    def show(index: int) -> None:
        for image, plane in zip(images, slices, strict=True):
            image.set_array(u[index][plane.cut].T)
            image.axes.set_title(time_label(solution.t[index]) + plane.label)

    return show
