"""Errors and rates as tables."""

import re
from collections.abc import Sequence

from fracdiff_cli.output.by_row import (
    ERROR_HEADINGS,
    Figures,
    M,
    N,
    by_row,
    estimate,
    intervals,
    seconds,
)
from fracdiff_cli.output.table import (
    BLANK,
    Cell,
    Column,
    Table,
    joined,
    scientific,
    settings_label,
    step_sizes,
    text,
)
from fracdiff_cli.studies.converge.result import ComparisonRow, Convergence, ConvergenceRow

_H, _TAU = Cell("h", "$h$"), Cell("τ", r"$\tau$")
_RATES = {"tau": "Rate1", "h": "Rate2", "both": "Rate"}
_DIRECTIONS = {"tau": "time", "h": "space", "both": "space and time"}
_REFERENCES = {
    "exact": "",
    "finer grid": "against a finer grid",
    "tighter solve": "against a reference",
}
_NO_RATE = Cell("*", r"$\ast$")


def error_table(study: Convergence) -> Table:
    return _by_tolerance(study) if study.options["vary"] == "tol" else _by_grid(study)


def series_labels(study: Convergence) -> list[Cell]:
    """The settings of each series, and its fixed grid where the series differ in that."""
    grids = [_fixed_grid(study, series) for series in study.series]
    shown = grids if len(set(grids)) > 1 else [BLANK] * len(grids)
    return [joined(_settings(s[0]), grid) for s, grid in zip(study.series, shown, strict=True)]


def _settings(row: ConvergenceRow) -> Cell:
    if not isinstance(row, ComparisonRow):
        return settings_label(row.set)
    return joined(
        text(row.scheme), settings_label({key: v for key, v in row.set.items() if key != "scheme"})
    )


def _fixed_grid(study: Convergence, series: list[ConvergenceRow]) -> Cell:
    held = {"tau": (M, intervals(series[0])), "h": (N, text(series[0].N))}
    if study.options.keys() & {"chosen", "tied"} or not series[0].M:
        return BLANK
    return joined(*held.get(study.options["vary"], ()), separator=" = ")


def _title(study: Convergence, subject: str, grid: Cell = BLANK) -> Cell:
    return joined(
        text(f"{study.name}: {subject}"),
        grid,
        _tie(study.options.get("tied", "")),
        text("error at T" if study.options["at"] == "final" else ""),
        text(_REFERENCES[study.options["reference"]]),
    )


def _tie(formula: str) -> Cell:
    if not re.fullmatch(r"[\w .+*/()^=-]+", formula, re.ASCII):
        return text(formula)
    latex = re.sub(
        r"\^\s*(\([^()]*\)|[\w.]+)", r"^{\1}", formula.replace("**", "^").replace("_", r"\_")
    )
    return Cell(formula, "$" + latex.replace("tau", r"\tau").replace("*", r"\,") + "$")


def _by_grid(study: Convergence) -> Table:
    """The paper's layout: a row per grid, and a group of columns per series."""
    vary, is_timed = study.options["vary"], study.command == "compare"
    shown = "both" if "tied" in study.options else vary

    def varied(in_space: Cell, in_time: Cell) -> tuple[Cell, ...]:
        return {"h": (in_space,), "tau": (in_time,), "both": (in_space, in_time)}[shown]

    def level(row: ConvergenceRow) -> tuple[Cell, ...]:
        return varied(intervals(row), text(row.N))

    h_cells = step_sizes([h for row in study for h in row.h])
    tau_cells = step_sizes([row.tau for row in study])

    def sizes(row: ConvergenceRow) -> tuple[Cell, ...]:
        return varied(joined(*dict.fromkeys(h_cells[h] for h in row.h)), tau_cells[row.tau])

    ordered = sorted(study.rows, key=lambda row: (row.M if shown != "tau" else [], row.N))
    levels = {level(row): sizes(row) for row in ordered}
    keys, rows = varied(M, N), [list(counts) for counts in levels]
    # With T or the domain swept, or with graded steps, a level has no one step size to show.
    is_even = not study.options.get("graded") or shown == "h"
    if is_even and all(levels[level(row)] == sizes(row) for row in ordered):
        keys += varied(_H, _TAU)
        rows = [[*counts, *steps] for counts, steps in levels.items()]
    headings = [ERROR_HEADINGS[study.options["norm"]], text("Rate" if is_timed else _RATES[vary])]
    headings += [text("seconds")] if is_timed else []
    columns = [Column(key) for key in keys]
    for series, group in zip(study.series, series_labels(study), strict=True):
        columns += [Column(heading, group) for heading in headings]
        found = {level(row): _figures(row) for row in series}
        for cells, counts in zip(rows, levels, strict=True):
            cells += found.get(counts, [text("-")] * len(headings))
    fixed = {_fixed_grid(study, series) for series in study.series}
    subject = "schemes compared" if is_timed else f"convergence in {_DIRECTIONS[vary]}"
    return Table(
        _title(study, subject, fixed.pop() if len(fixed) == 1 else BLANK), columns, rows, len(keys)
    )


def _figures(row: ConvergenceRow) -> Sequence[Cell]:
    cells = [scientific(row.error), _NO_RATE if row.rate is None else text(f"{row.rate:.4f}")]
    return [*cells, seconds(row)] if isinstance(row, ComparisonRow) else cells


def _by_tolerance(study: Convergence) -> Table:
    figures: Figures = {
        text("tol"): lambda row: text(f"{row.tol:.1e}"),
        text("relative"): lambda row: text(f"{row.relative:.1e}"),
        ERROR_HEADINGS[study.options["norm"]]: lambda row: scientific(row.error),
        text("estimate"): estimate,
        text("seconds"): seconds,
    }
    return by_row(_title(study, "error by tolerance"), study.rows, figures)
