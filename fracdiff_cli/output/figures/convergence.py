"""A convergence study on log-log axes, with reference slopes."""

import os
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter

from fracdiff_cli.errors import Place
from fracdiff_cli.output.atomic import suffix_of
from fracdiff_cli.output.figures import STILL_SUFFIXES
from fracdiff_cli.output.figures.canvas import new_figure, save_figure
from fracdiff_cli.output.layouts import ERROR_HEADINGS, series_labels
from fracdiff_cli.studies.converge.study import Convergence, ConvergenceRow


def plot_convergence(study: Convergence, path: str | os.PathLike[str]) -> None:
    """Writes a .png, .pdf or .svg."""
    suffix_of(Path(path), STILL_SUFFIXES, Place())
    in_time = study.options["vary"] == "tau"

    def points(rows: list[ConvergenceRow]) -> Any:
        pairs = [(row.tau if in_time else max(row.h), row.error) for row in rows if row.error]
        return np.reshape(pairs, (-1, 2)).T

    with new_figure(study.name, 4.2, 3.4) as figure:
        axes = figure.subplots()
        for series, cell, marker in zip(study.series, series_labels(study), cycle("os^vD<>p")):
            label = cell.text.replace("gamma=", "γ = ") or "error"
            axes.plot(
                *points(series),
                marker=marker,
                markersize=4,
                label=label.replace("$", r"\$").lstrip("_"),
            )
        sizes, errors = points(study.rows)
        if len(sizes):
            axes.set(xscale="log", yscale="log")
            axes.xaxis.set_minor_formatter(NullFormatter())
            if len(ticks := np.unique(sizes)) <= 8:
                axes.set_xticks(ticks, [f"{size:.3g}" for size in ticks])
                axes.set_xticks([], minor=True)
            _reference_slopes(axes, sizes, errors, sorted(study.expected_rates))
        axes.set(
            xlabel=r"$\tau$" if in_time else "$h$",
            ylabel=ERROR_HEADINGS[study.options["norm"]].latex,
        )
        axes.grid(color="0.92")
        axes.legend(fontsize=8)
        save_figure(figure, Path(path))


def _reference_slopes(axes: Any, sizes: Any, errors: Any, rates: list[float]) -> None:
    ends = np.array([sizes.min(), sizes.max()])
    for rate, dashes in zip(rates, cycle(["--", ":", "-."])):
        just_below = 0.5 * (errors / (sizes / ends[1]) ** rate).min()
        axes.plot(
            ends,
            just_below * (ends / ends[1]) ** rate,
            dashes,
            color="0.4",
            linewidth=0.9,
            label=f"slope {rate:.3g}",
        )
