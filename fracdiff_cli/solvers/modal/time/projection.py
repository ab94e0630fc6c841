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


def project(
    function: Callable[[Array], Array], cells: Array, grid: Grid, size: float, knots: Array
) -> Array:
    """Legendre coefficients, shape (len(cells), COEFFICIENTS), on each [t_(n-1), t_n].

    `size` is the function's magnitude, against which errors count. Panels end at the `knots`.
    """
    owner, start, width = _first_panels(cells, grid, knots)
    moments = np.zeros((len(cells), COEFFICIENTS))
    for depth in range(_MOST_BISECTIONS + 1):
        times = grid.times(cells[owner, None] - 1 + (start[:, None] + width[:, None] * _NODES))
        values = function(times)
        if depth == 0:
            # Unlike the maximum, the mean is not inflated by one sample next to a pole.
            size = max(size, float(width @ np.abs(values).mean(axis=1)) / len(cells))
        error = width * np.abs(values @ _TO_LEGENDRE[-2:].T).sum(axis=1)
        done = error <= _AIM * size
        if depth == _MOST_BISECTIONS or np.count_nonzero(~done) > _MOST_PANELS:
            if error.max() > _WORST_ACCEPTED * size:
                raise NotIntegrable(times[error.argmax(), 0])
            done[:] = True
        np.add.at(moments, owner[done], _moments(values[done], start[done], width[done]))
        if done.all():
            break
        halves = width[~done] / 2
        owner, width = np.tile(owner[~done], 2), np.tile(halves, 2)
        start = np.append(start[~done], start[~done] + halves)
    return moments * (2 * np.arange(COEFFICIENTS) + 1)


def _first_panels(cells: Array, grid: Grid, knots: Array) -> tuple[Array, Array, Array]:
    """The index of each panel's cell, and its start and width in steps. `cells` are consecutive."""
    panels = math.ceil(_FEWEST_PANELS / grid.N)
    ends = (cells[:, None] - 1 + np.arange(1, panels + 1) / panels).ravel()
    inner = knots / grid.tau
    ends = np.union1d(ends, inner[(cells[0] - 1 < inner) & (inner < cells[-1])])
    starts = np.append(cells[0] - 1, ends[:-1])
    owner = (np.floor(starts) + 1 - cells[0]).astype(int)
    return owner, starts - np.floor(starts), ends - starts


def _moments(values: Array, start: Array, width: Array) -> Array:
    """Each panel's integrals against the Legendre polynomials of its cell."""
    # Whole cells share their nodes, which is the usual case in a long run.
    if (width == 1).all():
        return values @ (_TO_LEGENDRE[0][:, None] * legvander(2 * _NODES - 1, COEFFICIENTS - 1))
    polynomials = legvander(2 * (start[:, None] + width[:, None] * _NODES) - 1, COEFFICIENTS - 1)
    return np.einsum("pn,pnj->pj", values * width[:, None] * _TO_LEGENDRE[0], polynomials)
