"""Which times of a solve are kept."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place, argument
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.spec.entries import read_constant, read_list
from fracdiff_cli.spec.problem import Problem

_MOST_SPACED = 10_000


@dataclass(frozen=True)
class KeptTimes:
    """`times`, or else `count` evenly spaced ones from 0 to T."""

    times: tuple[float, ...] = ()
    count: int = 2

    @staticmethod
    def read(problem: Problem, times: Any, count: Any) -> "KeptTimes":
        place = argument("--times")
        if times is None and count is None and "times" in problem.entries:
            times, place = problem.entries["times"], problem.place / "times"
        if times is None:
            place = argument("--snapshots")
            return KeptTimes(
                count=2 if count is None else problem.resolution_reader.steps(count, place)
            )
        if count is not None:
            raise place.error("cannot go with --snapshots; give one of the two")
        values = [time for item in read_list(times) for time in _times_in(item, problem, place)]
        if not values or not all(0 <= time <= problem.T * (1 + 1e-12) for time in values):
            raise place.error(f"needs times from 0 to T = {problem.T:g}; change them, or raise T")
        return KeptTimes(tuple(values))

    def wanted(self, grid: Grid, steps_end_anywhere: bool) -> Array:
        if self.times:
            return np.array(self.times)
        count = self.count if steps_end_anywhere or not grid.N else min(self.count, grid.N + 1)
        return grid.T * (np.arange(count) / (count - 1)) if count > 1 else np.array([grid.T])


def _times_in(item: Any, problem: Problem, place: Place) -> list[float]:
    """One time, or linspace(first, last, count) or logspace(first, last, count)."""
    spaced = (
        re.fullmatch(r"\s*(lin|log|geom)space\((.*)\)\s*", item) if isinstance(item, str) else None
    )
    if not spaced:
        return [read_constant(item, place, problem.constants)]
    numbers = [read_constant(each, place, problem.constants) for each in read_list(spaced[2])]
    is_linear = spaced[1] == "lin"
    if (
        len(numbers) != 3
        or numbers[2] not in range(2, _MOST_SPACED + 1)
        or not is_linear
        and min(numbers) <= 0
    ):
        raise place.error(
            f"write {spaced[1]}space(0.001, 10, 41): the first time, the last, "
            f"and 2 to {_MOST_SPACED:,} as their count"
        )
    first, last, count = numbers
    return list(map(float, (np.linspace if is_linear else np.geomspace)(first, last, int(count))))
