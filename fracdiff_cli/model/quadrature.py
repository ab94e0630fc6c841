"""An integral along one axis, of a function that jumps or is singular in places not yet known."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

from fracdiff_cli.arrays import Array

_GAUSS, _GAUSS_WEIGHTS = leggauss(7)
_TOP = Legendre.basis(7)
_LOBATTO = np.concatenate([[-1], _TOP.deriv().roots(), [1]])
_LOBATTO_WEIGHTS = 2 / (8 * 7 * _TOP(_LOBATTO) ** 2)
# Lobatto's rule sees what lies right beside an end, and is drawn in so as not to touch it.
_POINTS = (1 + np.append(_GAUSS, (1 - 1e-9) * _LOBATTO)) / 2
_MOST_LEVELS, _MOST_CELLS = 60, 4000


def adaptive_integral(function: Callable[[Array], Array], ends: Array) -> float:
    """Halves each cell in which Gauss's rule and Lobatto's differ."""
    starts, widths, total, size = ends[:-1], np.diff(ends), 0.0, 0.0
    for level in range(_MOST_LEVELS):
        points = starts[:, None] + widths[:, None] * _POINTS
        values = function(points.ravel()).reshape(points.shape) * widths[:, None] / 2
        gauss, lobatto = values[:, :7] @ _GAUSS_WEIGHTS, values[:, 7:] @ _LOBATTO_WEIGHTS
        size = max(size, np.abs(gauss).sum())
        is_open = ~(np.abs(gauss - lobatto) <= 1e-10 * size) & (widths > 1e-14 * np.abs(starts))
        if level == _MOST_LEVELS - 1 or not 0 < is_open.sum() <= _MOST_CELLS:
            break
        total += gauss[~is_open].sum()
        halves = widths[is_open] / 2
        starts, widths = np.append(starts[is_open], starts[is_open] + halves), np.tile(halves, 2)
    return float(total + gauss.sum())
