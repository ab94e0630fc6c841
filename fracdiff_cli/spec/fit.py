"""Reads `fit`: which parameters are free, and the measurements that they are to match."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import InputError, Place, suggest
from fracdiff_cli.expressions.parser import match_name
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.spec.entries import is_list, read_constant, read_list, read_mapping
from fracdiff_cli.spec.files.source import Source, as_mapping
from fracdiff_cli.spec.measurements import Measured, from_arrays, from_named_file, from_whole_file
from fracdiff_cli.spec.problem import Problem

MAX_FREE = 20
_INFINITE = {
    "inf": math.inf,
    "+inf": math.inf,
    ".inf": math.inf,
    "∞": math.inf,
    "-inf": -math.inf,
    "-.inf": -math.inf,
}


@dataclass(frozen=True)
class Free:
    name: str
    start: float
    low: float
    high: float
    at_order_one: float | None
    """If it sets an order, its value where that order is 1."""

    @property
    def is_logarithmic(self) -> bool:
        return self.low >= 0 and self.start > 0 and self.at_order_one is None


def read_fit(problem: Problem, free: Any, data: Any) -> tuple[list[Free], list[Measured]]:
    """`free` and `data` take the place of the spec's own, where they are given."""
    place = problem.place / "fit"
    entry = read_mapping(
        problem.entries.get("fit", {}), place, ("free", "data"), "{free: [gamma], data: ...}"
    )
    stated = entry.get("free")
    if free is None and not stated:
        raise (place / "free").error("is missing; name what to adjust, as in --free gamma,k")
    if free is not None and not isinstance(free, Mapping) and isinstance(stated, Mapping):
        free = {name: stated.get(spell_out(name)) for name in map(str, read_list(free))}
    parameters = _read_free(
        stated if free is None else free,
        problem,
        place / "free" if free is None else Place(("--free",)),
    )
    measured = _read_data(data or entry.get("data"), problem, place / "data")
    _require_enough(measured, len(parameters), place / "data")
    return parameters, measured


def _read_free(entry: Any, problem: Problem, place: Place) -> list[Free]:
    bounds = entry if isinstance(entry, Mapping) else dict.fromkeys(map(str, read_list(entry)))
    if not 1 <= len(bounds) <= MAX_FREE:
        raise place.error(f"needs 1 to {MAX_FREE} names; give them, as in gamma,k")
    known = [name for name in problem.constants if name != "T"]
    found = []
    for typed, limits in bounds.items():
        name = match_name(spell_out(str(typed)), known)
        if name is None:
            raise (place / str(typed)).error(
                f"is no constant of this spec; {suggest(str(typed), known)}"
            )
        start, order = problem.constants[name], _order_of(name, problem)
        if limits not in (None, ""):
            low, high = _read_bounds(limits, problem, place / name)
        elif order:
            low, high = sorted(
                round(start + (limit - order[0]) / order[1], 9) for limit in (0.01, 2)
            )
            low = min(low, start)
        else:
            low, high = (0.0, math.inf) if start > 0 or name == "kappa2" else (-math.inf, math.inf)
        if not low <= start <= high:
            raise (place / name).error(
                f"starts at {start:g}, outside [{low:g}, {high:g}]; change one of them"
            )
        at_one = round(start + (1 - order[0]) / order[1], 9) if order else None
        found.append(Free(name, start, low, high, at_one))
    if len({each.name for each in found}) < len(found):
        raise place.error("names a parameter twice; name each once")
    return found


def _read_bounds(entry: Any, problem: Problem, place: Place) -> tuple[float, float]:
    if not is_list(entry) or len(entry) != 2:
        raise place.error("needs two bounds, as in [0.2, 1] or [0, inf]")
    low, high = (
        _INFINITE.get(str(end).lower()) or read_constant(end, place, problem.constants)
        for end in entry
    )
    if not low < high:
        raise place.error(f"[{low:g}, {high:g}] is empty; put the lower bound first")
    return low, high


def _order_of(name: str, problem: Problem) -> tuple[float, float] | None:
    """The constant order that this parameter sets, and its slope in the parameter."""

    def orders(each: Problem) -> list[float]:
        model = each.model
        if model.standard:
            return [model.standard.gamma]
        return [d.highest for d in model.derivatives if d.lowest == d.highest]

    start, before = problem.constants[name], orders(problem)
    small = 2.0**-12 * (abs(start) or 1)
    for shift in (-small, small):
        try:
            after = orders(problem.replace(**{name: start + shift}))
        except InputError:
            continue
        # At a whole order the derivative may have merged with another one.
        for new in set(after) - set(before):
            old = min(before, key=lambda order: abs(order - new))
            return float(old), round(float(new - old) / shift, 8)
        return None
    return None


def _read_data(entry: Any, problem: Problem, place: Place) -> list[Measured]:
    if not entry:
        raise place.error("is missing; give a file after the spec, or add {near: {file: well.csv}}")
    if isinstance(entry, Mapping) and "file" not in entry:
        return [
            each
            for name, item in entry.items()
            for each in _series(spell_out(str(name)), item, problem, place / str(name))
        ]
    files = list(entry) if isinstance(entry, list | tuple) else [entry]
    return [each for file in files for each in from_whole_file(_source(file, place), problem.model)]


def _series(name: str, entry: Any, problem: Problem, place: Place) -> list[Measured]:
    model = problem.model
    known = [*(each.name for each in model.observables), *model.names]
    if name not in known:
        raise place.error(f"is neither observed nor a field; {suggest(name, known)}")
    items = entry if isinstance(entry, list | tuple) else [entry]
    if all(isinstance(item, Source | Mapping | str | os.PathLike) for item in items):
        return [from_named_file(name, _source(item, place), model) for item in items]
    return [from_arrays(name, entry, model, place)]


def _source(entry: Any, place: Place) -> Source:
    if isinstance(entry, Source):
        return entry
    entry = as_mapping(entry, place)
    return Source.open(entry if isinstance(entry, Mapping) else {"file": entry}, Path(), place)


def _require_enough(measured: list[Measured], count: int, place: Place) -> None:
    points = sum(len(each.values) for each in measured)
    if points <= count:
        raise place.error(
            f"has {points} point(s) for {count} parameter(s); add points, or free fewer"
        )
    if len({each.sigmas is None for each in measured}) > 1:
        raise place.error("has sigmas for some series only; give them for all, or for none")
