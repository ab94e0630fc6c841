"""Saves and loads solutions as .npz, NetCDF, .mat and tidy CSV."""

import json
import os
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from fracdiff_cli.errors import InputError, Place, RunError, shorten
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import suffix_of, write_atomically
from fracdiff_cli.spec.files.gridding import gridded
from fracdiff_cli.spec.files.numbers import checked_numbers
from fracdiff_cli.spec.files.saved import FIGURES, OBSERVED, Contents, layout_of, solution_from
from fracdiff_cli.spec.files.sheet import first_word, read_sheet
from fracdiff_cli.spec.files.text import decode
from fracdiff_cli.spec.resolved import to_yaml

SOLUTION_FORMAT = 1


def save_solution(solution: Solution, path: str | os.PathLike[str]) -> None:
    """Writes the format that the suffix names: .npz, .nc, .mat or .csv."""
    target = Path(path)
    suffix = suffix_of(target, FORMATS, Place())
    if suffix in (".nc", ".mat") and solution.u.nbytes * len(solution.names) >= 2**31 - 2**20:
        raise RunError(f"cannot write {target}: {suffix} holds 2 GB at most; use .npz")
    write_atomically(target, lambda file: FORMATS[suffix].write(file, solution))
    if suffix == ".csv":
        # A comment in the CSV itself would trip the readers that CSV is chosen for.
        series = {name: values.tolist() for name, values in _observed(solution).items()}
        write_atomically(
            companion_of(target), json.dumps(_metadata(solution) | series, indent=2).encode()
        )


def load_solution(path: str | os.PathLike[str]) -> Solution:
    """Reads a saved solution: a file of any of the four formats, or the record of one solve."""
    source = Path(path) / "solution.npz" if Path(path).is_dir() else Path(path)
    read = FORMATS[suffix_of(source, FORMATS, Place())].read
    try:
        contents = read(source)
        if (version := int(contents["format"])) <= SOLUTION_FORMAT:
            return solution_from(contents)
    except (InputError, MemoryError):
        raise
    except OSError as error:
        cause = error.strerror or error
        raise InputError(
            f"{error.filename or source}: cannot be read ({cause}); check the path"
        ) from None
    except Exception as error:  # each library has its own ways to reject a damaged file
        raise InputError(
            f"{source}: is damaged or no fracdiff solution ({shorten(repr(error))}); solve again"
        ) from None
    raise InputError(f"{source}: has format {version}, from a later fracdiff; upgrade to read it")


def _metadata(solution: Solution) -> Contents:
    figures = {key: value for key in FIGURES if (value := getattr(solution, key)) is not None}
    texts = {"spec": to_yaml(solution.spec), "warnings": json.dumps(solution.warnings)}
    edges = [
        x.searchsorted(at).tolist() for x, at in zip(solution.mesh, solution.edges, strict=True)
    ]
    layout = {
        "fields": solution.names,
        "axes": solution.axes,
        "edges": edges,
        "steps": solution.steps,
        "intervals": solution.intervals,
        "observed": list(solution.observed),
    }
    return {"format": SOLUTION_FORMAT, **texts, "layout": json.dumps(layout), **figures}


def _observed(solution: Solution) -> Contents:
    return {OBSERVED + name: values for name, values in solution.observed.items()}


def _contents(solution: Solution) -> Contents:
    return {**solution.coordinates, **solution.fields, **_observed(solution), **_metadata(solution)}


def _write_npz(file: BinaryIO, solution: Solution) -> None:
    np.savez(file, **_contents(solution))


def _read_npz(path: Path) -> Contents:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return dict(archive)


def _write_netcdf(file: BinaryIO, solution: Solution) -> None:
    from scipy.io import netcdf_file

    with netcdf_file(file, "w", version=2) as dataset:
        for name, values in solution.coordinates.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "d", (name,))[:] = values
        for name, values in solution.fields.items():
            dataset.createVariable(name, "d", tuple(solution.coordinates))[:] = values
        for name, values in _observed(solution).items():
            dataset.createVariable(name, "d", ("t",))[:] = values
        for name, value in _metadata(solution).items():
            # A plain float would be stored in single precision.
            setattr(dataset, name, np.float64(value) if isinstance(value, float) else value)


def _read_netcdf(path: Path) -> Contents:
    from scipy.io import netcdf_file

    with path.open("rb") as file, netcdf_file(file, mmap=False) as dataset:
        names = ("format", "spec", "warnings", "layout", *FIGURES)
        attributes = {name: getattr(dataset, name) for name in names if hasattr(dataset, name)}
        texts = {
            name: attributes[name].decode()
            for name in ("spec", "warnings", "layout")
            if name in attributes
        }
        return attributes | texts | {name: v[:].copy() for name, v in dataset.variables.items()}


def _write_mat(file: BinaryIO, solution: Solution) -> None:
    from scipy.io import savemat

    savemat(file, _contents(solution))


def _read_mat(path: Path) -> Contents:
    from scipy.io import loadmat

    with path.open("rb") as file:
        return dict(loadmat(file, squeeze_me=True))


def _write_csv(file: BinaryIO, solution: Solution) -> None:
    file.write(",".join([*solution.coordinates, *solution.names]).encode() + b"\n")
    for index, time in enumerate(solution.t.tolist()):
        points = product(
            [repr(time)], *([repr(x) for x in axis.tolist()] for axis in solution.mesh)
        )
        columns = (map(repr, values[index].ravel().tolist()) for values in solution.fields.values())
        rows = zip(map(",".join, points), *columns, strict=True)
        file.writelines(f"{','.join(row)}\n".encode() for row in rows)


def _read_csv(path: Path) -> Contents:
    """Also after a spreadsheet has sorted and saved it."""

    def refuse(line: int, message: str) -> Exception:
        return InputError(f"{path}{f':{line}' if line else ''}: is damaged: {message}")

    header, columns, lines, *_ = read_sheet(decode(path.read_bytes()), refuse)
    contents: Contents = json.loads(companion_of(path).read_bytes())
    layout = layout_of(contents)
    named = list(zip(header or [], columns, strict=False))
    by_name = {first_word(name): column for name, column in named} | dict(named)
    axes = ["t", *layout["axes"]]
    for field in layout["fields"]:
        rows = checked_numbers([by_name[name] for name in (*axes, field)], refuse)
        contents[field], mesh = gridded(rows, lines, refuse, axes, round_off=0)
    return contents | dict(zip(axes, mesh, strict=True))


def companion_of(path: Path) -> Path:
    return path.with_name(path.name + ".json")


class _Format(NamedTuple):
    write: Callable[[BinaryIO, Solution], None]
    read: Callable[[Path], Contents]


FORMATS = {
    ".npz": _Format(_write_npz, _read_npz),
    ".nc": _Format(_write_netcdf, _read_netcdf),
    ".mat": _Format(_write_mat, _read_mat),
    ".csv": _Format(_write_csv, _read_csv),
}
