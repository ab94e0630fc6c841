"""Values, slopes and integrals between the nodes, by polynomials that never reach across a kink.

`edges` are the nodes, both ends included, that part an axis into smooth pieces. A short piece with
uneven nodes is one element of high degree. Any other has even nodes, which pair up into parabolas,
with one cubic in the middle if their number is odd.
"""

from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array

_WHOLE_PIECE_UP_TO, _STENCIL = 13, 6
_SLOPE_STENCIL = 9


class Stencils(NamedTuple):
    """For each point, the indices of some nodes and their weights."""

    indices: Array
    weights: Array

    def apply(self, values: Array, axis: int) -> Array:
        lines = np.moveaxis(values, axis, -1)
        columns = zip(self.indices.T, self.weights.T, strict=True)
        return np.moveaxis(
            np.asarray(sum(lines[..., index] * weight for index, weight in columns)), -1, axis
        )


def interpolate(values: Array, axis: int, nodes: Array, edges: Array, wanted: Array) -> Array:
    return stencils(nodes, edges, wanted).apply(values, axis)


def stencils(nodes: Array, edges: Array, wanted: Array, for_slope: bool = False) -> Stencils:
    """To the full order of the nodal values: on even nodes, from more than one parabola."""
    first, count, is_element = _pieces(nodes, edges)
    piece = _containing(edges, wanted)
    first, count, is_element = first[piece], count[piece], is_element[piece]
    widths = np.where(
        is_element, count, np.minimum(count, _SLOPE_STENCIL if for_slope else _STENCIL)
    )
    starts = np.clip(nodes.searchsorted(wanted) - widths // 2, first, first + count - widths)
    return _fitted(
        nodes, starts, widths, wanted, for_slope, ~is_element & (widths == _SLOPE_STENCIL)
    )


def element_stencils(
    nodes: Array, elements: Array, wanted: Array, for_slope: bool = False
) -> Stencils:
    """Each element's own polynomial, whose integral is what a solver conserves."""
    element = _containing(nodes[elements], wanted)
    widths = np.diff(elements)[element] + 1
    return _fitted(
        nodes, elements[element], widths, wanted, for_slope, np.zeros(len(wanted), dtype=bool)
    )


def element_ends(nodes: Array, edges: Array) -> Array:
    """As indices of nodes."""
    ends = [np.zeros(1, dtype=int)]
    for first, count, is_element in zip(*_pieces(nodes, edges), strict=True):
        degrees = np.array([count - 1]) if is_element or count < 3 else paired(count - 1)
        ends.append(first + np.cumsum(degrees))
    return np.concatenate(ends)


def paired(intervals: int) -> Array:
    """The degrees of the elements on so many even intervals."""
    degrees = np.full(intervals // 2, 2)
    degrees[len(degrees) // 2] += intervals % 2
    return degrees


def lagrange(nodes: Array, points: Array) -> Array:
    """Shape (points, nodes): each node's polynomial. `nodes` may have a row for each point."""
    is_same = np.eye(nodes.shape[-1], dtype=bool)
    gaps = np.where(is_same, 1.0, nodes[..., :, None] - nodes[..., None, :])
    ratios = (points[:, None, None] - nodes[..., None, :]) / gaps
    return np.asarray(np.where(is_same, 1.0, ratios).prod(axis=-1))


def _containing(edges: Array, points: Array) -> Array:
    return np.asarray(np.clip(edges.searchsorted(points, "right") - 1, 0, len(edges) - 2))


def _pieces(nodes: Array, edges: Array) -> tuple[Array, Array, Array]:
    """The first node of each, its number of nodes, and whether it is one element."""
    ends = np.clip(nodes.searchsorted(edges), 0, len(nodes) - 1)
    first, count = ends[:-1], np.diff(ends) + 1
    is_uneven = nodes[first + 1] - nodes[first] < 0.9 * np.diff(edges) / (count - 1)
    return first, count, is_uneven & (count <= _WHOLE_PIECE_UP_TO)


def _fitted(
    nodes: Array, starts: Array, widths: Array, wanted: Array, for_slope: bool, alternates: Array
) -> Stencils:
    most = int(widths.max(initial=1))
    indices = starts[:, None] + np.minimum(np.arange(most), widths[:, None] - 1)
    weights = np.zeros(indices.shape)
    for width, has_ripple in set(zip(widths.tolist(), alternates.tolist(), strict=True)):
        chosen = (widths == width) & (alternates == has_ripple)
        near, points = nodes[indices[chosen, :width]], wanted[chosen]
        weights[chosen, :width] = (
            _slope_weights(near, points, has_ripple) if for_slope else lagrange(near, points)
        )
    return Stencils(indices, weights)


def _slope_weights(near: Array, points: Array, has_ripple: bool) -> Array:
    """The error of parabolas alternates from node to node, and would cost a slope one order.

    So with `has_ripple` two terms of the fit are (-1)^i and (-1)^i x, which are then left out.
    """
    centre, half = (near[:, -1] + near[:, 0]) / 2, (near[:, -1] - near[:, 0]) / 2
    x, at = (near - centre[:, None]) / half[:, None], (points - centre) / half
    powers = np.arange(near.shape[1])
    basis, slopes = x[..., None] ** powers, powers * at[:, None] ** np.maximum(powers - 1, 0)
    if has_ripple:
        basis[..., -2:], slopes[:, -2:] = (-1.0) ** powers[:, None] * basis[..., :2], 0
    return np.asarray(
        np.linalg.solve(basis.swapaxes(1, 2), slopes[..., None])[..., 0] / half[:, None]
    )
