"""Which steps of a solve are kept."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.model.entries import read_constant, read_list
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.errors import argument


@dataclass(frozen=True)
class Snapshots:
    """The steps nearest to `times`, or else `count` evenly spaced ones from 0 to T."""

    times: tuple[float, ...] = ()
    count: int = 2

    @staticmethod
    def read(problem: Problem, times: Any, count: Any) -> "Snapshots":
        if times is None:
            place = argument("--snapshots")
            return Snapshots(
                count=2 if count is None else problem.resolution_reader.steps(count, place)
            )
        place = argument("--times")
        if count is not None:
            raise place.error("cannot go with --snapshots; give one of the two")
        values = [read_constant(time, place, problem.constants) for time in read_list(times)]
        if not values or not all(0 <= time <= problem.T * (1 + 1e-12) for time in values):
            raise place.error(f"needs times from 0 to T = {problem.T:g}; change them, or raise T")
        return Snapshots(tuple(values))

    def most(self, grid: Grid) -> int:
        return min(len(self.times) or self.count, grid.N + 1)

    def steps(self, grid: Grid) -> Array:
        fractions = (
            np.array(self.times) / grid.T if self.times else np.linspace(1, 0, self.most(grid))
        )
        return np.unique(np.round(fractions * grid.N).astype(int))

    def warnings(self, grid: Grid) -> list[str]:
        taken = grid.times(np.round(np.array(self.times) / grid.tau))
        moved = [
            (a, b) for a, b in zip(self.times, taken, strict=True) if abs(a - b) > 1e-9 * grid.T
        ]
        return [
            f"t = {asked:g} is not a step of N = {grid.N}; the nearest, t = {step:g}, is kept"
            for asked, step in moved[:3]
        ]
