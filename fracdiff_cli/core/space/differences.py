"""Derivatives of the user's data at and along a wall, from its values alone.

Formulas, callables and tables are thereby treated alike, and a derivative that does not
exist, as for sqrt(x) at 0, is noticed instead of entering the scheme as a huge number.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fracdiff_cli.arrays import Array

_DEGREE = 12
_POINTS = chebyshev.chebpts2(_DEGREE + 1)
DEPTHS = (1 + _POINTS) / 2
"""Where to sample, in cell widths from the wall."""

_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
_FIRST, _THIRD = (
    np.asarray(chebyshev.chebval(-1, chebyshev.chebder(_TO_CHEBYSHEV, order, scl=-2)))
    for order in (1, 3)
)
_STENCIL_WIDTH = 5
SUBDIVISIONS = 4


class OutwardDerivatives(NamedTuple):
    """Where the cell does not resolve the data, `first` is the chord and `third` is 0."""

    first: Array
    third: Array
    resolved: Array


def outward_derivatives(samples: Array, axis: int, h: float) -> OutwardDerivatives:
    """From samples at DEPTHS along `axis`; the results keep that axis, with length 1."""
    # With the depths first, every sum below runs over long contiguous rows.
    by_depth = np.moveaxis(samples, axis, 0)
    layers = by_depth.reshape(len(DEPTHS), -1)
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


def _second_derivative(lines: Array, h: float) -> Array:
    """Along the last axis by five-point differences, one-sided near the ends."""
    count = lines.shape[-1]
    width = min(_STENCIL_WIDTH, count)
    starts = np.clip(np.arange(count) - width // 2, 0, count - width)
    weights = _second_derivative_weights(width)[np.arange(count) - starts]
    terms = (weights[:, k] * (lines[..., starts + k] - lines) for k in range(width))
    return np.asarray(sum(terms)) / h**2


def sharp_second_derivative(samples: Array, axis: int, h: float) -> Array:
    """On the grid, from SUBDIVISIONS times as many samples.

    Next to a jump that would magnify the error, so there the grid's own nodes are used.
    """

    def estimate(per_cell: int) -> Array:
        spaced = samples.swapaxes(axis, -1)[..., :: SUBDIVISIONS // per_cell]
        return _second_derivative(spaced, h / per_cell)[..., ::per_cell]

    coarse, medium, fine = map(estimate, (1, 2, SUBDIVISIONS))
    agree = np.abs(fine - medium) <= 0.2 * np.abs(coarse).max(axis=-1, keepdims=True)
    return np.where(agree, fine, coarse).swapaxes(axis, -1)


@cache
def _second_derivative_weights(width: int) -> Array:
    """Row i differentiates at point i of `width` points a unit apart."""
    offsets = (np.arange(width) - centre for centre in range(width))
    return np.array([2 * np.linalg.inv(np.vander(x, increasing=True))[2] for x in offsets])
