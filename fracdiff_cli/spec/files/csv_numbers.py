"""The numbers of a CSV column, with a point or a comma as the decimal mark."""

import math
import re
import unicodedata
from array import array
from collections.abc import Callable, Sequence

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten

Refuse = Callable[[int, str], Exception]
"""Builds the error for a line number and a message."""

_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")


def to_number(cell: str) -> float:
    """NaN if the cell holds none."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    try:
        return float(plain.replace(",", ".").replace("_", "?"))
    except ValueError:
        return math.nan


class Column:
    """A bad cell is only noted, since it does no harm in a column that is not used."""

    def __init__(self) -> None:
        self.values = array("d")
        self.marks: set[str] = set()
        self.bad: tuple[int, str] | None = None
        self.maybe_grouped: tuple[int, str] | None = None

    def add(self, cell: str, line: int) -> None:
        self.values.append(value := to_number(cell))
        self.marks.add("," if "," in cell else "." if "." in cell else "")
        if not (self.bad or math.isfinite(value)):
            self.bad = line, cell
        if not self.maybe_grouped and _GROUPED.fullmatch(cell):
            self.maybe_grouped = line, cell


def checked_numbers(columns: Sequence[Column], refuse: Refuse) -> Array:
    """Shape (rows, columns)."""
    if bad := [column.bad for column in columns if column.bad]:
        line, cell = min(bad)
        if not cell:
            raise refuse(line, "a cell is empty; fill it in, or remove the row")
        raise refuse(
            line,
            f"'{shorten(cell)}' is not a finite real number; "
            "write a plain number, without units or thousands separators",
        )
    has_both_marks = {".", ","} <= set().union(*(column.marks for column in columns))
    grouped = [column.maybe_grouped for column in columns if column.maybe_grouped]
    if has_both_marks and grouped:
        line, cell = min(grouped)
        raise refuse(
            line,
            f"'{cell}' may be a decimal or a thousand, as the file has both points and "
            "commas; save it without thousands separators",
        )
    return np.array([column.values for column in columns]).T
