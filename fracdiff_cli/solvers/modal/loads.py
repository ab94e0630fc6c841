"""What the source and the boundary data add to the equation on the unknown nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.data import START, Data
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import StandardEquation
from fracdiff_cli.solvers.modal.space.axis import Axis
from fracdiff_cli.solvers.modal.space.walls import Wall


@dataclass(frozen=True)
class Load:
    """source - L lift, each of shape (steps, *unknowns).

    The engines apply L themselves: in modes that is exact, on nodes it cancels digits.
    """

    source: Array
    lift: Array | None = None

    def __add__(self, other: Load) -> Load:
        lifts = [lift for lift in (self.lift, other.lift) if lift is not None]
        return Load(self.source + other.source, sum(lifts[1:], lifts[0]) if lifts else None)

    def __mul__(self, factor: float | Array) -> Load:
        return Load(self.source * factor, None if self.lift is None else self.lift * factor)

    def summed(self) -> Load:
        """Over its steps."""
        lift = None if self.lift is None else self.lift.sum(axis=0, keepdims=True)
        return Load(self.source.sum(axis=0, keepdims=True), lift)

    @property
    def is_zero(self) -> bool:
        return not self.source.any() and (self.lift is None or not self.lift.any())


class Closure:
    """The grid's axes and walls, and the loads that data puts on them."""

    def __init__(self, equation: StandardEquation, sides: Sequence[Side], grid: Grid) -> None:
        self._equation, self._grid = equation, grid
        self.axes = [
            Axis(*parts) for parts in zip(grid.M, grid.h, sides[::2], sides[1::2], strict=True)
        ]
        self.walls = [Wall(side, grid, self.axes) for side in sides if side.kind != "periodic"]
        self.unknowns = (slice(None), *(axis.unknowns for axis in self.axes))

    def zeros(self, steps: int = 1) -> Array:
        return np.zeros((steps, *(axis.size for axis in self.axes)))

    def inside(self, data: Data, times: Array = START) -> Array:
        return data.sample(self._grid.mesh, times)[self.unknowns]

    def initial(self, data: Data) -> Array:
        """psi or phi less its lift. Zero-flux sides have none, as in the paper."""
        values = self.inside(data).copy()
        for wall in self.walls:
            if not wall.side.is_zero_flux:
                wall.spread(-wall.equation_weight * wall.trace(data), values)
        return values

    def source_at_walls(self, g: Data, times: Array = START, onto: Array | None = None) -> Load:
        source = self.zeros(len(times)) if onto is None else onto
        for wall in self.walls:
            wall.spread(-wall.equation_weight * wall.trace(g, times), source)
        return Load(source)

    def whole_source(self, g: Data, times: Array) -> Load:
        return self.source_at_walls(g, times, onto=self.inside(g, times).copy())

    def boundary_data(self, wall: Wall, data: Data, times: Array = START) -> Load:
        """The term D^gamma q is absorbed by solving for u less the lift."""
        kappa1, kappa2 = self._equation.kappa1, self._equation.kappa2
        q = data.sample(wall.mesh, times)
        from_equation = kappa2 * q - kappa1 * wall.laplacian_along(
            partial(data.sample, times=times)
        )
        source, lift = self.zeros(len(times)), self.zeros(len(times))
        wall.spread(kappa1 * wall.data_weight * q + wall.equation_weight * from_equation, source)
        wall.spread(wall.equation_weight * q, lift)
        return Load(source, lift)
