"""Values that are laid out as they lie in space: a matrix, perhaps bordered by its coordinates."""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Mesh
from fracdiff_cli.spec.files.columns import Purpose
from fracdiff_cli.spec.files.gridding import runs_over
from fracdiff_cli.spec.files.numbers import Column, checked_numbers, to_number
from fracdiff_cli.spec.files.sheet import Sheet
from fracdiff_cli.spec.files.source import Source

_SMALLEST_MATRIX = 5


def is_matrix(sheet: Sheet, source: Source, purpose: Purpose) -> bool:
    if source.layout or source.columns:
        return bool(source.layout)
    rows, columns = len(sheet.lines), len(sheet.columns)
    if len(purpose.usual) == 1:
        return not sheet.header and rows <= 2 < columns
    is_wide = min(rows, columns) >= _SMALLEST_MATRIX and not sheet.header
    return len(purpose.usual) == 2 and (
        is_wide or _labels_on_top(sheet) is not None or _has_blank_corner(sheet) and columns > 2
    )


def _has_blank_corner(sheet: Sheet) -> bool:
    return not sheet.header and sheet.columns[0].first_cells[:1] == [""]


def _labels_on_top(sheet: Sheet) -> Array | None:
    """The coordinates in a header such as x\\y, 0, 0.5, 1."""
    labels = np.array([to_number(name) for name in (sheet.header or [""])[1:]])
    return labels if len(labels) > 1 and np.isfinite(labels).all() else None


def matrix_of(sheet: Sheet, source: Source, purpose: Purpose) -> tuple[Array, Mesh | None]:
    columns, is_bordered = list(sheet.columns), source.layout == "bordered"
    if _has_blank_corner(sheet):
        first = columns[0]
        columns[0], is_bordered = Column.of(np.append(0, first.values[1:])), True
        if first.bad or np.isnan(columns[0].values).any():
            raise source.refuse(0, "has a row without its coordinate; fill it in")
    numbers = checked_numbers(columns, source.refuse)
    if (labels := _labels_on_top(sheet)) is not None:
        numbers, is_bordered = np.vstack([np.append(0, labels), numbers]), True
    return laid_out(numbers, is_bordered, source, purpose)


def laid_out(
    numbers: Array, is_bordered: bool, source: Source, purpose: Purpose
) -> tuple[Array, Mesh | None]:
    """The values, first axis first, and their coordinates if they come with any."""
    if source.word("transpose", ("true", "false")) == "true":
        numbers = numbers.T
    spans = [purpose.spans[name] for name in purpose.usual]
    if len(spans) == 1 and numbers.ndim == 2:
        if 1 in numbers.shape:
            return numbers.ravel(), None
        if len(numbers) == 2 and runs_over(numbers[0] * source.scale(2)[0], spans[0]):
            return numbers[1], (numbers[0],)
    if len(spans) != 2 or numbers.ndim != 2 or min(numbers.shape) < 3 or source.layout == "matrix":
        return numbers, None
    rows, columns = numbers[1:, 0], numbers[0, 1:]
    if is_bordered:
        is_numbered = all(np.array_equal(x, np.arange(len(x))) for x in (rows, columns))
        return numbers[1:, 1:], None if is_numbered and not source.layout else (rows, columns)
    if any(runs_over(rows, a) and runs_over(columns, b) for a, b in (spans, spans[::-1])):
        raise source.refuse(
            0,
            "its first row and column look like coordinates; "
            "add 'columns: bordered' if so, else 'columns: matrix'",
        )
    if (
        source.skip
        and runs_over(numbers[:, 0], spans[0])
        and np.allclose(numbers[[0, -1], 0], spans[0])
    ):
        raise source.refuse(
            0,
            "its first column looks like coordinates; "
            "in place of 'skip' add 'columns: bordered', or else 'columns: matrix'",
        )
    is_counted = np.array_equal(numbers[0], np.arange(numbers.shape[1]))
    if (
        is_counted
        and source.skip is None
        and source.suffix != ".npy"
        and not np.allclose(numbers[0], 2 * numbers[1] - numbers[2], atol=0.1)
    ):
        raise source.refuse(
            0,
            "its first row may be the labels that pandas writes; "
            "add 'skip: 1' if so, else 'columns: matrix'",
        )
    return numbers, None
