"""Second derivatives of data along a wall, from its values alone."""

from collections.abc import Callable
from functools import cache

import numpy as np

from fracdiff_cli.arrays import Array

_STENCIL_WIDTH = 5


def _second_derivative(lines: Array, h: float) -> Array:
    """Along the last axis by five-point differences, one-sided near the ends."""
    count = lines.shape[-1]
    width = min(_STENCIL_WIDTH, count)
    starts = np.clip(np.arange(count) - width // 2, 0, count - width)
    weights = _second_derivative_weights(width)[np.arange(count) - starts]
    terms = (weights[:, k] * (lines[..., starts + k] - lines) for k in range(width))
    return np.asarray(sum(terms)) / h**2


def sharp_second_derivative(sample: Callable[[int], Array], axis: int, h: float) -> Array:
    """On the grid. `sample(k)` gives the values at k points to a cell.

    Finer points give a sharper derivative only where their estimates settle. Next to a jump they
    would magnify the error, so there the grid's own nodes are used.
    """

    def estimates(finest: int) -> tuple[Array, Array, Array]:
        """The coarsest of three, the finest, and where that can be trusted."""
        lines = sample(finest).swapaxes(axis, -1)
        coarse, medium, fine = (
            _second_derivative(lines[..., :: finest // count], h / count)[..., ::count]
            for count in (finest // 4, finest // 2, finest)
        )
        return (
            coarse,
            fine,
            np.abs(fine - medium) <= 0.2 * np.abs(coarse).max(axis=-1, keepdims=True),
        )

    result, fine, has_settled = estimates(4)
    if not has_settled.all():
        # A grid that is merely coarse settles on still finer points. A jump never does.
        _, finer, has_settled_later = estimates(32)
        is_smooth = has_settled_later.all(axis=-1, keepdims=True) & _is_as_large(finer, fine)
        result = np.where(is_smooth, finer, result)
    return np.where(has_settled, fine, result).swapaxes(axis, -1)


def _is_as_large(finer: Array, fine: Array) -> Array:
    """A jump between the nodes is not seen by the finest points, and leaves far less."""
    largest, seen = (np.abs(each).max(axis=-1, keepdims=True) for each in (finer, fine))
    return np.asarray(largest > 0.5 * seen)


@cache
def _second_derivative_weights(width: int) -> Array:
    """Row i differentiates at point i of `width` points a unit apart."""
    offsets = (np.arange(width) - centre for centre in range(width))
    return np.array([2 * np.linalg.inv(np.vander(x, increasing=True))[2] for x in offsets])
