"""The evolution of a solution as a GIF."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import write_atomically
from fracdiff_cli.output.figures.canvas import new_figure
from fracdiff_cli.output.figures.panels import colours, draw_plane, evenly, planes, time_label

_MOST_FRAMES = 121
_MILLISECONDS_PER_FRAME = 80


def save_animation(solution: Solution, title: str, path: Path) -> None:
    frames = []
    with new_figure(title, 8 if len(solution.mesh) == 3 else 4.8, 3.6) as figure:
        canvas = FigureCanvasAgg(figure)
        show = (_profile if len(solution.mesh) == 1 else _fields)(figure, solution)
        for index in evenly(len(solution.t), _MOST_FRAMES):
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


def _profile(figure: Figure, solution: Solution) -> Callable[[int], None]:
    axes = figure.subplots()
    (line,) = axes.plot(solution.x[[0, -1]], [solution.u.min(), solution.u.max()])
    axes.set(xlabel="$x$", ylabel="$u$", xlim=solution.x[[0, -1]])

    def show(index: int) -> None:
        line.set_data(solution.x, solution.u[index])
        axes.set_title(time_label(solution.t[index]))

    return show


def _fields(figure: Figure, solution: Solution) -> Callable[[int], None]:
    slices, style = list(planes(solution.mesh)), colours(solution.u)
    row = figure.subplots(1, len(slices), squeeze=False)[0]
    images = [
        draw_plane(axes, plane, solution.u[0], "", style)
        for axes, plane in zip(row, slices, strict=True)
    ]
    figure.colorbar(images[0], ax=list(row), label="$u$")

    def show(index: int) -> None:
        for image, plane in zip(images, slices, strict=True):
            image.set_array(solution.u[index][plane.cut].T)
            image.axes.set_title(time_label(solution.t[index]) + plane.label)

    return show
