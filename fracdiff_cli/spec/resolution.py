"""Reads how fine a grid is: M and N, or h and tau, singly or as lists."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.model.grid import FREE, Box
from fracdiff_cli.spec.entries import (
    is_list,
    read_constant,
    read_list,
    read_mapping,
    split_list,
)

MAX_INTERVALS = 10**8
MAX_STEPS = 10**8
_MEANT = {
    **dict.fromkeys(["nx", "ny", "nz", "nr", "cells", "intervals", "points", "nodes"], "M"),
    **dict.fromkeys(["dx", "dy", "dz", "dr"], "h"),
    **{"nt": "N", "steps": "N", "dt": "tau"},
}


@dataclass(frozen=True)
class Tie:
    """Steps that follow the mesh, as in `tau: h^2/2` or `N: M^2`."""

    key: str
    formula: str
    reader: "ResolutionReader"
    place: Place

    def steps(self, M: tuple[int, ...]) -> int:
        """Rounded up. h and M are those of the axis with the longest intervals."""
        if FREE in M:
            raise self.place.error("follows the mesh, and M is not given; give M, or a number here")
        h, count = max(
            ((b - a) / count, count) for (a, b), count in zip(self.reader.box, M, strict=True)
        )
        value = read_constant(
            self.formula, self.place, {"h": h, "M": count, **self.reader.constants}
        )
        steps = self.reader.T / value if self.key == "tau" and value else value
        if not 0 < steps <= MAX_STEPS:
            raise self.place.error(
                f"gives {steps:.3g} steps at M = {count}; keep to 1 to {MAX_STEPS:,}"
            )
        return math.ceil(steps * (1 - 1e-12))

    def __str__(self) -> str:
        return f"{self.key} = {self.formula}"


@dataclass(frozen=True)
class Resolutions:
    """The values given for M (one count per axis) and for N; either list may be empty."""

    M: tuple[tuple[int, ...], ...] = ()
    N: tuple[int, ...] = ()
    tie: Tie | None = None
    """In the place of N."""

    def over(self, defaults: "Resolutions") -> "Resolutions":
        in_time = self if self.N or self.tie else defaults
        return Resolutions(self.M or defaults.M, in_time.N, in_time.tie)

    def steps_for(self, M: tuple[int, ...]) -> tuple[int, ...]:
        return (self.tie.steps(M),) if self.tie else self.N

    def describe(self, sweep: bool) -> dict[str, Any]:
        """The spec entry that reads back as these values."""
        M = [
            counts[0] if len(set(counts)) == 1 else list(counts) for counts in self.M if any(counts)
        ]
        lists: dict[str, list[Any]] = {
            "M": M,
            "N": [count for count in self.N if count != FREE and not self.tie],
        }
        entry = {key: values if sweep else values[0] for key, values in lists.items() if values}
        return entry | ({self.tie.key: self.tie.formula} if self.tie else {})


@dataclass(frozen=True)
class ResolutionReader:
    box: Box
    T: float
    constants: Mapping[str, float]

    def read(self, entry: Any, place: Place, sweep: bool) -> Resolutions:
        """With `sweep`, a list is a series of grids; without, it is one value per axis."""
        keys = read_mapping(entry, place, ("M", "N", "h", "tau"), "{M: 50, N: 100}", _MEANT)
        for count, size in (("M", "h"), ("N", "tau")):
            if count in keys and size in keys:
                raise (place / size).error(f"{count} is given too; keep one of the two")

        def values(key: str) -> list[tuple[Any, Place]]:
            items = [] if key not in keys else read_list(keys[key]) if sweep else [keys[key]]
            if key in keys and not items:
                raise (place / key).error("is an empty list; give at least one value")
            return [(item, place / key) for item in items]

        M = [self.intervals(*item) for item in values("M")]
        M += [self._intervals_of_size(*item) for item in values("h")]
        for key in ("N", "tau"):
            if tie := self.tie(key, keys.get(key), place / key):
                return Resolutions(tuple(M), tie=tie)
        N = [self.steps(*item) for item in values("N")]
        N += [self.steps(self._divide(self.T, *item), item[1]) for item in values("tau")]
        return Resolutions(tuple(M), tuple(N))

    def intervals(self, entry: Any, place: Place) -> tuple[int, ...]:
        if isinstance(entry, str) and re.fullmatch(r"[\d\s.e]+([xX×][\d\s.e]+)+", entry):
            entry = re.split("[xX×]", entry)
        counts = self._per_axis(entry, place)
        return tuple(self._whole(count, place, 2, MAX_INTERVALS) for count in counts)

    def tie(self, key: str, entry: Any, place: Place) -> Tie | None:
        """If the entry is a formula in h or M, which are no parameters of the user's."""
        if not self.box or not isinstance(entry, str) or len(split_list(entry)) > 1:
            return None
        if not set(re.findall(r"[^\W\d]\w*", entry)) & ({"h", "M"} - set(self.constants)):
            return None
        return Tie(key, entry.strip(), self, place)

    def steps(self, entry: Any, place: Place) -> int:
        if is_list(entry):
            raise place.error("is a list; give one number here, and sweep with -N 10,20,40")
        return self._whole(entry, place, 1, MAX_STEPS)

    def _intervals_of_size(self, entry: Any, place: Place) -> tuple[int, ...]:
        sizes = zip(self.box, self._per_axis(entry, place), strict=True)
        return self.intervals([self._divide(b - a, size, place) for (a, b), size in sizes], place)

    def _per_axis(self, entry: Any, place: Place) -> list[Any]:
        if not self.box:
            raise place.error("there is no domain to divide; remove it, or add 'domain'")
        if isinstance(entry, str) and entry.startswith("[") and entry.endswith("]"):
            entry = split_list(entry[1:-1])
        if not is_list(entry):
            return [entry] * len(self.box)
        if len(entry) != len(self.box):
            raise place.error(
                f"has {len(entry)} values for a {len(self.box)}D domain; give one, or one per axis"
            )
        return list(entry)

    def _whole(self, entry: Any, place: Place, least: int, most: int) -> int:
        value = read_constant(entry, place, self.constants)
        if abs(value - round(value)) > 1e-12 * abs(value) or not least <= round(value) <= most:
            raise place.error(
                f"{value:.10g} is not allowed; use a whole number from {least} to {most:,}"
            )
        return round(value)

    def _divide(self, length: float, entry: Any, place: Place) -> int:
        size = read_constant(entry, place, self.constants)
        if not length / MAX_STEPS <= size:
            raise place.error(f"{size:g} is too small; use {length / MAX_STEPS:g} or more")
        count = max(1, round(length / size))
        if abs(count * size - length) > 1e-9 * length:
            raise place.error(
                f"{size:g} does not divide the length {length:g}; "
                f"use {length:g}/{count}, or give the count {count} instead"
            )
        return count
