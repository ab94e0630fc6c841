"""Finds the numbers in a CSV file, however a spreadsheet saved it."""

import csv
import math
import re
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten

Refuse = Callable[[int, str], Exception]
"""Builds the error for a line number and a message."""

_NUMBER = re.compile(
    r"[-+−]?((\d[\d.,]*|[.,]\d+)(e[-+−]?\d+)?|nan|inf|infinity)|#?n/?a|null|#\w+[!?]|#div/0!", re.I
)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")


class Sheet(NamedTuple):
    header: list[str] | None
    numbers: Array
    lines: Array


def read_sheet(text: str, refuse: Refuse) -> Sheet:
    """Skips title rows, comments and blank rows and columns. Past the header, all is numbers."""
    lines = text.split("\n")
    reader = _NumberReader(refuse)
    titles: list[list[str]] = []
    columns: list[int] = []
    numbers, line_numbers = array("d"), array("q")
    for number, cells in _rows(lines, refuse):
        filled = [index for index, cell in enumerate(cells) if cell]
        if not filled:
            continue
        is_data = _NUMBER.fullmatch(cells[filled[0]])
        if not is_data and (not columns or cells[filled[0]].startswith("#")):
            titles += [] if columns else [cells]
            continue
        columns = columns or filled
        if filled != columns:
            raise refuse(
                number,
                f"has {len(filled)} cell(s) where line {line_numbers[0]} has "
                f"{len(columns)}, or in other columns; fill in or remove this row",
            )
        numbers.extend([reader.read(cells[index], number) for index in columns])
        line_numbers.append(number)
    if not columns:
        raise refuse(1, "holds no rows of numbers; give columns such as x,value")
    reader.check_marks()
    table = np.array(numbers).reshape(-1, len(columns))
    return Sheet(_header(titles, columns), table, np.array(line_numbers))


def _rows(lines: list[str], refuse: Refuse) -> Iterator[tuple[int, list[str]]]:
    delimiter = _delimiter(lines)
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in rows:
            yield rows.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise refuse(rows.line_num, f"is not CSV ({error}); save it as CSV") from None


def _delimiter(lines: list[str]) -> str:
    """Judged by the last rows of numbers, since a title may hold any punctuation."""
    numeric = [line for line in lines[-200:] if re.match(r"""[\s;,|"]*[-+−]?[.,]?\d""", line)]
    sample = re.sub(r'"[^"]*"', "0", numeric[len(numeric) // 2].strip() if numeric else "")
    for delimiter in ";\t|":
        if delimiter in sample:
            return delimiter
    is_spaced = re.search(r"[^,\s] +[^,\s]", sample)
    return " " if is_spaced else ","


def _header(titles: list[list[str]], columns: list[int]) -> list[str] | None:
    """The names over the data's columns: of the rows that could be that, one naming x wins."""
    rows = [cells[1:] if cells[0] == "#" else cells for cells in titles]
    named = [[_name(cells[i]) for i in columns] for cells in rows if len(cells) > columns[-1]]
    full = [
        names for names in named if sum(map(bool, names)) >= max(len(names) - 1, min(len(names), 2))
    ]
    return next((names for names in reversed(full) if "x" in names), full[-1] if full else None)


def _name(cell: str) -> str:
    """`X (m)` as `x`."""
    match = re.search(r"[^\W_]+", cell)
    return match[0].lower() if match else ""


class _NumberReader:
    """Takes a point or a comma as the decimal mark, and refuses a file that leaves it open."""

    def __init__(self, refuse: Refuse) -> None:
        self._refuse = refuse
        self._marks: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}

    def read(self, cell: str, line: int) -> float:
        mark = "," if "," in cell else "." if "." in cell else ""
        self._marks.add(mark)
        if mark not in self._doubtful and _GROUPED.fullmatch(cell):
            self._doubtful[mark] = line, cell
        try:
            value = float(cell.replace(",", ".").replace("−", "-").replace("_", "?"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self._refuse(
                line,
                f"'{shorten(cell)}' is not a finite real number; "
                "write a plain number, without units or thousands separators",
            )
        return value

    def check_marks(self) -> None:
        if {".", ","} <= self._marks and self._doubtful:
            line, cell = min(self._doubtful.values())
            raise self._refuse(
                line,
                f"'{cell}' may be a decimal or a thousand, as the file has "
                "both points and commas; save it without thousands separators",
            )
