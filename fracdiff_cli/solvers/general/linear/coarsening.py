"""Ever coarser tensor grids, for multigrid.

A node goes only where its axis is finer than the level's spacing, in the measure of the diffusion.
So the cells grow squarer from level to level, and smoothing point by point is enough.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.elements import Elements
from fracdiff_cli.solvers.general.quadrature import tensor_product


def prolongations(tensor: Sequence[Elements], diffusions: Array, is_free: Array) -> Iterator[Any]:
    """From each grid's free unknowns to those of the one before, by linear interpolation.

    `diffusions` has a typical one for each axis, and `is_free` the shape (fields, *unknowns).
    """
    lines = [each.nodes / np.sqrt(K) for each, K in zip(tensor, diffusions, strict=True)]
    spacing = min(np.diff(x).min() for x in lines)
    while max(map(len, lines)) > 3:
        spacing *= 2
        kept = [_thinned(x, spacing) for x in lines]
        if all(len(chosen) == len(x) for chosen, x in zip(kept, lines, strict=True)):
            continue
        axes = zip(lines, kept, tensor, strict=True)
        factors = [_interpolation(x, chosen, each.is_periodic) for x, chosen, each in axes]
        matrix = tensor_product([sparse.eye_array(len(is_free)), *factors])
        unknowns = (chosen[: factor.shape[1]] for chosen, factor in zip(kept, factors, strict=True))
        still_free = is_free[np.ix_(np.arange(len(is_free)), *unknowns)]
        yield matrix[is_free.ravel()][:, still_free.ravel()]
        lines, is_free = [x[chosen] for x, chosen in zip(lines, kept, strict=True)], still_free


def _thinned(x: Array, spacing: float) -> Array:
    """The indices of the nodes that stay: the two ends, and at least every other one."""
    kept = [0]
    for index in range(1, len(x) - 1):
        if kept[-1] < index - 1 or x[index + 1] - x[index - 1] > 1.5 * spacing or len(x) == 3:
            kept.append(index)
    return np.array([*kept, len(x) - 1])


def _interpolation(x: Array, kept: Array, is_periodic: bool) -> Any:
    """The last node of a periodic axis is the first."""
    rows, size = np.arange(len(x) - is_periodic), len(kept) - is_periodic
    left = np.minimum(kept.searchsorted(rows, "right") - 1, len(kept) - 2)
    share = (x[rows] - x[kept[left]]) / np.diff(x[kept])[left]
    places = np.tile(rows, 2), np.append(left, left + 1) % size
    matrix = sparse.csr_array((np.append(1 - share, share), places), (len(rows), size))
    matrix.eliminate_zeros()
    return matrix
