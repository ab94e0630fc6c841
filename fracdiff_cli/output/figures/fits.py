"""A fit as a figure: the data and the fitted curves, and under them the residuals."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fracdiff_cli.errors import Place
from fracdiff_cli.output.atomic import suffix_of
from fracdiff_cli.output.figures import STILL_SUFFIXES
from fracdiff_cli.output.figures.canvas import TEXT_WIDTH, new_figure, save_figure, use_log_axes
from fracdiff_cli.output.figures.look import Look
from fracdiff_cli.output.figures.panels import as_math, symbol
from fracdiff_cli.studies.fit.result import Curve, Fit

_MARKER: dict[str, Any] = {
    "marker": "o",
    "markersize": 3,
    "fillstyle": "none",
    "markeredgewidth": 0.7,
    "linestyle": "none",
}
_MOST_IN_TITLE = 4


def plot_fit(fit: Fit, path: str | os.PathLike[str], **look: Any) -> None:
    """Writes a .png, .pdf or .svg. Takes `title`, `xlabel`, `ylabel`, `labels` and `log`."""
    suffix_of(Path(path), STILL_SUFFIXES, Place())
    chosen = Look(**look)
    alongs = list(dict.fromkeys(curve.along for curve in fit.curves))
    chosen.require_known([*alongs, *dict.fromkeys(curve.name for curve in fit.curves)])
    with new_figure(fit.name, chosen, TEXT_WIDTH if len(alongs) > 1 else 5, 4.2) as figure:
        grid = figure.subplots(2, len(alongs), sharex="col", squeeze=False, height_ratios=[3, 1])
        for (top, bottom), along in zip(grid.T, alongs, strict=True):
            _draw(top, bottom, [curve for curve in fit.curves if curve.along == along], chosen)
        if chosen.title is None:
            values = [
                f"{symbol(row.name)} = ${as_math(row.value)}$" for row in fit.rows[:_MOST_IN_TITLE]
            ]
            grid[0, 0].set_title(",  ".join(values))
        save_figure(figure, Path(path))


def _draw(top: Any, bottom: Any, curves: Sequence[Curve], look: Look) -> None:
    names = list(dict.fromkeys(curve.name for curve in curves))
    for index, curve in enumerate(curves):
        colour, name = f"C{index}", look.labels.get(curve.name, symbol(curve.name))
        label = ", ".join(filter(None, [name if len(names) > 1 else "", curve.label])) or "data"
        top.errorbar(
            curve.x, curve.data, curve.sigmas, color=colour, elinewidth=0.6, label=label, **_MARKER
        )
        top.plot(curve.fine_x, curve.fine, color=colour)
        residuals = np.subtract(curve.data, curve.fitted) / np.array(curve.sigmas or 1)
        bottom.plot(curve.x, residuals, color=colour, **_MARKER)
    top.plot([], [], color="C0" if len(curves) == 1 else "0.3", label="fit")
    use_log_axes(top, look)
    top.legend(fontsize=8)
    up = ", ".join(look.labels.get(name, symbol(name)) for name in names[:3])
    across = look.labels.get(curves[0].along, symbol(curves[0].along))
    top.set_ylabel(up if look.ylabel is None else look.ylabel)
    bottom.axhline(0, color="0.6", linewidth=0.7)
    bottom.set(
        xlabel=across if look.xlabel is None else look.xlabel,
        ylabel="residual / σ" if curves[0].sigmas else "residual",
    )
