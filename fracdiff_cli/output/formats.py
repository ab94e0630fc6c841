"""A study as text, in the format asked for. JSON and CSV keep full precision."""

import csv
import io
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import argument, choose
from fracdiff_cli.model.grid import format_intervals
from fracdiff_cli.output.atomic import write_atomically
from fracdiff_cli.output.layouts import layouts
from fracdiff_cli.output.markup import latex_text, markdown_text
from fracdiff_cli.output.table import Table
from fracdiff_cli.output.terminal import terminal_text
from fracdiff_cli.studies.fit.result import Fit
from fracdiff_cli.studies.study import Study

JSON_FORMAT = 1
FORMATS = ("table", "json", "csv", "markdown", "latex")
TABLE_SUFFIXES = {
    ".tex": "latex",
    ".md": "markdown",
    ".csv": "csv",
    ".json": "json",
    ".txt": "table",
}
MARKUPS: dict[str, Callable[[Table], str]] = {
    "table": terminal_text,
    "markdown": markdown_text,
    "latex": latex_text,
}


def format_table(study: Study[Any], format: str = "table") -> str:
    """The text that `--format` prints: table, json, csv, markdown or latex."""
    format = choose(format, FORMATS, argument("--format"))
    if format in MARKUPS:
        return "\n".join(map(MARKUPS[format], layouts(study)))
    rows = [asdict(row) for row in study]
    if format == "csv":
        lead = {} if isinstance(study, Fit) else {"name": study.name}
        return csv_text([lead | line for row in rows for line in _by_time(row)])
    return json_text(
        study.command,
        rows,
        name=study.name,
        options=study.options,
        notes=study.notes,
        warnings=study.warnings,
        failures=[{"solve": task, "error": str(error)} for task, error in study.failures],
        interrupted=study.interrupted,
        **(_beside_rows(study) if isinstance(study, Fit) else {}),
    )


def save_table(study: Study[Any], path: Path) -> None:
    write_atomically(path, format_table(study, TABLE_SUFFIXES[path.suffix.lower()]).encode())


def _beside_rows(fit: Fit) -> dict[str, Any]:
    figures = {
        key: getattr(fit, key)
        for key in ("rms", "aic", "correlation", "solves", "points", "solver_error")
    }
    plain = fit.order_one
    beside = plain and {"rows": [asdict(row) for row in plain], "rms": plain.rms, "aic": plain.aic}
    return figures | {
        "order_one": beside or None,
        "curves": [curve._asdict() for curve in fit.curves],
    }


def _by_time(row: dict[str, Any]) -> list[dict[str, Any]]:
    """A row with observed values becomes one for each kept time."""
    observed = row.pop("observed", {})
    if not observed:
        return [row]
    taken = {*row, *row["set"]}
    columns = {f"observed_{name}" if name in taken else name: v for name, v in observed.items()}
    return [
        row | {"t": [time]} | {name: values[index] for name, values in columns.items()}
        for index, time in enumerate(row["t"])
    ]


def json_text(command: str, rows: Sequence[Mapping[str, Any]], **more: Any) -> str:
    document = {"format": JSON_FORMAT, "command": command, "rows": rows, **more}
    return json.dumps(document, indent=2, allow_nan=False, default=str) + "\n"


def csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """One line per row, with a column for each `--set` key."""
    output = io.StringIO()
    flat = [_flattened(row) for row in rows]
    writer = csv.DictWriter(
        output, list(dict.fromkeys(key for row in flat for key in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(flat)
    return output.getvalue()


def _flattened(row: Mapping[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for key, value in row.items():
        if key == "set" and isinstance(value, dict):
            cells |= {
                f"set_{name}" if name in row and name != "scheme" else name: v
                for name, v in value.items()
            }
        elif key == "t" and isinstance(value, list):
            cells[key] = " ".join(map(repr, value))
        elif key == "fields" and isinstance(value, dict):
            ranges = value.items() if len(value) > 1 else []
            cells |= {f"{end}_{name}": v for name, ends in ranges for end, v in ends.items()}
        else:
            cells[key] = value
    return {key: _csv_cell(value) for key, value in cells.items()}


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list):
        return format_intervals(value)
    # A spreadsheet would run such text as a formula.
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
