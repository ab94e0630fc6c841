"""Finds the header and the columns of numbers in a CSV file, however a spreadsheet saved it."""

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten
from fracdiff_cli.spec.files.csv_numbers import Column, Refuse, to_number

# Generous, so that a damaged first row is reported instead of being skipped as a title.
_MEANT_AS_NUMBER = re.compile(r"\W{0,2}\d|[-+]?(nan|inf|infinity|#?n/?a|null|#[\w/]+[!?])$", re.I)
_SAMPLED_LINES = 200


class Sheet(NamedTuple):
    header: list[str] | None
    columns: list[Column]
    lines: Array


def column_name(cell: str) -> str:
    """`X (m)` as `x`."""
    match = re.search(r"[^\W_]+", cell)
    return match[0].lower() if match else ""


def read_sheet(text: str, refuse: Refuse, name_of: Callable[[str], str] = column_name) -> Sheet:
    """Skips title rows, comments, blank rows and columns, and named columns of remarks."""
    lines = text.rstrip().split("\n")
    delimiter = _delimiter(lines)
    used = _number_positions(lines[-_SAMPLED_LINES:], delimiter, refuse)
    columns, line_numbers = [Column() for _ in used], array("q")
    titles: list[list[str]] = []
    heading: list[str] = []
    for line, cells in _rows(lines, delimiter, refuse):
        picked = [cells[index] if index < len(cells) else "" for index in used]
        if not line_numbers and not _starts_the_data(picked):
            titles.append(cells)
        elif cells[0][:1] != "#" or _MEANT_AS_NUMBER.match(cells[0]):
            heading = heading if line_numbers else _heading(titles, used, name_of)
            if sum(map(bool, cells)) > sum(map(bool, picked)):
                _check_extra_cells(cells, used, heading, line, refuse)
            for column, cell in zip(columns, picked, strict=True):
                column.add(cell, line)
            line_numbers.append(line)
    if not line_numbers:
        raise refuse(0, "holds no rows of numbers; give columns such as x,value")
    if len(used) == 1 and len(cells) > 1 and not heading:
        raise refuse(line, "has one column of numbers beside an empty one; give x,value")
    return Sheet([heading[i] for i in used] if heading else None, columns, np.array(line_numbers))


def _number_positions(lines: list[str], delimiter: str, refuse: Refuse) -> tuple[int, ...]:
    """Where most rows have their numbers."""
    rows = (cells for _, cells in _rows(lines, delimiter, lambda _, text: refuse(0, text)))
    patterns = (tuple(i for i, c in enumerate(row) if _MEANT_AS_NUMBER.match(c)) for row in rows)
    counts = Counter(filter(None, patterns))
    return max(counts, key=lambda pattern: (counts[pattern], len(pattern)), default=())


def _starts_the_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) < len(cells):
        return bool(filled) and all(math.isfinite(to_number(cell)) for cell in filled)
    return bool(cells) and bool(_MEANT_AS_NUMBER.match(cells[0]))


def _check_extra_cells(
    cells: list[str], used: tuple[int, ...], heading: list[str], line: int, refuse: Refuse
) -> None:
    for index, cell in enumerate(cells):
        if cell and index not in used and not any(heading[index : index + 1]):
            raise refuse(
                line,
                f"has '{shorten(cell)}' outside the columns of numbers; "
                "remove it, or name its column in a header",
            )


def _rows(lines: list[str], delimiter: str, refuse: Refuse) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, with their line numbers."""
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in rows:
            if any(stripped := [cell.strip() for cell in cells]):
                yield rows.line_num, stripped
    except csv.Error as error:
        raise refuse(rows.line_num, f"is not CSV ({error}); save it as CSV") from None


def _delimiter(lines: list[str]) -> str:
    """Judged by the last rows with digits, since a title may hold any punctuation."""
    rows = [re.sub(r'"[^"]*"', "0", line.strip()) for line in lines[-_SAMPLED_LINES:]]
    rows = [row for row in rows if re.search(r"\d", row)]
    signs = {";": ";", "\t": "\t", "|": r"\|", " ": r"^[-+−.,\deE]*\d\.? +[-+−.]*\d"}
    for delimiter, sign in signs.items():
        if 2 * sum(bool(re.search(sign, row)) for row in rows) > len(rows):
            return delimiter
    return ","


def _heading(
    titles: list[list[str]], used: tuple[int, ...], name_of: Callable[[str], str]
) -> list[str]:
    """Of the rows that could name the columns, the last one with an x, or else the last."""
    rows = ([*map(name_of, cells[1:] if cells[0] == "#" else cells)] for cells in titles[-20:])
    needed = len(used) - (len(used) > 2)  # pandas leaves its index unnamed
    full = [r for r in rows if len(r) > used[-1] and sum(bool(r[i]) for i in used) >= needed]
    return next((names for names in reversed(full) if "x" in names), full[-1] if full else [])
