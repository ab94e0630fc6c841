"""The work-precision figure."""

from pathlib import Path

import numpy as np

from benchmarks.relaxation import GOAL, OURS, Curve
from fracdiff_cli.output.figures.canvas import new_figure, save_figure
from fracdiff_cli.output.figures.look import Look


def plot_work_precision(curves: dict[str, Curve], path: Path) -> None:
    with new_figure("1D relaxation, γ = 1.5, M = 128", Look(), 6.5, 3.6) as figure:
        axes = figure.subplots()
        for method, curve in curves.items():
            stable = np.reshape([point for point in curve if point[1] < 1], (-1, 2))
            style, label = ("o-", method) if method in OURS else ("s--", f"pycaputo {method}")
            axes.loglog(*stable.T, style, markersize=3, label=label)
        axes.axhline(GOAL, color="0.6", linewidth=0.8, zorder=0)
        axes.set(xlabel="seconds", ylabel="error in time at $T$")
        figure.legend(loc="outside right center", fontsize=8)
        save_figure(figure, path)
