"""The bytes of a data file to a Sheet, or to named arrays."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError, shorten, suggest
from fracdiff_cli.spec.files.numbers import Column, to_number
from fracdiff_cli.spec.files.sheet import Sheet, read_sheet, sheet_of
from fracdiff_cli.spec.files.source import MAX_UNPACKED_BYTES, TEXT_SUFFIXES, Source
from fracdiff_cli.spec.files.text import decode


class Arrays(NamedTuple):
    values: dict[str, Array]
    dimensions: dict[str, tuple[str, ...]]
    """The names of each array's axes, where the format has them."""


def read_file(source: Source) -> Sheet | Arrays:
    if source.suffix not in (".xlsx", *TEXT_SUFFIXES):
        source.require_unused("sheet", "skip", "decimal")
        reader = {".npy": _npy, ".npz": _npz, ".mat": _mat, ".nc": _netcdf}[source.suffix]
        return reader(source)
    word = source.word("decimal", ("point", "comma"))
    decimal = word and {"point": ".", "comma": ","}[word]
    if source.suffix == ".xlsx":
        return _workbook(source, decimal)
    source.require_unused("sheet")
    return read_sheet(decode(source.content), source.refuse, source.skip or 0, decimal)


def as_sheet(columns: dict[str, Array] | Array, source: Source) -> Sheet:
    """From arrays of one size by name, or from the columns of a matrix."""
    header = list(columns) if isinstance(columns, dict) else None
    vectors = (
        [each.ravel() for each in columns.values()]
        if isinstance(columns, dict)
        else list(columns.T)
    )
    if any(vector.dtype.kind not in "biuf" for vector in vectors):
        raise source.refuse(0, "holds other than real numbers; save those alone")
    return Sheet(
        header,
        list(map(Column.of, vectors)),
        np.zeros(len(vectors[0]), dtype=np.int8),
        range(len(vectors)),
    )


@contextmanager
def _reading(source: Source, remedy: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # each library has its own ways to reject a file
        raise source.refuse(0, f"is damaged, or of another kind; {remedy}") from None


def _require_small(unpacked_bytes: float, source: Source) -> None:
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise source.refuse(0, f"unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB; save less of it")


def _require_small_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        _require_small(sum(item.file_size for item in archive.infolist()), source)


def _npy(source: Source) -> Arrays:
    """A view of the file's bytes, which are kept for the record anyway."""
    with _reading(source, "write it with numpy.save"):
        file, formats = io.BytesIO(source.content), np.lib.format
        is_first = formats.read_magic(file) == (1, 0)
        read_header = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
        flat = np.frombuffer(source.content, dtype, math.prod(shape), file.tell())
        values = flat.reshape(shape, order="F" if is_fortran else "C")
    return Arrays({name: values[name] for name in dtype.names} if dtype.names else {"": values}, {})


def _npz(source: Source) -> Arrays:
    with _reading(source, "write it with numpy.savez"):
        _require_small_archive(source)
        with np.load(io.BytesIO(source.content), allow_pickle=False) as archive:
            return Arrays(dict(archive), {})


def _mat(source: Source) -> Arrays:
    from scipy.io import loadmat, whosmat

    with _reading(source, "write it with save(..., '-v7')"):
        _require_small(
            sum(8 * math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(source.content))), source
        )
        found = loadmat(io.BytesIO(source.content), squeeze_me=True)
    return Arrays({name: np.asarray(each) for name, each in found.items() if name[0] != "_"}, {})


def _netcdf(source: Source) -> Arrays:
    with _reading(source, "write it as NetCDF"):
        import netCDF4

        # The library reads a little past the end of a small file.
        with netCDF4.Dataset("data", memory=source.content + bytes(4096)) as dataset:
            variables = {
                name: v for name, v in dataset.variables.items() if np.dtype(v.dtype).kind in "iuf"
            }
            _require_small(sum(8 * variable.size for variable in variables.values()), source)
            for name, variable in variables.items():
                units = str(getattr(variable, "units", ""))
                if (
                    " since " in units
                    and variable.size > 1
                    and source.options.keys().isdisjoint({"scale", "t"})
                ):
                    raise source.refuse(
                        0,
                        f"its {name} is in {shorten(units)}; "
                        "add 'scale', with 1 for a unit that is right",
                    )
            values = {
                name: np.ma.filled(v[:].astype(float), np.nan) for name, v in variables.items()
            }
            values |= {name: np.asarray(dataset.getncattr(name)) for name in dataset.ncattrs()}
            return Arrays(values, {name: v.dimensions for name, v in variables.items()})


def _workbook(source: Source, decimal: str | None) -> Sheet:
    from openpyxl import load_workbook

    with _reading(source, "save it as .xlsx or .csv"):
        _require_small_archive(source)
        book = load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
        sheets = {
            sheet.title: _cells(sheet, source.skip or 0, decimal) for sheet in book.worksheets
        }
    if "sheet" in source.options:
        name, titles = str(source.options["sheet"]), list(sheets)
        name = (
            titles[int(name) - 1]
            if name not in sheets and name in map(str, range(1, len(titles) + 1))
            else name
        )
        if name not in sheets:
            raise source.refuse(0, f"has no sheet '{shorten(name)}'; {suggest(name, titles)}")
        rows = sheets[name]
    else:
        filled = [
            name
            for name, rows in sheets.items()
            if any(sum(math.isfinite(to_number(cell)) for cell in cells) for _, cells in rows)
        ]
        if len(filled) > 1:
            raise source.refuse(0, f"has numbers on {', '.join(filled)}; add 'sheet: {filled[0]}'")
        rows = sheets[filled[0]] if filled else []
    return sheet_of(rows, [cells for _, cells in rows[-200:]], source.refuse, decimal)


def _cells(sheet: Any, skip: int, decimal: str | None) -> list[tuple[int, list[str]]]:
    def text(cell: Any) -> str:
        # With an exponent, no stored number can be taken for one with thousands separators.
        if isinstance(cell, float):
            return f"{cell:.17e}".replace(".", decimal or ".")
        return "" if cell is None else str(cell).strip()

    sheet.reset_dimensions()
    rows = [(line, [*map(text, cells)]) for line, cells in enumerate(sheet.values, start=1)]
    width = max((i + 1 for _, cells in rows for i, cell in enumerate(cells) if cell), default=0)
    return [(line, (cells + [""] * width)[:width]) for line, cells in rows[skip:] if any(cells)]
