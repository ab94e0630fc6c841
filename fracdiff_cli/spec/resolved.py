"""A Problem as a spec again, with defaults and overrides written out."""

import re
from collections.abc import Callable, Mapping
from numbers import Real
from operator import attrgetter
from typing import Any

import yaml

from fracdiff_cli.errors import InputError, Place
from fracdiff_cli.spec.constants import BUILT_IN
from fracdiff_cli.spec.domain import axis_entries
from fracdiff_cli.spec.entries import is_auto, read_constant, read_list
from fracdiff_cli.spec.files.source import Source
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions

FileNamer = Callable[[Source], str]
_WRITTEN = (
    *("equation", *BUILT_IN, "parameters", "domain", "geometry", "initial", "psi", "phi", "g"),
    *("exact", "boundary", "space", "grading", "tol", "times", "observe"),
)


def resolved_spec(
    problem: Problem,
    grid: Resolutions,
    series: Mapping[str, Resolutions] | None = None,
    name_of: FileNamer = attrgetter("copy_name"),
) -> dict[str, Any]:
    """Plain data that loads as the same problem, beside copies of its files."""
    given = problem.entries
    stated = _defaults(problem) | given
    if "domain" in given:
        stated["domain"] = _domain(problem)
    if "times" in given:
        stated["times"] = read_list(given["times"])
    spec = {key: _plain(stated[key], name_of) for key in _WRITTEN if key in stated}
    converge = {**problem.series, **(series or {})}
    optional = {
        "grid": grid.over(problem.resolution).describe(sweep=False),
        "converge": _plain(given.get("converge", {}), name_of)
        | {key: values.describe(sweep=True) for key, values in converge.items()},
    }
    given_options = {key: entry for key, entry in optional.items() if entry}
    return {"name": problem.name, **spec, "scheme": problem.scheme, **given_options}


def _defaults(problem: Problem) -> dict[str, Any]:
    if problem.scope.is_typed:
        return {}
    defaults = {"kappa1": 1, "kappa2": 0, "g": 0, "boundary": "neumann"}
    is_stated = is_auto(problem.entries.get("g")) or "initial" in problem.entries
    return defaults if is_stated else defaults | {"psi": 0, "phi": 0}


def to_yaml(spec: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(spec), sort_keys=False, default_flow_style=None, width=10**6)


def _domain(problem: Problem) -> dict[str, Any]:
    axes = axis_entries(problem.entries["domain"], problem.place)
    return {name: list(ends) for name, ends in axes.items()}


def _plain(entry: Any, name_of: FileNamer) -> Any:
    if isinstance(entry, Source):
        options = {key: list(v) if isinstance(v, tuple) else v for key, v in entry.options.items()}
        return {"file": name_of(entry), **options}
    if isinstance(entry, Mapping):
        return {str(name): _plain(value, name_of) for name, value in entry.items()}
    if isinstance(entry, list | tuple):
        return [_plain(item, name_of) for item in entry]
    if isinstance(entry, str | Real):
        return number_or_text(entry)
    return "<Python function>" if callable(entry) else "<array>"


def number_or_text(entry: Any) -> Any:
    """`1/2` as 0.5 and `064` as 64; text that is no plain number stays as it is."""
    if isinstance(entry, str) and re.search(r"\b[txyzru]\b|=|^[a-z]{3,}$", entry):
        return entry  # a formula or a word, whose refusal as a number would take a while
    try:
        value = read_constant(entry, Place(), {})
    except InputError:
        return entry
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
