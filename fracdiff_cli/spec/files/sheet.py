"""Finds the header and the columns of numbers in rows of text, however they were saved."""

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.spec.files.numbers import Column, Refuse, to_number

# Generous, so that a damaged first row is reported instead of being skipped as a title.
_MEANT_AS_NUMBER = re.compile(r"\W{0,2}\d|[-+]?(nan|inf|infinity|#?n/?a|null|#[\w/]+[!?])$", re.I)
_COMMENT = re.compile(r"\s*(#(?!n/a|[\w/]+[!?](\W|$))|%|//|!)+\s*", re.I)
_NAME_WITH_UNIT = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?(?:\s+@\s+\S+)?")
_SAMPLED_LINES = 200

Row = tuple[int, list[str]]
"""A line number, and the cells of that line."""


class Sheet(NamedTuple):
    header: list[str] | None
    columns: list[Column]
    lines: Array
    positions: Sequence[int] = ()
    """Of the columns among all those of the file, which may have text in others."""
    above: Sequence[Row] = ()
    """The rows before the numbers, comments aside."""


def read_sheet(text: str, refuse: Refuse, skip: int = 0, decimal: str | None = None) -> Sheet:
    lines = ["" if number < skip else line for number, line in enumerate(text.rstrip().split("\n"))]
    comments = []
    for number, line in enumerate(lines):
        if mark := _COMMENT.match(line):
            comments.append((number + 1, line[mark.end() :].strip()))
            lines[number] = ""
    filled = [line for line in lines if line.strip()][-_SAMPLED_LINES:]
    delimiter = _delimiter(filled)
    sample = [cells for _, cells in _rows(filled, delimiter, lambda _, text: refuse(0, text))]
    sheet = sheet_of(_rows(lines, delimiter, refuse), sample, refuse, decimal)
    if sheet.header is None:
        before = [comment for line, comment in comments if line < sheet.lines[0]]
        sheet = sheet._replace(header=_header_in_comments(before, delimiter, len(sheet.columns)))
    return sheet


def sheet_of(
    rows: Iterable[Row], sample: list[list[str]], refuse: Refuse, decimal: str | None
) -> Sheet:
    """Skips title rows, blank rows and columns, and named columns of remarks."""
    used = _number_positions(sample)
    columns, line_numbers = [Column(decimal) for _ in used], array("q")
    above: list[Row] = []
    heading: list[str] = []
    for line, cells in rows:
        picked = [cells[index] if index < len(cells) else "" for index in used]
        if not line_numbers and not _starts_the_data(picked):
            above.append((line, cells))
            continue
        heading = heading if line_numbers else _heading(above, used, refuse)
        if sum(map(bool, cells)) > sum(map(bool, picked)):
            _check_extra_cells(cells, used, heading, line, refuse)
        for column, cell in zip(columns, picked, strict=True):
            column.add(cell, line)
        line_numbers.append(line)
    if not line_numbers:
        raise refuse(0, "holds no rows of numbers; give columns such as x,value")
    if len(used) == 1 and len(cells) > 1 and not heading:
        raise refuse(line, "has one column of numbers beside an empty one; give x,value")
    header = [heading[index] for index in used] if heading else None
    return Sheet(header, columns, np.array(line_numbers), used, above)


def with_pandas_header(sheet: Sheet) -> Sheet:
    """pandas heads unnamed columns with a blank over the index, and then 0, 1, ..."""
    top = [column.first_cells[0] if column.first_cells else None for column in sheet.columns]
    if (
        sheet.header
        or len(top) < 2
        or top != ["", *map(str, range(len(top) - 1))]
        or any(column.bad for column in sheet.columns)
    ):
        return sheet
    columns = [Column.of(np.asarray(column.values)[1:]) for column in sheet.columns]
    return sheet._replace(
        header=["", *(f"({label})" for label in top[1:])], columns=columns, lines=sheet.lines[1:]
    )


