"""A Problem as a spec again, with defaults and overrides written out."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import yaml

from fracdiff_cli.errors import InputError, Place
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.model.tabulated import Table
from fracdiff_cli.spec.constants import BUILT_IN
from fracdiff_cli.spec.data_entries import is_auto
from fracdiff_cli.spec.domain import axis_entries
from fracdiff_cli.spec.entries import read_constant
from fracdiff_cli.spec.keys import DEFAULTS
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions


def resolved_spec(
    problem: Problem, grid: Resolutions, series: Mapping[str, Resolutions] | None = None
) -> dict[str, Any]:
    """Plain data that loads as the same problem, beside the files of `data_files`."""
    given = problem.entries
    derived = ("psi", "phi") if is_auto(given.get("g")) else ()
    stated = {key: entry for key, entry in DEFAULTS.items() if key not in derived} | given
    keys = (*BUILT_IN, "parameters", "domain", "psi", "phi", "g", "exact", "boundary")
    stated["domain"] = _domain(problem)
    spec = {key: _plain(stated[key], key) for key in keys if key in stated}
    converge = {**problem.series, **(series or {})}
    optional = {
        "grid": grid.over(problem.resolution).describe(sweep=False),
        "converge": {key: values.describe(sweep=True) for key, values in converge.items()},
    }
    given_options = {key: entry for key, entry in optional.items() if entry}
    return {"name": problem.name, **spec, "scheme": problem.scheme, **given_options}


def data_files(problem: Problem) -> dict[str, bytes]:
    """The content of each data file as it was read, by its name in the resolved spec."""
    return {
        _file_name(key, entry): entry.content
        for key, entry in problem.entries.items()
        if isinstance(entry, Table) and entry.file_name
    }


def to_yaml(spec: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(spec), sort_keys=False, default_flow_style=None, width=10**6)


def _domain(problem: Problem) -> dict[str, Any]:
    axes = axis_entries(problem.entries["domain"], problem.place)
    return {name: list(ends) for name, ends in axes.items()}


def _file_name(key: str, table: Table) -> str:
    return key + Path(table.file_name).suffix.lower()


def _plain(entry: Any, key: str) -> Any:
    if isinstance(entry, Table) and entry.file_name:
        return {"file": _file_name(key, entry)}
    if isinstance(entry, Mapping):
        return {str(name): _plain(value, str(name)) for name, value in entry.items()}
    if isinstance(entry, list) and key in AXIS_NAMES:
        return [_plain(end, "") for end in entry]
    if isinstance(entry, str | Real):
        return number_or_text(entry)
    return "<Python function>" if callable(entry) else "<array>"


def number_or_text(entry: Any) -> Any:
    """`1/2` as 0.5 and `064` as 64; text that is no plain number stays as it is."""
    try:
        value = read_constant(entry, Place(), {})
    except InputError:
        return entry
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
