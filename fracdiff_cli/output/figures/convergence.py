"""Errors on log-log axes: against the step with reference slopes, the tolerance, or the time."""

import os
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.output.atomic import suffix_of
from fracdiff_cli.output.by_row import ERROR_HEADINGS
from fracdiff_cli.output.error_tables import series_labels
from fracdiff_cli.output.figures import STILL_SUFFIXES
from fracdiff_cli.output.figures.canvas import TEXT_WIDTH, new_figure, save_figure
from fracdiff_cli.output.figures.look import Look
from fracdiff_cli.output.table import step_sizes
from fracdiff_cli.studies.converge.result import Convergence

_ACROSS = {"tau": r"$\tau$", "h": "$h$", "N": "$N$", "tol": "tol", "seconds": "seconds"}


def plot_convergence(study: Convergence, path: str | os.PathLike[str], **look: Any) -> None:
    """Writes a .png, .pdf or .svg. A comparison also gets its work-precision panel.

    Takes `title`, `xlabel` and `ylabel`, as the flags of those names.
    """
    suffix_of(Path(path), STILL_SUFFIXES, Place())
    chosen, across = Look(**look), {"both": "h"}.get(study.options["vary"], study.options["vary"])
    chosen.require_known([])
    across = "N" if across == "tau" and study.options.get("graded") else across
    panels = ["N", "seconds"] if study.command == "compare" else [across]
    with new_figure(study.name, chosen, TEXT_WIDTH if len(panels) > 1 else 5.6, 3.4) as figure:
        row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, quantity in zip(row, panels, strict=True):
            _draw(axes, study, quantity)
        up = "relative error" if across == "tol" else ERROR_HEADINGS[study.options["norm"]].latex
        row[0].set_ylabel(up if chosen.ylabel is None else chosen.ylabel)
        if chosen.xlabel is not None:
            row[-1].set_xlabel(chosen.xlabel)
        handles, labels = row[0].get_legend_handles_labels()
        row[-1].legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
        save_figure(figure, Path(path))


def _points(rows: list[Any], across: str) -> Array:
    pairs = [
        (np.max(getattr(row, across)), getattr(row, "relative", row.error))
        for row in rows
        if row.error
    ]
    return np.reshape(pairs, (-1, 2)).T


def _draw(axes: Any, study: Convergence, across: str) -> None:
    for series, cell, marker in zip(study.series, series_labels(study), cycle("os^vD<>p")):
        label = (cell.text.replace("gamma=", "γ = ") or "error").replace("$", r"\$").lstrip("_")
        axes.plot(*_points(series, across), marker=marker, markersize=4, label=label)
    axes.set_xlabel(_ACROSS[across])
    axes.grid(color="0.92")
    sizes, errors = _points(study.rows, across)
    if not len(sizes):
        return
    axes.set(xscale="log", yscale="log")
    axes.xaxis.set_minor_formatter(NullFormatter())
    ends = np.array([sizes.min(), sizes.max()])
    if across == "tol":
        axes.plot(ends, ends, "--", color="0.4", linewidth=0.9, label="tol")
    elif across == "seconds":
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if ends[1] < 300 * ends[0] else (1,)))
        axes.xaxis.set_major_formatter("{x:g}")
    elif len(ticks := np.unique(sizes)) <= 8:
        steps = step_sizes(ticks.tolist())
        axes.set_xticks(
            ticks, [f"{size:.0f}" if across == "N" else steps[size].text for size in ticks]
        )
        axes.set_xticks([], minor=True)
    if study.command == "converge":
        for rate, dashes in zip(sorted(study.expected_rates), cycle(["--", ":", "-."])):
            power = -rate if across == "N" else rate
            just_below = 0.5 * (errors / (sizes / ends[1]) ** power).min()
            line = just_below * (ends / ends[1]) ** power
            axes.plot(ends, line, dashes, color="0.4", linewidth=0.9, label=f"slope {power:.3g}")
