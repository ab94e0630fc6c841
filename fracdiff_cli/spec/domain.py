"""Reads the domain: none, an interval, a rectangle or a box, or a cylinder or a sphere."""

from collections.abc import Mapping
from typing import Any

from fracdiff_cli.errors import Place, choose
from fracdiff_cli.expressions.parser import Constants
from fracdiff_cli.model.domain import RADIAL_POWERS, Domain
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.spec.entries import is_list, read_constant, read_mapping

_AXES_OF: dict[str, list[tuple[str, ...]]] = {"cylinder": [("r",), ("r", "z")], "sphere": [("r",)]}


def read_domain(entry: Any, geometry: str, place: Place, constants: Constants) -> Domain:
    axes = axis_entries(entry, place)
    box = tuple(_read_interval(ends, place / name, constants) for name, ends in axes.items())
    if "r" in axes and box[0][0] < 0:
        raise (place / "r").error("a radius cannot be negative; start it at 0 or above")
    return Domain(tuple(axes), box, geometry)


def read_geometry(entry: Any, axes: tuple[str, ...], place: Place) -> str:
    geometry = "cartesian" if entry is None else choose(entry, RADIAL_POWERS, place)
    if geometry == "cartesian" and "r" in axes:
        raise place.error("the axis r needs one; add 'geometry: cylinder' or 'geometry: sphere'")
    if geometry != "cartesian" and axes not in _AXES_OF[geometry]:
        forms = (", ".join(f"{name}: [0, 1]" for name in names) for names in _AXES_OF[geometry])
        raise place.error(f"a {geometry} needs the domain {{{'} or {'.join(forms)}}}")
    return geometry


def axis_entries(entry: Any, place: Place) -> dict[str, Any]:
    """The unread interval of each axis, in the order x, y, z or r, z."""
    if entry is None:
        return {}
    if is_list(entry):
        intervals = entry if len(entry) and all(map(is_list, entry)) else [entry]
        if len(intervals) > len(AXIS_NAMES):
            raise place.error("has more than three axes; give intervals for x, y and z at most")
        entry = dict(zip(AXIS_NAMES, intervals, strict=False))
    order = ("r", "z") if isinstance(entry, Mapping) and "r" in entry else AXIS_NAMES
    axes = read_mapping(entry, place, order, "[0, 1] or {x: [0, 1], y: [0, pi]}")
    names = order[: max(1, len(axes))]
    for name in names:
        if name not in axes:
            raise place.error(f"has no interval for {name}; name the axes x, y, z in that order")
    return {name: axes[name] for name in names}


def _read_interval(entry: Any, place: Place, constants: Constants) -> tuple[float, float]:
    if not is_list(entry) or len(entry) != 2:
        raise place.error("needs two ends, as in [0, 1.5]; write decimals with a point")
    start, stop = (read_constant(end, place, constants) for end in entry)
    if not start < stop:
        raise place.error(f"[{start:g}, {stop:g}] is empty; put the lower end first")
    if not max(1e-50, 1e-9 * abs(start)) <= stop - start <= 1e50:
        raise place.error("is too short or too long for floating point; shift or rescale it")
    return start, stop
