"""`{file: PATH}`: initial data from .npy or CSV, as a Table."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh
from fracdiff_cli.model.tabulated import Table
from fracdiff_cli.spec.entries import read_mapping
from fracdiff_cli.spec.files.csv_numbers import Refuse, checked_numbers
from fracdiff_cli.spec.files.csv_sheet import Sheet, read_sheet
from fracdiff_cli.spec.files.gridding import gridded
from fracdiff_cli.spec.files.text import decode, read_bytes

MAX_NPY_BYTES = 64_000_000
MAX_CSV_BYTES = 32_000_000
_SMALLEST_MATRIX = 5


def read_table(entry: Any, folder: Path, dimensions: int, place: Place) -> Table:
    name = read_mapping(entry, place, ["file"], "{file: data.csv}").get("file")
    if not isinstance(name, str) or not name:
        raise place.error("names no file; write it as in {file: data.csv}")
    path = folder / name.replace("\\", "/")
    is_npy = path.suffix.lower() == ".npy"
    if not is_npy and path.suffix.lower() not in (".csv", ".tsv", ".txt", ".dat"):
        raise place.error(f"cannot read '{path.name}'; save the data as .csv or .npy")
    content = read_bytes(path, MAX_NPY_BYTES if is_npy else MAX_CSV_BYTES, place)

    def refuse(line: int, message: str) -> Exception:
        return place.error(f"{path.name}{f':{line}' if line else ''}: {message}")

    if is_npy:
        values, mesh = _from_npy(content, dimensions, refuse)
    else:
        values, mesh = _from_sheet(read_sheet(decode(content), refuse), dimensions, place, refuse)
    return Table(values, mesh, path.name, content)


def _from_npy(content: bytes, dimensions: int, refuse: Refuse) -> tuple[Array, Mesh | None]:
    try:
        values = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception:  # numpy's header parser raises many kinds
        raise refuse(0, "is not an array of numbers; write it with numpy.save") from None
    if dimensions == 1 and values.ndim == 2 and values.dtype.kind in "iuf" and values.size:
        if 1 in values.shape:
            return values.ravel(), None
        if values.shape[1] == 2 and np.isfinite(values[:, 0]).all():
            return gridded(values, np.zeros(len(values), int), refuse)
    return values, None


def _from_sheet(
    sheet: Sheet, dimensions: int, place: Place, refuse: Refuse
) -> tuple[Array, Mesh | None]:
    header, columns, lines = sheet
    axes = AXIS_NAMES[:dimensions]
    names = [spell_out(name) for name in header or []]
    # In 1D, a column named y or z alone is the value or a depth, not a second axis.
    if "x" in names or dimensions > 1 and set(names) & set(AXIS_NAMES):
        chosen = _named_columns(names, axes, place.path[0], refuse)
        numbers = checked_numbers([columns[index] for index in chosen], refuse)
        return gridded(numbers, lines, refuse)
    numbers = checked_numbers(columns, refuse)
    if numbers.shape[1] == dimensions + 1:
        # A header may put the values first, as in `psi,position`.
        numbers = np.roll(numbers, -1, axis=1) if names[:1] == [place.path[0]] else numbers
        return gridded(numbers, lines, refuse)
    if dimensions == 1 and 1 in numbers.shape:
        return numbers.ravel(), None
    if dimensions == 2 and not header and min(numbers.shape) >= _SMALLEST_MATRIX:
        return numbers, None
    raise refuse(
        lines[0], f"has {numbers.shape[1]} column(s); give the columns {','.join(axes)},value"
    )


def _named_columns(names: list[str], axes: tuple[str, ...], key: str, refuse: Refuse) -> list[int]:
    others = [name for name in names if name and name not in axes]
    preferred = [name for name in (key, "u", "value") if name in others]
    chosen = [*axes, *(preferred[:1] or others)]
    if len(chosen) != len(axes) + 1 or any(names.count(name) != 1 for name in chosen):
        raise refuse(
            0, f"has the columns {', '.join(filter(None, names))}; name them {','.join(axes)},{key}"
        )
    return [names.index(name) for name in chosen]
