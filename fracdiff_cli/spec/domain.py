"""Reads the domain: an interval, a rectangle or a box."""

from collections.abc import Mapping
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.model.grid import AXIS_NAMES, Box
from fracdiff_cli.spec.entries import is_list, read_constant, read_mapping


def read_domain(entry: Any, place: Place, constants: Mapping[str, float]) -> Box:
    axes = axis_entries(entry, place)
    return tuple(_read_interval(ends, place / name, constants) for name, ends in axes.items())


def axis_entries(entry: Any, place: Place) -> dict[str, Any]:
    """The unread interval of each axis, in the order x, y, z."""
    if is_list(entry):
        intervals = entry if len(entry) and all(map(is_list, entry)) else [entry]
        if len(intervals) > len(AXIS_NAMES):
            raise place.error("has more than three axes; give intervals for x, y and z at most")
        entry = dict(zip(AXIS_NAMES, intervals, strict=False))
    axes = read_mapping(entry, place, AXIS_NAMES, "[0, 1] or {x: [0, 1], y: [0, pi]}")
    names = AXIS_NAMES[: max(1, len(axes))]
    for name in names:
        if name not in axes:
            raise place.error(f"has no interval for {name}; name the axes x, y, z in that order")
    return {name: axes[name] for name in names}


def _read_interval(entry: Any, place: Place, constants: Mapping[str, float]) -> tuple[float, float]:
    if not is_list(entry) or len(entry) != 2:
        raise place.error("needs two ends, as in [0, 1.5]; write decimals with a point")
    start, stop = (read_constant(end, place, constants) for end in entry)
    if not start < stop:
        raise place.error(f"[{start:g}, {stop:g}] is empty; put the lower end first")
    if not max(1e-50, 1e-9 * abs(start)) <= stop - start <= 1e50:
        raise place.error("is too short or too long for floating point; shift or rescale it")
    return start, stop
