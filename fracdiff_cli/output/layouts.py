"""Lays each kind of study out as a Table."""

from functools import partial
from typing import Any

from fracdiff_cli.model.grid import format_intervals
from fracdiff_cli.output.by_row import ERROR_HEADINGS, Figures, M, N, by_row, estimate, seconds
from fracdiff_cli.output.error_tables import error_table
from fracdiff_cli.output.fit_tables import fit_tables
from fracdiff_cli.output.table import (
    BLANK,
    Cell,
    Column,
    Table,
    joined,
    scientific,
    settings_label,
    text,
)
from fracdiff_cli.studies.converge.result import Convergence
from fracdiff_cli.studies.fit.result import Fit
from fracdiff_cli.studies.reproduce.study import Comparison, ReproducedTable
from fracdiff_cli.studies.study import Study

_EPSILON, _BOUND = Cell("‖ε^N‖", r"$\|\varepsilon^N\|$"), Cell("B", "$B$")


def layout(study: Study[Any]) -> Table:
    if isinstance(study, Convergence):
        return error_table(study)
    return _solves(study) if study.command == "solve" else _stability(study)


def layouts(study: Study[Any]) -> list[Table]:
    """The main table, and those that go with it."""
    if isinstance(study, Fit):
        return fit_tables(study)
    observed = [_observed(study, row) for row in study if getattr(row, "observed", None)]
    return [layout(study), *observed]


def _observed(study: Study[Any], row: Any) -> Table:
    grid = text(f"M = {format_intervals(row.M)}, N = {row.N}" if row.M else f"N = {row.N}")
    title = joined(
        text(f"{study.name}: observed"), settings_label(row.set), grid if len(study) > 1 else BLANK
    )
    lines = zip(row.t, *row.observed.values(), strict=True)
    body = [[text("-" if value is None else f"{value:.8g}") for value in line] for line in lines]
    return Table(
        title,
        [Column(Cell("t", "$t$")), *(Column(text(name)) for name in row.observed)],
        body,
        keys=1,
    )


def _extreme(name: str, which: str, row: Any) -> Cell:
    """With no domain a field is one number, which deserves more digits."""
    return text(f"{row.fields[name][which]:.{5 if row.M else 10}g}" if name in row.fields else "-")


def _solves(study: Study[Any]) -> Table:
    figures: Figures = {}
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
        figures[text("estimate")] = estimate
    figures[text("seconds")] = seconds
    return by_row(text(f"{study.name}: solution"), study.rows, figures)


def _stability(study: Study[Any]) -> Table:
    figures: Figures = {_EPSILON: lambda row: text(f"{row.epsilon:#.4g}")}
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
    return by_row(title, study.rows, figures)


def comparison_layout(table: ReproducedTable) -> Table:
    headings = [text("case"), M, N, BLANK, *map(text, ("ours", "paper", "gap", "agrees"))]
    symbols = {"error": ERROR_HEADINGS["max"], "epsilon": _EPSILON, "bound": _BOUND}
    rows = []
    for item in table.comparisons:
        style = ".4e" if item.quantity == "error" else ".4f"
        where = [text(item.label), text(format_intervals(item.M)), text(item.N)]
        figures = [f"{item.ours:{style}}", f"{item.printed:{style}}", f"{item.difference:+.3%}"]
        rows.append([*where, symbols[item.quantity], *map(text, [*figures, _verdict(item)])])
    return Table(text(table.title), list(map(Column, headings)), rows, keys=4)


def _verdict(item: Comparison) -> str:
    if not item.holds:
        return "NO"
    return "known gap" if item.is_known_to_differ else "yes"
