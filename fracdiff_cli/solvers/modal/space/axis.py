"""The compact operators H and delta^2 along one axis, on the nodes whose values are unknown."""

from dataclasses import dataclass

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.domain import Side


@dataclass(frozen=True)
class Axis:
    """u_xx = H^-1 (delta^2 u + boundary terms) + O(h^4)."""

    intervals: int
    h: float
    lower: Side
    upper: Side

    @property
    def unknowns(self) -> slice:
        """Leaves out nodes with a given value, and the repeated node of a periodic axis."""
        return slice(
            int(self.lower.kind == "value"), self.intervals + (self.upper.kind == "derivative")
        )

    @property
    def size(self) -> int:
        return int(self.unknowns.stop - self.unknowns.start)

    def average(self) -> Array:
        """H in LAPACK's banded form: upper, main and lower diagonal. Not for periodic axes."""
        return self._bands(1 / 12, 10 / 12, robin_weight=self.h / 6)

    def second_difference(self) -> Array:
        """delta^2, in the form of `average`."""
        return self._bands(1 / self.h**2, -2 / self.h**2, robin_weight=-2 / self.h)

    def _bands(self, neighbour: float, centre: float, robin_weight: float) -> Array:
        bands = np.repeat([[neighbour], [centre], [neighbour]], self.size, axis=1)
        if self.lower.kind == "derivative":
            bands[0, 1] *= 2
            bands[1, 0] += robin_weight * self.lower.robin
        if self.upper.kind == "derivative":
            bands[2, -2] *= 2
            bands[1, -1] += robin_weight * self.upper.robin
        return bands


def apply_bands(bands: Array, values: Array, axis: int) -> Array:
    """The product of a tridiagonal matrix with `values` along `axis`."""
    lines = values.swapaxes(axis, -1)
    result = bands[1] * lines
    result[..., :-1] += bands[0, 1:] * lines[..., 1:]
    result[..., 1:] += bands[2, :-1] * lines[..., :-1]
    return result.swapaxes(axis, -1)
