"""The fourth-order closure at a side with the condition B u = q.

The row of H u_xx next to the wall needs u_xx (given value) or u_xxx (given flux) on it. The
equation supplies that, so the row gains

    kappa1 * data_weight * q + equation_weight * (D^gamma q + kappa2 q - kappa1 Laplace' q - B g),

where Laplace' acts along the wall. docs/method.md derives this.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.linalg import solve_banded

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.faces import Face
from fracdiff_cli.model.grid import Grid, Mesh, nodes, with_axis
from fracdiff_cli.solvers.modal.space.axis import Axis
from fracdiff_cli.solvers.modal.space.differences import (
    sharp_second_derivative,
)

# A column of H^-1 falls tenfold per node, so it is below round-off after this many.
_REACH = 20


class Wall(Face):
    def __init__(self, side: Side, grid: Grid, axes: Sequence[Axis]) -> None:
        super().__init__(side, grid)
        self._grid = grid
        self._along = [axis for axis in range(len(grid.M)) if axis != side.axis]
        h, own = self.h, axes[side.axis]
        self.data_weight, self.equation_weight = (
            (1 / h**2, -1 / 12) if side.kind == "value" else (2 / h, h / 6)
        )
        unit = np.zeros(own.size)
        unit[-1 if side.is_upper else 0] = 1
        near = slice(-_REACH, None) if side.is_upper else slice(_REACH)
        column = solve_banded((1, 1), own.average(), unit)[near]
        self._column = column.reshape(-1, *[1] * (len(axes) - 1 - side.axis))
        self._near = (*self.index[:-1], near)
        self._unknowns = (slice(None), *(slice(None) if a is own else a.unknowns for a in axes))

    def laplacian_along(self, sample: Callable[[Mesh], Array]) -> Array | float:
        """Of a function on the wall, which `sample` evaluates on any mesh of it."""

        def finer(axis: int, per_cell: int) -> Array:
            points = nodes(*self._grid.box[axis], per_cell * self._grid.M[axis])
            return sample(with_axis(self.mesh, axis, points))

        total: Array | float = 0.0
        for axis in self._along:
            total += sharp_second_derivative(partial(finer, axis), 1 + axis, self._grid.h[axis])
        return total

    def spread(self, row: Array, into: Array) -> None:
        """Adds H^-1 of a term that stands in the wall's row alone to `into`."""
        into[self._near] += self._column * row[self._unknowns]
