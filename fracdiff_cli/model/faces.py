"""Data at a side of the domain: its values and outward derivatives, from samples alone.

Formulas, callables and tables are thereby treated alike, and a derivative that does not
exist, as for sqrt(x) at 0, is noticed instead of being taken for a huge number.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.data import START, Data
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.grid import Grid, Mesh, with_axis

_DEGREE = 12
_POINTS = chebyshev.chebpts2(_DEGREE + 1)
_DEPTHS = (1 + _POINTS) / 2
"""Where to sample, in cell widths from the wall."""

_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
_FIRST, _THIRD = (
    np.asarray(chebyshev.chebval(-1, chebyshev.chebder(_TO_CHEBYSHEV, order, scl=-2)))
    for order in (1, 3)
)


class OutwardDerivatives(NamedTuple):
    """Where the cell does not resolve the data, `first` is the chord and `third` is 0."""

    first: Array
    third: Array
    resolved: Array


def _outward_derivatives(samples: Array, axis: int, h: float) -> OutwardDerivatives:
    """From samples at _DEPTHS along `axis`; the results keep that axis, with length 1."""
    # With the depths first, every sum below runs over long contiguous rows.
    by_depth = np.moveaxis(samples, axis, 0)
    layers = by_depth.reshape(len(_DEPTHS), -1)
    rise = layers - layers[0]
    variation = np.abs(rise).max(axis=0)
    noise = 4 * np.finfo(float).eps * (np.abs(layers[0]) + variation)
    resolved = np.abs(_TO_CHEBYSHEV[-2:] @ rise).sum(axis=0) <= 1e-4 * variation + 4 * noise

    def derivative(weights: Array) -> Array:
        value = weights @ rise
        return np.where(resolved & (np.abs(value) > noise * np.abs(weights).sum()), value, 0.0)

    first = np.where(resolved, derivative(_FIRST), -rise[-1]) / h
    parts = (first, derivative(_THIRD) / h**3, resolved)
    return OutwardDerivatives(*(np.expand_dims(p.reshape(by_depth.shape[1:]), axis) for p in parts))


class Face:
    """The nodes of one side. Its arrays have shape (steps, *nodes), of length 1 across the wall."""

    def __init__(self, side: Side, grid: Grid) -> None:
        self.side = side
        self.h = grid.h[side.axis]
        self._position = grid.box[side.axis][side.is_upper]
        self.mesh: Mesh = with_axis(grid.mesh, side.axis, np.array([self._position]))
        self.index: tuple[Any, ...] = (
            *[slice(None)] * (1 + side.axis),
            [-1 if side.is_upper else 0],
        )

    def derivatives(
        self, data: Data, times: Array = START, mesh: Mesh | None = None
    ) -> OutwardDerivatives:
        depths = self._position + (-self.h if self.side.is_upper else self.h) * _DEPTHS
        samples = data.sample(with_axis(mesh or self.mesh, self.side.axis, depths), times)
        return _outward_derivatives(samples, 1 + self.side.axis, self.h)

    def slope(self, data: Data, mesh: Mesh) -> Array:
        return self.derivatives(data, mesh=mesh).first

    def trace(self, data: Data, times: Array = START) -> Array:
        """B applied to the data."""
        if self.side.kind == "value":
            return data.sample(self.mesh, times)
        slope = self.derivatives(data, times).first
        return slope + self.side.robin * data.sample(self.mesh, times) if self.side.robin else slope
