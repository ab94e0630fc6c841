"""The condition on each side of the domain."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fracdiff_cli.errors import Place, choose
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.tree import ZERO, Node, add, scale, substitute
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.domain import Kind, Side, side_name
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.spec.data_entries import DataReader, is_auto
from fracdiff_cli.spec.entries import located, read_constant, read_mapping

_WORDS: dict[str, Kind] = {"neumann": "derivative", "dirichlet": "value", "periodic": "periodic"}
_CONDITION_KEYS = ("value", "derivative", "robin")
_EXAMPLE = "{value: 0}, {derivative: 0} or {robin: 2, value: 0}"
_MAX_ROBIN = 1e12


@dataclass(frozen=True)
class BoundaryReader:
    reader: DataReader
    exact: Data | None

    def read(self, entry: Any, place: Place) -> tuple[Side, ...]:
        """The sides x-, x+, y-, ... in that order."""
        ends = [(axis, upper) for axis in range(len(self.reader.box)) for upper in (False, True)]
        if not isinstance(entry, Mapping) or not entry.keys().isdisjoint(_CONDITION_KEYS):
            return tuple(self._side(*end, entry, place) for end in ends)
        names = [*AXIS_NAMES[: len(self.reader.box)], *(side_name(*end) for end in ends)]
        read_mapping(entry, place, names, "{x-: {value: 0}, x+: neumann}")
        sides = tuple(self._named_side(*end, entry, place) for end in ends)
        for lower, upper in zip(sides[::2], sides[1::2], strict=True):
            if (lower.kind == "periodic") != (upper.kind == "periodic"):
                raise (lower if lower.kind == "periodic" else upper).data.place.error(
                    f"one side cannot be periodic alone; write '{AXIS_NAMES[lower.axis]}: periodic'"
                )
        return sides

    def _named_side(self, axis: int, upper: bool, entry: Mapping[str, Any], place: Place) -> Side:
        own, shared = side_name(axis, upper), AXIS_NAMES[axis]
        if own in entry and shared in entry:
            raise (place / own).error(f"'{shared}' covers this side already; name each side once")
        key = shared if shared in entry else own
        return self._side(axis, upper, entry.get(key, "neumann"), place / key)

    def _side(self, axis: int, upper: bool, entry: Any, place: Place) -> Side:
        if isinstance(entry, str):
            return Side(axis, upper, _WORDS[choose(entry, _WORDS, place)], Formula(ZERO, place))
        keys = read_mapping(entry, place, _CONDITION_KEYS, _EXAMPLE)
        if not keys or "derivative" in keys and len(keys) > 1:
            raise place.error(f"needs exactly one condition; write {_EXAMPLE}")
        kind: Kind = "value" if set(keys) == {"value"} else "derivative"
        robin = read_constant(keys.get("robin", 0), place / "robin", self.reader.constants)
        if not 0 <= robin <= _MAX_ROBIN:
            raise (place / "robin").error(f"{robin:g} is out of range; use 0 to {_MAX_ROBIN:g}")
        key = "derivative" if "derivative" in keys else "value"
        if is_auto(keys.get(key)):
            data = self._from_exact(Side(axis, upper, kind, Formula(ZERO, place / key), robin))
        else:
            data = self.reader.in_space_and_time(keys.get(key, 0), place / key)
        if isinstance(data, Formula):
            wall = {AXIS_NAMES[axis]: self.reader.box[axis][upper]}
            data = Formula(substitute(data.node, wall), place / key)
        return Side(axis, upper, kind, data, robin)

    def _from_exact(self, side: Side) -> Data:
        place = side.data.place
        if self.exact is not None and side.kind == "value":
            return self.exact
        if not isinstance(self.exact, Formula):
            raise place.error("auto needs a formula for 'exact'; add one, or give the data here")
        with located(place):
            slope: Node = differentiate(self.exact.node, AXIS_NAMES[side.axis])
        outward = scale(1 if side.is_upper else -1, slope)
        return Formula(add(outward, scale(side.robin, self.exact.node)), place)
