"""Which times of a solve are kept."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import argument
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.spec.entries import read_constant, read_list
from fracdiff_cli.spec.problem import Problem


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
        values = [read_constant(time, place, problem.constants) for time in read_list(times)]
        if not values or not all(0 <= time <= problem.T * (1 + 1e-12) for time in values):
            raise place.error(f"needs times from 0 to T = {problem.T:g}; change them, or raise T")
        return KeptTimes(tuple(values))

    def wanted(self, grid: Grid, steps_end_anywhere: bool) -> Array:
        if self.times:
            return np.array(self.times)
        count = self.count if steps_end_anywhere or not grid.N else min(self.count, grid.N + 1)
        return grid.T * (np.arange(count) / (count - 1)) if count > 1 else np.array([grid.T])
