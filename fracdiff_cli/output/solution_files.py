"""Saves and loads solutions as .npz, NetCDF, .mat and tidy CSV."""

import json
import os
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import yaml

from fracdiff_cli.errors import InputError, Place, RunError, shorten
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import suffix_of, write_atomically
from fracdiff_cli.spec.files.csv_numbers import checked_numbers
from fracdiff_cli.spec.files.csv_sheet import read_sheet
from fracdiff_cli.spec.files.gridding import gridded
from fracdiff_cli.spec.files.text import decode
from fracdiff_cli.spec.resolved import to_yaml

SOLUTION_FORMAT = 1
_FIGURES = ("error", "error_final", "estimate", "seconds")
Contents = dict[str, Any]


def save_solution(solution: Solution, path: str | os.PathLike[str]) -> None:
    """Writes the format that the suffix names: .npz, .nc, .mat or .csv."""
    target = Path(path)
    suffix = suffix_of(target, FORMATS, Place())
    if suffix in (".nc", ".mat") and solution.u.nbytes >= 2**31 - 2**20:
        raise RunError(f"cannot write {target}: {suffix} holds 2 GB at most; use .npz")
    write_atomically(target, lambda file: FORMATS[suffix].write(file, solution))
    if suffix == ".csv":
        # A comment in the CSV itself would trip the readers that CSV is chosen for.
        write_atomically(_companion(target), json.dumps(_metadata(solution), indent=2).encode())


def load_solution(path: str | os.PathLike[str]) -> Solution:
    """Reads a saved solution: a file of any of the four formats, or the record of one solve."""
    source = Path(path) / "solution.npz" if Path(path).is_dir() else Path(path)
    read = FORMATS[suffix_of(source, FORMATS, Place())].read
    try:
        contents = read(source)
        if (version := int(contents["format"])) <= SOLUTION_FORMAT:
            return _solution(contents)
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
    figures = {key: value for key in _FIGURES if (value := getattr(solution, key)) is not None}
    texts = {"spec": to_yaml(solution.spec), "warnings": json.dumps(solution.warnings)}
    return {"format": SOLUTION_FORMAT, **texts, **figures}


def _contents(solution: Solution) -> Contents:
    return {**solution.coordinates, "u": solution.u, **_metadata(solution)}


def _solution(contents: Contents) -> Solution:
    t, *mesh = (
        np.ravel(contents[key]).astype(float) for key in ("t", *AXIS_NAMES) if key in contents
    )
    u = np.asarray(contents["u"], dtype=float).reshape(len(t), *map(len, mesh))
    spec = yaml.safe_load(str(contents["spec"]))
    if len(mesh) != len(spec["domain"]) or np.any(np.subtract(u.shape[1:], spec["grid"]["M"]) != 1):
        raise ValueError("its nodes are not those of its spec")
    figures = {key: float(contents[key]) for key in _FIGURES if key in contents}
    warnings = tuple(json.loads(str(contents["warnings"])))
    return Solution(t, tuple(mesh), u, spec, warnings=warnings, **figures)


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
        dataset.createVariable("u", "d", tuple(solution.coordinates))[:] = solution.u
        for name, value in _metadata(solution).items():
            # A plain float would be stored in single precision.
            setattr(dataset, name, np.float64(value) if isinstance(value, float) else value)


def _read_netcdf(path: Path) -> Contents:
    from scipy.io import netcdf_file

    with path.open("rb") as file, netcdf_file(file, mmap=False) as dataset:
        names = ("format", "spec", "warnings", *_FIGURES)
        attributes = {name: getattr(dataset, name) for name in names if hasattr(dataset, name)}
        texts = {name: attributes[name].decode() for name in ("spec", "warnings")}
        return attributes | texts | {name: v[:].copy() for name, v in dataset.variables.items()}


def _write_mat(file: BinaryIO, solution: Solution) -> None:
    from scipy.io import savemat

    savemat(file, _contents(solution))


def _read_mat(path: Path) -> Contents:
    from scipy.io import loadmat

    with path.open("rb") as file:
        return dict(loadmat(file, squeeze_me=True))


def _write_csv(file: BinaryIO, solution: Solution) -> None:
    file.write(",".join([*solution.coordinates, "u"]).encode() + b"\n")
    for time, values in zip(solution.t.tolist(), solution.u, strict=True):
        nodes = product(*([repr(x) for x in axis.tolist()] for axis in solution.mesh))
        rows = zip(nodes, values.ravel().tolist(), strict=True)
        file.writelines(f"{time!r},{','.join(node)},{u!r}\n".encode() for node, u in rows)


def _read_csv(path: Path) -> Contents:
    """Also after a spreadsheet has sorted and saved it."""

    def refuse(line: int, message: str) -> Exception:
        return InputError(f"{path}{f':{line}' if line else ''}: is damaged: {message}")

    header, columns, lines = read_sheet(decode(path.read_bytes()), refuse)
    by_name = dict(zip(header or [], columns, strict=False))
    names = ["t", "x", *(name for name in AXIS_NAMES[1:] if name in by_name)]
    rows = checked_numbers([by_name[name] for name in (*names, "u")], refuse)
    u, axes = gridded(rows, lines, refuse, names)
    return {
        **json.loads(_companion(path).read_bytes()),
        **dict(zip(names, axes, strict=True)),
        "u": u,
    }


def _companion(path: Path) -> Path:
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
