"""Projects a function of time onto polynomials on each step, by adaptive quadrature.

The moments stay exact across jumps, narrow pulses and integrable singularities, which
sampling at the steps would miss.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_jacobi

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Grid

COEFFICIENTS = 8
_FEWEST_PANELS, _MOST_PANELS, _MOST_BISECTIONS = 1024, 20_000, 50
_AIM, _WORST_ACCEPTED = 1e-13, 1e-4

# Lobatto nodes include the ends, so no jump hides between two panels.
_NODES = (1 + np.concatenate([[-1], roots_jacobi(10, 1, 1)[0], [1]])) / 2
_TO_LEGENDRE = np.linalg.inv(legvander(2 * _NODES - 1, len(_NODES) - 1))


class NotIntegrable(ArithmeticError):
    """The quadrature does not settle near the time in `args[0]`."""


def project(function: Callable[[Array], Array], cells: Array, grid: Grid, size: float) -> Array:
    """Legendre coefficients, shape (len(cells), COEFFICIENTS), on each [t_(n-1), t_n].

    `size` is the function's magnitude, against which errors count.
    """
    panels = math.ceil(_FEWEST_PANELS / grid.N)
    owner = np.repeat(np.arange(len(cells)), panels)
    start, width = np.tile(np.arange(panels) / panels, len(cells)), 1 / panels
    moments = np.zeros((len(cells), COEFFICIENTS))
    for depth in range(_MOST_BISECTIONS + 1):
        position = start[:, None] + width * _NODES
        times = grid.times(cells[owner, None] - 1 + position)
        values = function(times)
        if depth == 0:
            # Unlike the maximum, the mean is not inflated by one sample next to a pole.
            size, typical = max(size, np.abs(values).max()), max(size, np.abs(values).mean())
        error = width * np.abs(values @ _TO_LEGENDRE[-2:].T).sum(axis=1)
        done = error <= _AIM * size
        if depth == _MOST_BISECTIONS or np.count_nonzero(~done) > _MOST_PANELS:
            if error.max() > _WORST_ACCEPTED * typical:
                raise NotIntegrable(times[error.argmax(), 0])
            done[:] = True
        np.add.at(moments, owner[done], _moments(values[done], start[done], width))
        if done.all():
            break
        width /= 2
        owner, start = np.tile(owner[~done], 2), np.append(start[~done], start[~done] + width)
    return moments * (2 * np.arange(COEFFICIENTS) + 1)


def _moments(values: Array, start: Array, width: float) -> Array:
    """Each panel's integrals against the Legendre polynomials of its cell."""
    # Whole cells share their nodes, which is the usual case in a long run.
    position = _NODES if width == 1 else start[:, None] + width * _NODES
    weighted = width * _TO_LEGENDRE[0][:, None] * legvander(2 * position - 1, COEFFICIENTS - 1)
    return values @ weighted if width == 1 else np.einsum("pn,pnj->pj", values, weighted)
