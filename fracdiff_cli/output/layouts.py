"""Lays each kind of study out as a Table."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from fracdiff_cli.model.grid import format_intervals
from fracdiff_cli.output.table import (
    BLANK,
    Cell,
    Column,
    Table,
    joined,
    key_name,
    scientific,
    settings_label,
    step_size,
    text,
)
from fracdiff_cli.spec.sweeps import format_setting
from fracdiff_cli.studies.converge.study import Convergence, ConvergenceRow
from fracdiff_cli.studies.reproduce.study import ReproducedTable
from fracdiff_cli.studies.study import Row, Study

_M, _N, _H, _TAU = Cell("M", "$M$"), Cell("N", "$N$"), Cell("h", "$h$"), Cell("τ", r"$\tau$")
ERROR_HEADINGS = {"max": Cell("E∞", r"$E_\infty(h,\tau)$"), "l2": Cell("E₂", r"$E_2(h,\tau)$")}
_EPSILON, _BOUND = Cell("‖ε^N‖", r"$\|\varepsilon^N\|$"), Cell("B", "$B$")
_RATES = {"tau": "Rate1", "h": "Rate2", "both": "Rate"}
_DIRECTIONS = {"tau": "time", "h": "space", "both": "space and time"}
_NO_RATE = Cell("*", r"$\ast$")


def layout(study: Study[Any]) -> Table:
    if isinstance(study, Convergence):
        return _convergence(study)
    return _solves(study) if study.command == "solve" else _stability(study)


def series_labels(study: Convergence) -> list[Cell]:
    """The settings of each series, and its fixed grid where the series differ in that."""
    grids = [_fixed_grid(study, series) for series in study.series]
    shown = grids if len(set(grids)) > 1 else [BLANK] * len(grids)
    return [
        joined(settings_label(s[0].set), grid) for s, grid in zip(study.series, shown, strict=True)
    ]


def _intervals(row: Row) -> Cell:
    return text(format_intervals(row.M))


def _fixed_grid(study: Convergence, series: list[ConvergenceRow]) -> Cell:
    held = {"tau": (_M, _intervals(series[0])), "h": (_N, text(series[0].N))}
    if "chosen" in study.options or not series[0].M:
        return BLANK
    return joined(*held.get(study.options["vary"], ()), separator=" = ")


def _convergence(study: Convergence) -> Table:
    """The paper's layout: a row per grid, and a pair of columns per series."""
    vary, options = study.options["vary"], study.options

    def varied(in_space: Cell, in_time: Cell) -> tuple[Cell, ...]:
        return {"h": (in_space,), "tau": (in_time,), "both": (in_space, in_time)}[vary]

    def level(row: ConvergenceRow) -> tuple[Cell, ...]:
        return varied(_intervals(row), text(row.N))

    def sizes(row: ConvergenceRow) -> tuple[Cell, ...]:
        return varied(joined(*dict.fromkeys(map(step_size, row.h))), step_size(row.tau))

    ordered = sorted(study.rows, key=lambda row: (row.M if vary != "tau" else [], row.N))
    levels = {level(row): sizes(row) for row in ordered}
    keys, rows = varied(_M, _N), [list(counts) for counts in levels]
    # With T or the domain swept, one level has several step sizes, and none is shown.
    if all(levels[level(row)] == sizes(row) for row in ordered):
        keys += varied(_H, _TAU)
        rows = [[*counts, *steps] for counts, steps in levels.items()]
    columns = [Column(key) for key in keys]
    for series, group in zip(study.series, series_labels(study), strict=True):
        columns += [
            Column(ERROR_HEADINGS[options["norm"]], group),
            Column(text(_RATES[vary]), group),
        ]
        found = {level(row): row for row in series}
        for cells, counts in zip(rows, levels, strict=True):
            cells += _error_and_rate(found.get(counts))
    fixed = {_fixed_grid(study, series) for series in study.series}
    title = joined(
        text(f"{study.name}: convergence in {_DIRECTIONS[vary]}"),
        fixed.pop() if len(fixed) == 1 else BLANK,
        text("error at T" if options["at"] == "final" else ""),
        text("against a finer grid" if options["reference"] != "exact" else ""),
    )
    return Table(title, columns, rows, len(keys))


