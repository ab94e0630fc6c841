"""Cubic splines along the first axis, which do not overshoot at jumps and take little memory."""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import per_step

_BLOCK_VALUES = 2**17
# A value's influence on a spline falls fourfold per node, so it is gone after this many.
_OVERLAP = 32


def spline_slopes(known: Array, values: Array) -> Array:
    """At the nodes, found block by block."""
    from scipy.interpolate import CubicSpline

    slopes, rows = np.empty(values.shape), min(len(known), _BLOCK_VALUES)
    lines, results = (each.reshape(len(known), -1) for each in (values, slopes))
    for first in range(0, len(known), rows):
        wide = slice(max(0, first - _OVERLAP), first + rows + _OVERLAP)
        own = slice(first, first + rows)
        for column in range(0, lines.shape[1], _BLOCK_VALUES // rows):
            columns = slice(column, column + _BLOCK_VALUES // rows)
            results[own, columns] = CubicSpline(known[wide], lines[wide, columns])(known[own], 1)
    return slopes


def limited_spline(known: Array, values: Array, slopes: Array, wanted: Array) -> Array:
    count = max(1, _BLOCK_VALUES // values[0].size)
    blocks = (wanted[first : first + count] for first in range(0, len(wanted), count))
    return np.concatenate([_limited(known, values, slopes, block) for block in blocks])


def _limited(known: Array, values: Array, slopes: Array, wanted: Array) -> Array:
    def column(numbers: Array) -> Array:
        return per_step(numbers, values.ndim - 1)

    def curvature(node: Array) -> Array:
        """An end takes that of the second node from it."""
        node = np.where(node == 0, 2, np.where(node == len(known) - 1, node - 2, node))
        before, after = column(known[node] - known[node - 1]), column(known[node + 1] - known[node])
        rises = (values[node + 1] - values[node]) / after - (
            values[node] - values[node - 1]
        ) / before
        return np.asarray(2 * rises / (before + after))

    cell = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    width = column(known[cell + 1] - known[cell])
    s, left, right = column(wanted - known[cell]) / width, values[cell], values[cell + 1]
    bend = (1 - s) * (width * slopes[cell] - (right - left)) - s * (
        width * slopes[cell + 1] - (right - left)
    )
    smooth = (1 - s) * left + s * right + s * (1 - s) * bend
    if len(known) < 4:
        return np.asarray(smooth)
    # A cell may bulge past its ends only where both of them curve that way.
    # One that is far wider than the next may be a layer, so there the nodes beyond must agree.
    gaps = np.diff(known, prepend=-np.inf, append=np.inf)
    is_wide = gaps[cell + 1] > 5 * np.minimum(gaps[cell], gaps[cell + 2])
    nodes = [cell, cell + 1]
    if is_wide.any():
        nodes += [np.maximum(cell - is_wide, 0), np.minimum(cell + 1 + is_wide, len(known) - 1)]
    bulges = -np.array([curvature(node) for node in nodes]) * width**2 / 4
    lowest = np.minimum(left, right) + np.minimum(bulges.max(axis=0), 0)
    highest = np.maximum(left, right) + np.maximum(bulges.min(axis=0), 0)
    return np.asarray(np.clip(smooth, lowest, highest))