def _number_positions(sample: list[list[str]]) -> tuple[int, ...]:
    """Where most rows have their numbers, and where others have them in place of empty cells."""
    patterns = [
        tuple(i for i, cell in enumerate(row) if _MEANT_AS_NUMBER.match(cell)) for row in sample
    ]
    counts = Counter(filter(None, patterns))
    usual = max(counts, key=lambda pattern: (counts[pattern], len(pattern)), default=())
    rows = [row for row, pattern in zip(sample, patterns, strict=True) if pattern[:1] == usual[:1]]
    width = min(map(len, rows), default=0)
    sparse = (i for i in range(width) if any(math.isfinite(to_number(row[i])) for row in rows))
    return tuple(sorted({*usual, *sparse}))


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


def _rows(lines: list[str], delimiter: str, refuse: Refuse) -> Iterator[Row]:
    """Those that are not blank."""
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in rows:
            if delimiter == " " and any(cell[:1] in "([" for cell in cells):
                cells = _NAME_WITH_UNIT.findall(" ".join(cells))
            if any(stripped := [cell.strip() for cell in cells]):
                yield rows.line_num, stripped
    except csv.Error as error:
        raise refuse(rows.line_num, f"is not CSV ({error}); save it as CSV") from None


def _delimiter(lines: list[str]) -> str:
    """Judged by the last rows with digits, since a title may hold any punctuation."""
    rows = [re.sub(r'"[^"]*"', "0", line.strip(" ")) for line in lines]
    rows = [row for row in rows if re.search(r"\d", row)]
    signs = {";": ";", "\t": "\t", "|": r"\|", " ": r"^[-+−.,\deEdD]*\d\.? +[-+−.]*\d"}
    for delimiter, sign in signs.items():
        if 2 * sum(bool(re.search(sign, row)) for row in rows) > len(rows):
            return delimiter
    return ","


def _heading(above: list[Row], used: tuple[int, ...], refuse: Refuse) -> list[str]:
    """Of the rows that could name the columns, the last with a coordinate, or else the last."""
    if not above:
        return []
    line, last = above[-1]
    if (
        len(last) > used[-1]
        and all(math.isfinite(to_number(last[index])) for index in used[1:])
        and used[1:]
        and not _is_corner(last[used[0]])
    ):
        raise refuse(
            line,
            f"'{shorten(last[used[0]])}' stands beside numbers; "
            f"mend it, or add 'skip: {line}' if this line is no data",
        )
    needed = max(1, len(used) - 1)  # pandas leaves its index unnamed
    full = [
        (line, cells)
        for line, cells in above[-20:]
        if len(cells) > used[-1]
        and sum(bool(cells[index]) for index in used) >= needed
        and cells[used[-1]]
    ]
    for _, cells in reversed(full):
        if any(first_word(cell) in ("x", "r", "t", "time") for cell in cells):
            return cells
    while len(full) > 1 and full[-2][0] == full[-1][0] - 1 and _are_units(full[-1][1]):
        full.pop()
    return full[-1][1] if full else []


def _is_corner(cell: str) -> bool:
    """Such as x\\y, above the coordinates of a matrix's rows."""
    return bool(re.fullmatch(r"\w\s*[\\/|]\s*\w", cell))


def _are_units(cells: list[str]) -> bool:
    return all(len(cell) <= 3 or cell[0] in "([" for cell in cells)


def _header_in_comments(comments: list[str], delimiter: str, count: int) -> list[str] | None:
    """The last comment is one only if it names each column once."""
    text = next(filter(None, reversed(comments)), "")
    for names in ([name.strip() for name in text.split(delimiter)], _NAME_WITH_UNIT.findall(text)):
        are_names = all(re.match(r"[^\W\d]", name) and name[-1] not in ":." for name in names)
        if are_names and len(set(names)) == len(names) == count:
            return names
    return None


def first_word(name: str) -> str:
    """`X (m)` and `x_mm` as `x`."""
    match = re.search(r"[^\W_]+", name)
    return spell_out(match[0].lower()) if match else ""
