"""The Riemann-Liouville integral of a piecewise polynomial at every step, in linear time."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.special import rgamma

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.solvers.modal.time.history import Convolution
from fracdiff_cli.solvers.modal.time.projection import COEFFICIENTS

_TO_NODAL = legvander(leggauss(COEFFICIENTS)[0], COEFFICIENTS - 1)
_LAGRANGE = np.linalg.inv(_TO_NODAL)
_POINTS, _WEIGHTS = leggauss(16)


@dataclass(frozen=True)
class _CellWeights:
    """I^order, k unit steps after a cell's end, of the Lagrange polynomial of one Gauss node."""

    order: float
    node: int
    window = 32

    def at(self, lags: Array) -> Array:
        legendre = _LAGRANGE[:, self.node]
        degrees = np.arange(1, COEFFICIENTS)
        ratios = np.cumprod([1, *(degrees - self.order) / (degrees + self.order)])
        own_cell = rgamma(self.order + 1) * ratios @ legendre
        lagrange = legvander(_POINTS, COEFFICIENTS - 1) @ legendre
        kernel = rgamma(self.order) * (lags[:, None] + (1 - _POINTS) / 2) ** (self.order - 1)
        return np.where(lags == 0, own_cell, kernel @ (_WEIGHTS / 2 * lagrange))


class FractionalIntegral:
    """I^order, 0 < order <= 1, fed with the Legendre coefficients of one chunk after another."""

    def __init__(self, order: float, grid: Grid) -> None:
        self._scale = grid.tau**order
        self._convolutions = [
            Convolution(_CellWeights(order, node), grid.N) for node in range(COEFFICIENTS)
        ]

    def __call__(self, coefficients: Array) -> Array:
        nodal = zip(self._convolutions, _TO_NODAL @ coefficients.T, strict=True)
        return self._scale * np.sum([convolve(values) for convolve, values in nodal], axis=0)
