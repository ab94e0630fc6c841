"""Values between the nodes, by polynomials that never reach across a kink."""

import numpy as np

from fracdiff_cli.arrays import Array

_WHOLE_PIECE_UP_TO, _STENCIL = 13, 6


def interpolate(values: Array, axis: int, nodes: Array, edges: Array, wanted: Array) -> Array:
    """Along one axis. `edges` are the nodes, both ends included, that part the smooth pieces.

    A piece is one polynomial if it is short and uneven, as an element of high degree is.
    Otherwise each point takes its nearest nodes within the piece.
    """
    ends = np.clip(nodes.searchsorted(edges), 0, len(nodes) - 1)
    piece = np.clip(edges.searchsorted(wanted, "right") - 1, 0, len(edges) - 2)
    first, count = ends[piece], np.diff(ends)[piece] + 1
    is_element = (count <= _WHOLE_PIECE_UP_TO) & (
        np.diff(nodes)[first] < 0.8 * np.diff(edges)[piece] / (count - 1)
    )
    widths = np.where(is_element, count, np.minimum(count, _STENCIL))
    starts = np.clip(nodes.searchsorted(wanted) - widths // 2, first, first + count - widths)
    lines = np.moveaxis(values, axis, -1)
    result = np.zeros((*lines.shape[:-1], len(wanted)))
    for width in np.unique(widths):
        chosen = widths == width
        stencils = starts[chosen, None] + np.arange(width)
        weights = lagrange(nodes[stencils], wanted[chosen])
        result[..., chosen] = sum(lines[..., stencils[:, k]] * weights[:, k] for k in range(width))
    return np.moveaxis(result, -1, axis)


def lagrange(nodes: Array, points: Array) -> Array:
    """Shape (points, nodes): each node's polynomial. `nodes` may have a row for each point."""
    is_same = np.eye(nodes.shape[-1], dtype=bool)
    gaps = np.where(is_same, 1.0, nodes[..., :, None] - nodes[..., None, :])
    ratios = (points[:, None, None] - nodes[..., None, :]) / gaps
    return np.asarray(np.where(is_same, 1.0, ratios).prod(axis=-1))
