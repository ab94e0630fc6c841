"""The reproduction of the paper as text and as files."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from textwrap import fill
from typing import Any

from fracdiff_cli.output.atomic import write_atomically
from fracdiff_cli.output.formats import csv_text, format_table, json_text
from fracdiff_cli.output.layouts import comparison_layout
from fracdiff_cli.output.markup import escape_markdown, markdown_text
from fracdiff_cli.output.table import Table
from fracdiff_cli.studies.reproduce.study import ReproducedTable, Reproduction

_HEADING = """# Vong and Wang's tables and figures, recomputed

Written by `fracdiff reproduce`. The printed values are from arXiv:1311.5641, and a gap is
ours / printed - 1. The `.tex` files hold our values in the paper's layout.

![Figure 1](figure1.png)
![Figure 2](figure2.png)

"""


def comparison_data(reproduction: Reproduction, format: str) -> str:
    """JSON or CSV."""
    rows: list[dict[str, Any]] = []
    for table in reproduction.tables:
        for item in table.comparisons:
            row = {
                "table": table.name,
                **asdict(item),
                "difference": item.difference,
                "holds": item.holds,
            }
            row["lowest"], row["highest"] = row.pop("gap")
            rows.append(row | {"known_to_differ": item.is_known_to_differ})
    if format == "csv":
        return csv_text(rows)
    notes = {table.name: table.explanation for table in reproduction.tables}
    return json_text("reproduce", rows, notes=notes, holds=reproduction.holds)


def comparison_text(
    reproduction: Reproduction, render: Callable[[Table], str], escape: Callable[[str], str]
) -> str:
    return "\n".join(
        f"{render(comparison_layout(table))}\n{fill(escape(_remark(table)), 80)}\n"
        for table in reproduction.tables
    )


def _remark(table: ReproducedTable) -> str:
    ranges = {item.quantity: item.gap for item in table.comparisons}
    accepted = "; ".join(
        f"{low:+.2%} to {high:+.2%} in {name}" for name, (low, high) in ranges.items()
    )
    if any(item.is_known_to_differ for item in table.comparisons):
        return f"{table.explanation} Expected gap: {accepted}."
    return f"Tolerance: {accepted}. {table.explanation}"


def write_reproduction(reproduction: Reproduction, folder: Path) -> None:
    from fracdiff_cli.output.figures.solutions import plot_solution

    texts = {
        "README.md": _HEADING + comparison_text(reproduction, markdown_text, escape_markdown),
        "comparison.csv": comparison_data(reproduction, "csv"),
    }
    for table in reproduction.tables:
        texts[f"{table.name}.tex"] = "\n".join(
            format_table(study, "latex") for study in table.studies
        )
    for name, content in texts.items():
        write_atomically(folder / name, content.encode())
    for name, (solution, problem) in reproduction.figures.items():
        plot_solution(solution, folder / f"{name}.png", problem)
