"""Where a formula jumps or kinks at a fixed value of one variable, however it is spelled."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.bounds import bounds
from fracdiff_cli.expressions.terms import NotLinear, linear_in
from fracdiff_cli.expressions.tree import (
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    call,
    calls,
    evaluate,
    scale,
    substitute,
)

Spans: TypeAlias = Mapping[str, tuple[float, float]]
"""The range of each variable."""

MARGIN = 1e-13
"""Relative to a range's largest value: nearer points count as one, and this far is beside one."""

_EARLIEST = 1e-25
_PARTS, _MOST_CELLS = 16, 20_000
_LINES = np.array([0.0713, 0.2291, 0.3877, 0.4783, 0.5419, 0.6971, 0.9109])


def find_breaks(nodes: Iterable[Node], variable: str, spans: Spans) -> Array:
    """Rising, and with those that lie on the ends. Parts that hold other names are passed over."""
    found: list[float] = []
    for part in dict.fromkeys(part for node in nodes for part in calls(node)):
        watched = part if part.external and not part.rule.is_derived else switch_of(part)
        if watched is None or variable not in watched.names or not watched.names <= set(spans):
            continue
        locate = _jumps if part.external else _roots
        others = watched.names - {variable}
        if not others:
            found += locate(watched, variable, *spans[variable])
            continue
        # A break that two lines cross at the same value runs straight along the other axes.
        crossings: Counter[float] = Counter()
        for share in _LINES:
            line = {name: spans[name][0] + share * np.ptp(spans[name]) for name in others}
            crossings.update(locate(substitute(watched, line), variable, *spans[variable]))
        found += [position for position, count in crossings.items() if count > 1]
    return merged(found, variable, spans[variable]) if found else np.empty(0)


def switch_of(node: Call) -> Node | None:
    """What changes sign where this call jumps or kinks, if it can."""
    match node:
        case Call("<" | "<=" | "min" | "max", (first, second), None):
            return add(second, scale(-1, first))
        case Call("abs" | "sign" | "heaviside" | "dirac", (argument, *_), None):
            return argument
        case Call("floor", (argument,), None):
            return call("sin", scale(np.pi, argument))
    return None


def margin(span: tuple[float, float]) -> float:
    return MARGIN * max(map(abs, span))


def merged(positions: Iterable[float], variable: str, span: tuple[float, float]) -> Array:
    """Those within the span, rising, with near ones as one and those near an end on it.

    Times are near only relative to themselves: a pulse of 1e-6 counts in a run of 1e9.
    """
    (start, stop), points = span, np.sort(list(positions))
    near = 8 * (MARGIN * np.abs(points) + _EARLIEST * stop if variable == "t" else margin(span))
    is_inside = (start - near <= points) & (points <= stop + near)
    points = np.where(points < start + near, start, np.where(points > stop - near, stop, points))
    is_new = np.diff(points, prepend=-np.inf) > near
    return np.unique(points[is_inside & (is_new | np.isin(points, span))])


def _roots(switch: Node, variable: str, start: float, stop: float) -> list[float]:
    with suppress(NotLinear):
        terms = linear_in(switch, [variable])
        match terms.get(Name(variable)), terms.get(ONE, ZERO):
            case Number(slope), Number(offset) if slope:
                return [-offset / slope + 0.0]
    if variable not in switch.names:
        return []

    def candidates(edges: Array) -> Array:
        """2 where the sign does change, 1 where the bounds allow it to."""
        signs = np.sign(evaluate(switch, {variable: edges}))
        low, high = bounds(switch, {variable: (edges[:, :-1], edges[:, 1:])})
        changes = np.abs(np.diff(signs)) > 0
        return np.where(changes, 2, (low < 0) & (high > 0))

    cells, rank = _narrowed(np.array([[start, stop]]), candidates)
    return [float(cell.mean()) for cell in cells[rank == 2]]


def _jumps(node: Node, variable: str, start: float, stop: float) -> list[float]:
    """Of a function known by its values alone: rises that do not shrink with their cell."""
    # A callable takes one time per call, so time is searched more coarsely.
    ends = np.linspace(start, stop, 1 + (32 if variable == "t" else 512))
    size = np.ptp(np.nan_to_num(evaluate(node, {variable: ends}), posinf=0, neginf=0))

    def candidates(edges: Array) -> Array:
        rises = np.diff(np.broadcast_to(evaluate(node, {variable: edges}), edges.shape))
        unusual = np.abs(rises - np.median(rises, axis=1, keepdims=True))
        stands_out = unusual > 4 * np.median(unusual, axis=1, keepdims=True)
        return np.asarray(stands_out & (unusual > 1e-4 * size) & (size > 0))

    with np.errstate(invalid="ignore"):
        cells, _ = _narrowed(np.column_stack([ends[:-1], ends[1:]]), candidates)
    return [float(cell.mean()) for cell in cells]


def _narrowed(cells: Array, candidates: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Splits the cells that `candidates` ranks above 0, down to round-off; and their ranks."""
    floor = _EARLIEST * np.abs(cells).max()
    narrow, ranks = [cells[:0]], [np.empty(0)]
    while len(cells):
        edges = np.linspace(cells[:, 0], cells[:, 1], _PARTS + 1, axis=1)
        rank = candidates(edges).ravel().astype(int)
        kept = np.argsort(-rank, kind="stable")[: min(np.count_nonzero(rank), _MOST_CELLS)]
        cells = np.column_stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()])[kept]
        is_done = np.ptp(cells, axis=1) <= MARGIN / 8 * np.abs(cells).max(axis=1) + floor
        narrow.append(cells[is_done])
        ranks.append(rank[kept][is_done])
        cells = cells[~is_done]
    return np.concatenate(narrow), np.concatenate(ranks)
