"""The numbers of a column of text, with a point or a comma as the decimal mark."""

import math
import re
import unicodedata
from array import array
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten

Refuse = Callable[[int, str], Exception]
"""Builds the error for a line number and a message."""

MISSING = re.compile(r"|-+|\?|[-+]?nan|#?n/?a|null|none", re.IGNORECASE)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_FORTRAN = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d+$)")


def to_number(cell: str, decimal: str | None = None) -> float:
    """NaN if the cell holds none. Where the decimal mark is known, the other groups thousands."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    if decimal:
        separator = "," if decimal == "." else "."
        whole, mark, fraction = plain.partition(decimal)
        if separator in plain and not (_GROUPED.fullmatch(whole) and separator not in fraction):
            return math.nan
        plain = whole.replace(separator, "") + mark + fraction
    plain = plain.replace(",", ".").replace("_", "?")
    try:
        return float(plain)
    except ValueError:
        return to_number(_FORTRAN.sub("e", plain)) if _FORTRAN.search(plain) else math.nan


class Column:
    """A bad cell is only noted, since it does no harm in a column that is not used."""

    def __init__(self, decimal: str | None = None) -> None:
        self._decimal = decimal
        self.values: Any = array("d")
        self.first_cells: list[str] = []
        self.bad: tuple[int, str] | None = None
        self.missing: tuple[int, str] | None = None
        self.maybe_grouped: dict[str, tuple[int, str]] = {}
        """By its mark, the first cell such as 1,100 that may be a decimal or a thousand."""
        self.decimal_marks: set[str] = set()
        """Those that some cell can only mean so."""
        self.has_whole_hundreds = False

    def add(self, cell: str, line: int) -> None:
        value = to_number(cell, self._decimal)
        self.values.append(value)
        if len(self.first_cells) < 2:
            self.first_cells.append(cell)
        if not math.isfinite(value):
            if MISSING.fullmatch(cell):
                self.missing = self.missing or (line, cell)
            else:
                self.bad = self.bad or (line, cell)
        elif mark := "," if "," in cell else "." if "." in cell else "":
            if not self._decimal and _GROUPED.fullmatch(cell):
                self.maybe_grouped.setdefault(mark, (line, cell))
            else:
                self.decimal_marks.add(mark)
        elif abs(value) >= 100:
            self.has_whole_hundreds = True

    @staticmethod
    def of(values: Array) -> "Column":
        column = Column()
        column.values = values
        return column


def checked_numbers(columns: Sequence[Column], refuse: Refuse, may_lack: bool = False) -> Array:
    """Shape (rows, columns). With `may_lack`, a missing cell is NaN."""
    faults = [column.bad for column in columns] + [c.missing for c in columns if not may_lack]
    if any(faults):
        line, cell = min(filter(None, faults))
        if not cell:
            raise refuse(line, "a cell is empty; fill it in, or remove the row")
        raise refuse(
            line,
            f"'{shorten(cell)}' is not a finite real number; "
            "write a plain number, without units or thousands separators",
        )
    _require_one_reading(columns, refuse)
    return np.column_stack([np.asarray(column.values, dtype=float) for column in columns])


def _require_one_reading(columns: Sequence[Column], refuse: Refuse) -> None:
    """1,100 is 1.1 only beside a cell like 0,25. 1.100 is, unless beside commas or 950."""
    certain = set().union(*(column.decimal_marks for column in columns))
    has_commas = "," in certain or any("," in column.maybe_grouped for column in columns)
    doubts = []
    for column in columns:
        for mark, found in column.maybe_grouped.items():
            if mark == ",":
                is_clear = certain == {","}
            else:
                is_clear = not has_commas and ("." in certain or not column.has_whole_hundreds)
            if not is_clear:
                doubts.append(found)
    if doubts:
        line, cell = min(doubts)
        raise refuse(
            line,
            f"'{cell}' may be a decimal or a thousand; add 'decimal: point' or 'decimal: comma'",
        )
