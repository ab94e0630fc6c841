"""Second derivatives of data along a wall, from its values alone."""

from functools import cache

import numpy as np

from fracdiff_cli.arrays import Array

_STENCIL_WIDTH = 5
SUBDIVISIONS = 4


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
