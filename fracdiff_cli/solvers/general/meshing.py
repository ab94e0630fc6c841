"""Where the edges of the elements go: always on the breaks of the data."""

from collections.abc import Sequence

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import find_breaks, margin
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.model.grid import nodes
from fracdiff_cli.model.interpolation import paired
from fracdiff_cli.model.model import Model
from fracdiff_cli.solvers.general.elements import Elements

Tensor = tuple[Elements, ...]
"""The elements of each axis, standing for their product."""

_FEWEST_ELEMENTS = {1: 4, 2: 4, 3: 2}
_NARROWEST = 1e-11


def breaks_along(model: Model, axis: int) -> Array:
    trees = [*model.running_trees(), *model.initial_trees()]
    return find_breaks(trees, model.domain.axes[axis], model.spans)


def given_mesh(model: Model, M: tuple[int, ...]) -> Tensor:
    """Of degree 2, which is of order 4 at its nodes; of degree 1 for central differences."""
    tensor = []
    for axis, count in enumerate(M):
        breaks, span = breaks_along(model, axis), model.domain.box[axis]
        ends = np.union1d(breaks, span)
        if count < 2 * (len(ends) - 1):
            raise (model.place / "grid").error(
                f"the data has {len(ends) - 1} smooth pieces along {model.domain.axes[axis]}, "
                f"which takes M >= {2 * (len(ends) - 1)}; raise M, or leave it out"
            )
        edges, degrees = [ends[:1]], []
        for start, stop, intervals in zip(ends, ends[1:], _shared_out(count, ends), strict=False):
            own = paired(intervals) if model.space == "elements" else np.ones(intervals, dtype=int)
            edges.append(nodes(start, stop, intervals)[np.cumsum(own)])
            degrees.append(own)
        tensor.append(
            _elements(model, axis, np.concatenate(edges), np.concatenate(degrees), breaks)
        )
    return tuple(tensor)


def _shared_out(count: int, ends: Array) -> Array:
    """The intervals of each piece. Doubling the count doubles each, which keeps rates clean."""
    lengths = np.diff(ends)
    even = count / 2 * lengths / lengths.sum()
    if np.allclose(even, np.maximum(1, even.round()), rtol=1e-9, atol=0):
        return 2 * even.round().astype(int)
    if count % 4 == 0 and count >= 4 * len(lengths):
        return 2 * _shared_out(count // 2, ends)
    intervals = 2 * np.maximum(
        1, np.floor((count // 2 - len(lengths)) * lengths / lengths.sum()).astype(int)
    )
    while (left := count - intervals.sum()) > 0:
        intervals[(lengths / intervals).argmax()] += min(2, left)
    return np.asarray(intervals)


def first_mesh(
    model: Model, degree: int, graded_to: Sequence[dict[str, float]], narrowest: float
) -> Tensor:
    """One on which no feature of the data hides. It halves towards the points `graded_to`."""
    cuts = find_cuts([*model.running_trees(), *model.initial_trees()], model.spans)
    tensor = []
    for axis, (name, span) in enumerate(zip(model.domain.axes, model.domain.box, strict=True)):
        length, breaks = span[1] - span[0], breaks_along(model, axis)
        wanted = np.union1d(cuts[name], nodes(*span, _FEWEST_ELEMENTS[len(model.domain.axes)]))
        wanted = wanted[np.diff(wanted, prepend=-np.inf) > _NARROWEST * length + margin(span)]
        edges = _with_breaks(wanted, np.union1d(breaks, span))
        elements = _elements(model, axis, edges, np.full(len(edges) - 1, degree), breaks)
        for position in {point[name] for point in graded_to if name in point}:
            while (
                wide := _beside(elements, position) & (np.diff(elements.edges) > narrowest * length)
            ).any():
                elements = elements.split(wide)
        tensor.append(elements)
    return tuple(tensor)


def _with_breaks(wanted: Array, breaks: Array) -> Array:
    """An edge gives way to a break near it, which would otherwise leave a sliver."""
    gaps = np.diff(wanted, prepend=-np.inf, append=np.inf)
    after = np.clip(breaks.searchsorted(wanted), 1, len(breaks) - 1)
    distance = np.minimum(np.abs(wanted - breaks[after - 1]), np.abs(breaks[after] - wanted))
    return np.union1d(wanted[distance > 0.25 * np.minimum(gaps[1:], gaps[:-1])], breaks)


def _beside(elements: Elements, position: float) -> Array:
    edge = np.abs(elements.edges - position).argmin()
    return np.isin(np.arange(len(elements.degrees)), [edge - 1, edge])


def can_split(elements: Elements) -> Array:
    return np.asarray(np.diff(elements.edges) > _NARROWEST * np.abs(elements.edges).max())


def _elements(model: Model, axis: int, edges: Array, degrees: Array, breaks: Array) -> Elements:
    is_periodic = model.fields[0].sides[2 * axis].kind == "periodic"
    return Elements(edges, degrees, breaks, is_periodic, model.domain.power(axis))
