"""Decides which columns of a sheet are coordinates and which is the value, or refuses to guess."""

import re
from dataclasses import dataclass

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import shorten
from fracdiff_cli.spec.files import naming
from fracdiff_cli.spec.files.gridding import runs_over
from fracdiff_cli.spec.files.sheet import Sheet, first_word
from fracdiff_cli.spec.files.source import Source


@dataclass(frozen=True)
class Purpose:
    """What a file is read for."""

    spans: dict[str, tuple[float, float]]
    """The variables that the data may depend on, with the range that it must cover."""
    usual: tuple[str, ...]
    """Those that columns without telling names stand for."""
    value_names: tuple[str, ...]
    """What the value's column may be called, the likeliest first."""


def choose_columns(sheet: Sheet, source: Source, purpose: Purpose) -> tuple[dict[str, int], int]:
    """The column of each coordinate, and that of the value. Values alone have no coordinates."""
    header = sheet.header or [""] * len(sheet.columns)
    if source.columns:
        *coordinates, last = naming.listed(source, sheet)
        return _assigned(coordinates, header, source, purpose), last
    left = [index for index in range(len(header)) if not _is_row_number(sheet, index)]
    named = _by_name(header, left, purpose)
    if len(left) == 1 and not named:
        _require_plain_start(sheet, left[0], source)
        name = first_word(header[left[0]])
        if name in purpose.spans and runs_over(
            np.asarray(sheet.columns[left[0]].values), purpose.spans[name]
        ):
            raise source.refuse(
                0,
                f"has numbers for {name} alone; "
                f"add the values, or 'columns: [{name}]' if these are the values",
            )
        return {}, left[0]
    others = [index for index in left if index not in named.values()]
    has_all = named.keys() >= set(purpose.usual) or named and "t" in purpose.spans
    if has_all and (value := _value_among(others, header, source, purpose)) is not None:
        return named, value
    if len(left) == len(purpose.usual) + 1 and not _names_other_axes(header, left, purpose):
        return _by_position(sheet, left, source, purpose)
    if len(left) <= len(purpose.usual):
        raise source.refuse(
            sheet.lines[0],
            f"has {len(left)} column(s); give the columns {','.join(purpose.usual)},value",
        )
    example = [*named.values(), *others][: max(len(named), len(purpose.usual)) + 1]
    raise source.refuse(
        0,
        f"has the columns {', '.join(naming.labels(sheet))}; say which are meant, the value last, "
        f"as in {naming.columns_line(sheet, example)}",
    )


def _by_name(header: list[str], among: list[int], purpose: Purpose) -> dict[str, int]:
    """`t` counts even where the data cannot depend on it: it then picks a time."""
    found = {
        name: naming.find(name, header, among) for name in dict.fromkeys([*purpose.spans, "t"])
    }
    named = {name: indices[0] for name, indices in found.items() if len(indices) == 1}
    return (
        named
        if len(named) < len(among)
        else {name: i for name, i in named.items() if name != "t" and len(among) > 1}
    )


def _names_other_axes(header: list[str], among: list[int], purpose: Purpose) -> bool:
    """In 1D, a column y or z alone is the value or a depth. In more, names must not mislead."""
    words = {first_word(header[index]) for index in among}
    return len(purpose.usual) > 1 and bool(words & {"x", "y", "z", "r", "t"})


def _value_among(
    others: list[int], header: list[str], source: Source, purpose: Purpose
) -> int | None:
    if "variable" in source.options:
        wanted = str(source.options["variable"])
        if len(found := naming.find(wanted, header, others)) != 1:
            raise source.refuse(0, f"has no one column '{wanted}'; it has {', '.join(header)}")
        return found[0]
    for name in purpose.value_names:
        if len(found := naming.find(name, header, others)) == 1:
            return found[0]
    return others[0] if len(others) == 1 else None


