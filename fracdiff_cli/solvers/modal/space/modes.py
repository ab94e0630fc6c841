"""The tensor product of the axes' eigenbases."""

from collections.abc import Sequence

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.space.axis import Axis
from fracdiff_cli.solvers.modal.space.bases import basis_of


class Modes:
    """Moves between nodes, shape (steps, *unknowns), and modes, shape (steps, count).

    L = kappa2 - kappa1 * sum of H^-1 delta^2 over the axes acts on mode k as `rates[k]`.
    """

    def __init__(self, axes: Sequence[Axis], kappa1: float, kappa2: float) -> None:
        self._bases = [basis_of(axis) for axis in axes]
        self._shape = tuple(axis.size for axis in axes)
        self._diffusion = np.ix_(*(kappa1 * basis.eigenvalues for basis in self._bases))
        self._kappa2 = kappa2
        self.rates: Array = np.ravel(kappa2 + sum(self._diffusion))

    def splitting(self, weight: float) -> Array:
        """ADI's term (weight kappa1)^2 / (1 + weight kappa2) delta_x^2 delta_y^2, by mode."""
        along_x, along_y = self._diffusion
        return np.ravel((weight * along_x) * (weight * along_y) / (1 + weight * self._kappa2))

    def analyse(self, values: Array) -> Array:
        for axis, basis in enumerate(self._bases, start=1):
            values = basis.analyse(values, axis=axis)
        return values.reshape(len(values), -1)

    def synthesise(self, coefficients: Array) -> Array:
        values = coefficients.reshape(-1, *self._shape)
        for axis, basis in enumerate(self._bases, start=1):
            values = basis.synthesise(values, axis=axis)
        return values
