"""`{file: PATH}`: data in space from .npy or CSV, as a Table."""

import hashlib
import io
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh
from fracdiff_cli.model.tabulated import Table
from fracdiff_cli.spec.domain import axis_entries
from fracdiff_cli.spec.entries import read_mapping
from fracdiff_cli.spec.files.csv_numbers import Refuse, checked_numbers
from fracdiff_cli.spec.files.csv_sheet import Sheet, read_sheet
from fracdiff_cli.spec.files.gridding import gridded
from fracdiff_cli.spec.files.text import decode, read_bytes

MAX_NPY_BYTES = 64_000_000
MAX_CSV_BYTES = 32_000_000
_SMALLEST_MATRIX = 5


def with_tables(
    entries: Mapping[str, Any], folder: Path, root: Place, are_the_specs: bool = False
) -> dict[str, Any]:
    """The entries with each {file: PATH} read. Those that a sweep may swap are named apart."""

    def read(entry: Any, place: Place) -> Any:
        if isinstance(entry, str) and (typed := re.fullmatch(r"\s*\{\s*file\s*:(.*)\}\s*", entry)):
            entry = {"file": typed[1].strip(" '\"")}
        if not isinstance(entry, Mapping):
            return entry
        if place.path in (("parameters",), ("initial",)) and (
            place.path == ("parameters",) or "file" not in entry
        ):
            return {key: read(value, place / str(key)) for key, value in entry.items()}
        if not (axes := tuple(axis_entries(entries.get("domain"), root / "domain"))):
            raise place.error("a file gives values in space, and 'domain' is missing; add it")
        table = read_table(entry, folder, axes, place)
        stem = place.path[-1]
        if not (are_the_specs and len(place.path) == 1):
            stem += "-" + hashlib.sha256(table.content).hexdigest()[:8]
        return replace(table, copy_name=stem + Path(table.file_name).suffix.lower())

    keys = ("psi", "phi", "initial", "parameters", "g", "kappa1", "kappa2")
    return {
        key: read(entry, root / key) if key in keys else entry for key, entry in entries.items()
    }


def read_table(entry: Any, folder: Path, axes: tuple[str, ...], place: Place) -> Table:
    name = read_mapping(entry, place, ["file"], "{file: data.csv}").get("file")
    name = os.fspath(name) if isinstance(name, os.PathLike) else name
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
        values, mesh = _from_npy(content, len(axes), refuse)
    else:
        values, mesh = _from_sheet(read_sheet(decode(content), refuse), axes, place, refuse)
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
    sheet: Sheet, axes: tuple[str, ...], place: Place, refuse: Refuse
) -> tuple[Array, Mesh | None]:
    header, columns, lines = sheet
    dimensions, key = len(axes), place.path[-1].lower()
    names = [spell_out(name) for name in header or []]
    # In 1D, a column named y or z alone is the value or a depth, not a second axis.
    if axes[0] in names or dimensions > 1 and set(names) & {*axes, *AXIS_NAMES}:
        chosen = _named_columns(names, axes, key, refuse)
        numbers = checked_numbers([columns[index] for index in chosen], refuse)
        return gridded(numbers, lines, refuse, axes)
    numbers = checked_numbers(columns, refuse)
    if numbers.shape[1] == dimensions + 1:
        # A header may put the values first, as in `psi,position`.
        numbers = np.roll(numbers, -1, axis=1) if names[:1] == [key] else numbers
        return gridded(numbers, lines, refuse, axes)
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
