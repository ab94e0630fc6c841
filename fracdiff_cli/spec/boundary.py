"""Reads the condition on each side of the domain."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fracdiff_cli.errors import Place, choose, shorten
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.diracs import split_diracs
from fracdiff_cli.expressions.tree import ZERO, add, scale, substitute
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.domain import Kind, Side
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.spec.entries import is_auto, is_list, located, read_constant, read_mapping
from fracdiff_cli.spec.files.source import Source
from fracdiff_cli.spec.scope import Scope

_WORDS: dict[str, Kind] = {"neumann": "derivative", "dirichlet": "value", "periodic": "periodic"}
_CONDITION_KEYS = ("value", "derivative", "robin", "flux")
_EXAMPLE = "{value: 0}, {derivative: 0}, {flux: 0} or {robin: 2, value: 0}"
_MAX_ROBIN = 1e12


@dataclass(frozen=True)
class BoundaryReader:
    """For one field."""

    scope: Scope
    exact: Data | None
    auto_fluxes: list[str] = field(default_factory=list)
    """The sides whose flux is to come from `exact`, once the equation has its sign."""
    worded: list[Side] = field(default_factory=list)
    """The sides that were given as `neumann`."""

    def read(self, entry: Any, place: Place) -> tuple[Side, ...]:
        """The sides x-, x+, y-, ... in that order. An entry of None names none of them."""
        axes = self.scope.domain.axes
        ends = [(axis, is_upper) for axis in range(len(axes)) for is_upper in (False, True)]
        if isinstance(entry, Mapping):
            entry = _in_lower_case(entry, place)
        if not isinstance(entry, Mapping) or not entry.keys().isdisjoint(_CONDITION_KEYS):
            sides = tuple(self._shared_side(*end, entry, place) for end in ends)
        else:
            names = [*axes, *(self._blank(*end, place).name for end in ends)]
            read_mapping(entry, place, names, "{x-: {value: 0}, x+: neumann}")
            sides = tuple(self._named_side(*end, entry, place) for end in ends)
        for lower, upper in zip(sides[::2], sides[1::2], strict=True):
            periodic = [side for side in (lower, upper) if side.kind == "periodic"]
            if periodic and self.scope.domain.power(lower.axis):
                raise periodic[0].data.place.error("a radius cannot be periodic; name the axis z")
            if len(periodic) == 1:
                raise periodic[0].data.place.error(
                    f"one side cannot be periodic alone; write '{axes[lower.axis]}: periodic'"
                )
        return sides

    def _blank(self, axis: int, is_upper: bool, place: Place) -> Side:
        """Zero flux."""
        name = self.scope.domain.axes[axis] + ("+" if is_upper else "-")
        return Side(name, axis, is_upper, "flux", self.scope.formula(ZERO, place))

    def _shared_side(self, axis: int, is_upper: bool, entry: Any, place: Place) -> Side:
        """r = 0 is no wall, so a condition for several sides leaves it out."""
        blank = self._blank(axis, is_upper, place)
        return blank if self.scope.domain.is_centre(axis, is_upper) else self._side(blank, entry)

    def _named_side(
        self, axis: int, is_upper: bool, entry: Mapping[str, Any], place: Place
    ) -> Side:
        own, shared = self._blank(axis, is_upper, place).name, self.scope.domain.axes[axis]
        if own in entry and shared in entry:
            raise (place / own).error(f"'{shared}' covers this side already; name each side once")
        if shared in entry:
            return self._shared_side(axis, is_upper, entry[shared], place / shared)
        blank = self._blank(axis, is_upper, place / own)
        side = self._side(blank, entry.get(own))
        if not self.scope.domain.is_centre(axis, is_upper):
            return side
        if not side.is_zero_flux:
            raise (place / own).error(
                "r = 0 is no wall, and takes no condition; remove it, or start r above 0"
            )
        return blank

    def _side(self, blank: Side, entry: Any) -> Side:
        place = blank.data.place
        if entry is None:
            return blank
        if not isinstance(entry, Mapping):
            return self._worded_side(blank, entry)
        keys = read_mapping(entry, place, _CONDITION_KEYS, _EXAMPLE)
        if not keys or len(keys) > 1 and set(keys) != {"robin", "value"}:
            raise place.error(f"needs exactly one condition; write {_EXAMPLE}")
        robin = read_constant(keys.get("robin", 0), place / "robin", self.scope.meanings)
        if not 0 <= robin <= _MAX_ROBIN:
            raise (place / "robin").error(f"{robin:g} is out of range; use 0 to {_MAX_ROBIN:g}")
        key = "value" if "robin" in keys else next(iter(keys))
        kind: Kind = (
            "value" if set(keys) == {"value"} else "flux" if key == "flux" else "derivative"
        )
        side = replace(blank, kind=kind, robin=robin)
        return replace(
            side,
            data=self._on_wall(side, self._data(side, keys.get(key, 0), place / key), place / key),
        )

    def _worded_side(self, blank: Side, entry: Any) -> Side:
        place = blank.data.place
        if not re.fullmatch(r"\s*[A-Za-z-]*\s*", str(entry)) and not is_list(entry):
            text = "..." if callable(entry) or isinstance(entry, Source) else shorten(entry)
            raise place.error(
                f"does not say what is given; write {{value: {text}}} or {{flux: {text}}}"
            )
        side = replace(blank, kind=_WORDS[choose(entry, _WORDS, place)])
        if side.kind == "derivative":
            self.worded.append(side)
        return side

    def _data(self, side: Side, entry: Any, place: Place) -> Data:
        if not is_auto(entry):
            read = self.scope.inflow if side.kind == "flux" else self.scope.on_wall
            return read(entry, place, side.axis)
        if self.exact is not None and side.kind == "value":
            return self.exact
        if not isinstance(self.exact, Formula):
            raise place.error("auto needs a formula for 'exact'; add one, or give the data here")
        if side.kind == "flux":
            self.auto_fluxes.append(side.name)
            return self.scope.formula(ZERO, place)
        with located(place):
            slope = differentiate(self.exact.node, self.scope.domain.axes[side.axis])
        outward = scale(1 if side.is_upper else -1, slope)
        return self.scope.formula(add(outward, scale(side.robin, self.exact.node)), place)

    def _on_wall(self, side: Side, data: Data, place: Place) -> Data:
        if not isinstance(data, Formula):
            return data
        axis = self.scope.domain.axes[side.axis]
        with located(place):
            spiked = {name for where in split_diracs(data.node) for name, _ in where}
        if axis in spiked or spiked and side.kind != "flux":
            raise place.error("takes a dirac only as a flux, in t or along the wall; rewrite it so")
        wall = {axis: self.scope.domain.box[side.axis][side.is_upper]}
        return self.scope.formula(substitute(data.node, wall), place)


def _in_lower_case(entry: Mapping[Any, Any], place: Place) -> dict[str, Any]:
    lowered = {str(key).lower(): value for key, value in entry.items()}
    if len(lowered) < len(entry):
        raise place.error("names a side twice; keep one of the two")
    return lowered