def _error_and_rate(row: ConvergenceRow | None) -> list[Cell]:
    if row is None:
        return [text("-"), text("-")]
    return [scientific(row.error), _NO_RATE if row.rate is None else text(f"{row.rate:.4f}")]


def _by_row(title: Cell, rows: Sequence[Any], figures: dict[Cell, Callable[[Any], Cell]]) -> Table:
    columns: list[tuple[Cell, Callable[[Any], Cell]]] = [
        (key_name(key), partial(_setting, key)) for key in (rows[0].set if rows else [])
    ]
    if any(row.M for row in rows):
        columns.append((_M, _intervals))
    columns.append((_N, lambda row: text(row.N)))
    count, columns = len(columns), [*columns, *figures.items()]
    body = [[cell(row) for _, cell in columns] for row in rows]
    return Table(title, [Column(heading) for heading, _ in columns], body, count)


def _setting(key: str, row: Row) -> Cell:
    return text(format_setting(row.set[key]))


def _extreme(name: str, which: str, row: Any) -> Cell:
    """With no domain a field is one number, which deserves more digits."""
    return text(f"{row.fields[name][which]:.{5 if row.M else 10}g}" if name in row.fields else "-")


def _solves(study: Study[Any]) -> Table:
    figures: dict[Cell, Callable[[Any], Cell]] = {}
    if study.failures or len({row.t[-1] for row in study}) > 1:
        figures[Cell("t", "$t$")] = lambda row: text(f"{row.t[-1]:.5g}")
    for name in dict.fromkeys(name for row in study for name in row.fields):
        if any(row.M for row in study):
            figures[text(f"min {name}")] = partial(_extreme, name, "min")
            figures[text(f"max {name}")] = partial(_extreme, name, "max")
        else:
            figures[text(name)] = partial(_extreme, name, "max")
    if any(row.error is not None for row in study):
        figures[ERROR_HEADINGS["max"]] = lambda row: scientific(row.error)
        figures[text("error at T")] = lambda row: scientific(row.error_final)
    if any(row.estimate is not None for row in study):
        figures[text("estimate")] = lambda row: text(
            "-" if row.estimate is None else f"{row.estimate:.1e}"
        )
    figures[text("seconds")] = lambda row: text(f"{row.seconds:.3f}")
    return _by_row(text(f"{study.name}: solution"), study.rows, figures)


def _stability(study: Study[Any]) -> Table:
    figures: dict[Cell, Callable[[Any], Cell]] = {_EPSILON: lambda row: text(f"{row.epsilon:#.4g}")}
    if any(row.bound is not None for row in study):
        figures[_BOUND] = lambda row: text("-" if row.bound is None else f"{row.bound:#.5g}")
        figures[text("holds")] = lambda row: text({True: "yes", False: "NO", None: "-"}[row.holds])
    rho, rho_tilde = (text(study.options[key]) for key in ("rho", "rho_tilde"))
    title = joined(
        text(f"{study.name}: stability"),
        joined(text("ρ"), rho, separator=" = "),
        joined(Cell("ρ~", r"$\tilde\rho$"), rho_tilde, separator=" = "),
        text(f"norm {study.options['norm']}"),
    )
    return _by_row(title, study.rows, figures)


def comparison_layout(table: ReproducedTable) -> Table:
    headings = [text("case"), _M, _N, BLANK, *map(text, ("ours", "paper", "gap", "within"))]
    symbols = {"error": ERROR_HEADINGS["max"], "epsilon": _EPSILON, "bound": _BOUND}
    rows = []
    for item in table.comparisons:
        style = ".4e" if item.quantity == "error" else ".4f"
        where = [text(item.label), text(format_intervals(item.M)), text(item.N)]
        figures = [f"{item.ours:{style}}", f"{item.printed:{style}}", f"{item.difference:+.3%}"]
        rows.append(
            [*where, symbols[item.quantity], *map(text, [*figures, "yes" if item.holds else "NO"])]
        )
    return Table(text(table.title), list(map(Column, headings)), rows, keys=4)
