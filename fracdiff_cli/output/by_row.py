"""A table with a line for each row of a study, led by its settings and its grid."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from fracdiff_cli.model.grid import format_intervals
from fracdiff_cli.output.table import Cell, Column, Table, key_name, text
from fracdiff_cli.spec.sweeps import format_setting
from fracdiff_cli.studies.study import Row

M, N = Cell("M", "$M$"), Cell("N", "$N$")
ERROR_HEADINGS = {"max": Cell("E∞", r"$E_\infty(h,\tau)$"), "l2": Cell("E₂", r"$E_2(h,\tau)$")}
Figures = dict[Cell, Callable[[Any], Cell]]


def intervals(row: Row) -> Cell:
    return text(format_intervals(row.M))


def estimate(row: Any) -> Cell:
    return text("-" if row.estimate is None else f"{row.estimate:.1e}")


def seconds(row: Any) -> Cell:
    return text(f"{row.seconds:.3f}")


def by_row(title: Cell, rows: Sequence[Any], figures: Figures) -> Table:
    columns: list[tuple[Cell, Callable[[Any], Cell]]] = [
        (key_name(key), partial(_setting, key)) for key in (rows[0].set if rows else [])
    ]
    if any(row.M for row in rows):
        columns.append((M, intervals))
    columns.append((N, lambda row: text(row.N)))
    count, columns = len(columns), [*columns, *figures.items()]
    body = [[cell(row) for _, cell in columns] for row in rows]
    return Table(title, [Column(heading) for heading, _ in columns], body, count)


def _setting(key: str, row: Row) -> Cell:
    return text(format_setting(row.set[key]))