def _assigned(
    listed: list[int], header: list[str], source: Source, purpose: Purpose
) -> dict[str, int]:
    """A column that is called t is the time. The rest are the axes in their order."""
    times = naming.find("t", header, listed)[:1]
    rest = [index for index in listed if index not in times]
    axes = [name for name in purpose.spans if name != "t"]
    if not times and "t" in purpose.spans and len(rest) == len(axes) + 1:
        *rest, time = rest
        times = [time]
    if not rest and (not times or "t" in purpose.spans) or len(rest) == len(axes):
        return dict(zip(axes, rest, strict=False)) | dict(zip("t", times, strict=False))
    raise (source.place / "columns").error(
        f"needs the columns of {', '.join(purpose.usual)}, and then the value"
    )


def _is_row_number(sheet: Sheet, index: int) -> bool:
    if not sheet.header or not naming.is_index(sheet.header[index]) or len(sheet.columns) == 1:
        return False
    values = np.asarray(sheet.columns[index].values)
    is_beside_coordinates = len(sheet.columns) > 2 and bool(np.all(values % 1 == 0))
    return is_beside_coordinates or values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _by_position(
    sheet: Sheet, columns: list[int], source: Source, purpose: Purpose
) -> tuple[dict[str, int], int]:
    """Coordinates first, unless the header puts the value there, or the numbers suggest it."""
    header = sheet.header or [""] * len(sheet.columns)
    if first_word(header[columns[0]]) == purpose.value_names[0].lower():
        columns = [*columns[1:], columns[0]]
    *coordinates, value = columns
    if len(coordinates) == 1 and "scale" not in source.options:
        first, second = (np.asarray(sheet.columns[index].values) for index in columns)
        span = purpose.spans[purpose.usual[0]]
        if _is_even_over(second, span) and not _is_even_over(first, span):
            raise source.refuse(
                0,
                f"its second column looks like {purpose.usual[0]}; add "
                f"{naming.columns_line(sheet, columns[::-1])} if so, else "
                f"{naming.columns_line(sheet, columns)}",
            )
    return dict(zip(purpose.usual, coordinates, strict=True)), value


def _is_even_over(values: Array, span: tuple[float, float]) -> bool:
    even = np.linspace(*span, len(values))
    return len(values) > 2 and bool(np.abs(np.sort(values) - even).max() <= 1e-3 * np.ptp(span))


def _require_plain_start(sheet: Sheet, index: int, source: Source) -> None:
    """Values alone get their places by being counted, so one line more or less moves them all."""
    if source.skip is not None or len(sheet.columns) > 1 or not sheet.lines[0]:
        return
    column, line = sheet.columns[index], int(sheet.lines[0])
    if sheet.above and sheet.above[-1][0] == line - 1:
        text = sheet.above[-1][1][0]
        follows_a_name = len(sheet.above) > 1 and sheet.above[-2][0] == line - 2
        if (
            re.search(r"(?<![\w^])[-+]?\d", text)
            or follows_a_name
            and not re.match(r"[(\[]|\S{1,3}$", text)
            and not _is_telling(text, source)
        ):
            raise source.refuse(
                line - 1,
                f"'{shorten(text)}' may be a damaged value; mend it, or add 'skip: {line - 1}'",
            )
    elif not sheet.above and _starts_with_label(column.first_cells, np.asarray(column.values[:5])):
        raise source.refuse(
            line,
            f"this 0 may be the label that pandas writes; add 'skip: {line}' if so, else 'skip: 0'",
        )


def _is_telling(name: str, source: Source) -> bool:
    return first_word(name) in (source.place.path[-1].lower(), "value", "values")


def _starts_with_label(cells: list[str], values: Array) -> bool:
    """A first 0 that repeats the value after it, or that the next values do not lead up to."""
    if cells[0] != "0" or len(values) < 5:
        return False
    rises = np.abs(np.diff(values))
    if values[1] == 0:
        return cells[1] != "0" or values[2] != 0
    return bool(rises[0] > 3 * rises[1:].max())
