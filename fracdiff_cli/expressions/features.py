"""Finds pulses, spots and fronts that a grid could step over.

Each function call in a formula is searched by itself, so that no background hides it. A box is
split while its samples are rough, or while its bounds lie far outside them. Bounds only guide the
search: a feature is a box whose real samples are rough.
"""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.bounds import bounds
from fracdiff_cli.expressions.breaks import Spans, merged, switch_of
from fracdiff_cli.expressions.tree import Call, Name, Node, Number, call, calls, evaluate

_SHARES = np.linspace(0, 1, 5)
_ROUGH = 0.25
"""A fourth difference of this share of the call's whole range marks a box as too wide."""
_FINEST, _MOST_LEVELS, _MOST_CALLS = 1e-11, 80, 100
# By the number of variables: the boxes searched at once, and the lattice where no bounds exist.
_MOST_BOXES = {1: 4096, 2: 512, 3: 128, 4: 32}
_LATTICE = {1: 2048, 2: 64, 3: 8, 4: 4}
_LATTICE_FOR_TABLES = {1: 2048, 2: 256, 3: 16, 4: 4}
_MOST_NODES_AS_CUTS, _MOST_WINDOWS = 100, 200_000


def find_cuts(nodes: Iterable[Node], spans: Spans) -> dict[str, Array]:
    """For each variable, edges of cells in which five samples see all that the formulas do.

    The cells are graded towards each feature. Parts that hold other names are passed over.
    """
    parts = dict.fromkeys(_searched(part) for node in nodes for part in calls(node))
    known = [part for part in parts if part and part.names and part.names <= set(spans)]
    searched = [
        _search(part, tuple((name, spans[name]) for name in sorted(part.names)))
        for part in known[:_MOST_CALLS]
    ]
    cuts = {}
    for name, span in spans.items():
        cuts[name] = np.array(span, dtype=float)
        # A short table is smooth between its nodes, and nowhere else.
        tables = [part for part in known if part.names == {name} and _holds_external(part)]
        for nodes_of_table in (_nodes_of(part, name, span) for part in tables):
            if len(nodes_of_table) <= _MOST_NODES_AS_CUTS:
                cuts[name] = merged([*cuts[name], *nodes_of_table], name, span)
        too_wide = [intervals[name] for intervals in searched if name in intervals]
        if too_wide:
            cuts[name] = _graded(np.concatenate(too_wide), cuts[name])
    return cuts


def _holds_external(node: Node) -> bool:
    return any(part.external for part in calls(node))


def _nodes_of(node: Node, name: str, span: tuple[float, float]) -> Array:
    """Those of the tables in it, within the span."""
    found = [
        x
        for part in calls(node)
        for argument, x in zip(part.arguments, part.rule.nodes, strict=False)
        if argument == Name(name)
    ]
    return np.unique(np.clip(np.concatenate([span, *found]), *span))


def _searched(node: Call) -> Node | None:
    """The part to search for this call. Breaks along one variable are found exactly elsewhere."""
    if switch := switch_of(node):
        return call("<", Number(0.0), switch) if len(switch.names) > 1 else None
    if any(
        part.rule.jumps or part.rule.is_derived or part.function == "dirac" for part in calls(node)
    ):
        return None
    match node:
        case Call("+" | "*", _, None) | Call("/", (_, Number()), None):
            return None
        case Call("^", (base, Number(exponent)), None):
            is_mild = 0 < exponent <= 4 and exponent.is_integer()
            return None if is_mild or isinstance(base, Name) else node
    return node


@lru_cache(maxsize=256)
def _search(node: Call, own: tuple[tuple[str, tuple[float, float]], ...]) -> dict[str, Array]:
    """For each variable, the intervals over which the call is rough along it."""
    names, whole = [name for name, _ in own], np.array([span for _, span in own])
    has_bounds = not _holds_external(node)
    boxes = whole[None] if has_bounds else _at_every_scale(node, own)
    seen: list[tuple[Array, Array]] = []
    least, greatest = np.inf, -np.inf
    filled: set[float] = set()
    for _ in range(_MOST_LEVELS):
        samples = _samples(node, names, boxes)
        flat = samples.reshape(len(boxes), -1)
        low, high = np.fmin.reduce(flat, axis=1), np.fmax.reduce(flat, axis=1)
        least, greatest = np.fmin.reduce([least, *low]), np.fmax.reduce([greatest, *high])
        roughness = _roughness(samples)
        seen.append((boxes, roughness))
        rough = roughness > _ROUGH * (greatest - least) + 1e-12 * abs(greatest)
        if node.rule.jumps:
            # An indicator's edge is followed only until each of its two values fills a box.
            filled.update(low[low == high])
            rough &= len(filled) < 2
        hidden = _hidden(node, names, boxes, low, high) if has_bounds else np.zeros(len(boxes))
        suspect = hidden > np.maximum(high - low, 1e-3 * (greatest - least))
        widths = np.ptp(boxes, axis=2) / np.ptp(whole, axis=1)
        need = np.where(rough.any(axis=1), np.inf, np.where(suspect, hidden, 0.0))
        axes = np.where(
            rough.any(axis=1),
            (rough * widths).argmax(axis=1),
            _axes_to_split(node, names, boxes, widths, suspect),
        )
        split = boxes[np.arange(len(boxes)), axes]
        need[np.ptp(split, axis=1) < _FINEST * np.abs(split).max(axis=1)] = 0
        chosen = np.argsort(-need, kind="stable")[
            : min(np.count_nonzero(need), _MOST_BOXES[len(names)])
        ]
        if not len(chosen):
            break
        boxes = _halved(boxes[chosen], axes[chosen])
    boxes, roughness = map(np.concatenate, zip(*seen, strict=True))
    rough = roughness > _ROUGH * (greatest - least) + 1e-12 * abs(greatest)
    return {name: np.unique(boxes[rough[:, axis], axis], axis=0) for axis, name in enumerate(names)}


def _at_every_scale(node: Node, own: tuple[tuple[str, tuple[float, float]], ...]) -> Array:
    """Boxes for a call without bounds. A feature is rough only in those of about its own width."""
    whole, nodes = np.array([span for _, span in own]), [_nodes_of(node, *each) for each in own]
    finest = max(_LATTICE[len(own)], min(max(map(len, nodes)) // 2, _LATTICE_FOR_TABLES[len(own)]))
    boxes = [_lattice(whole, 2**level) for level in range(finest.bit_length())]
    if len(own) == 1:
        (x,) = nodes
        for level in range(1, min(len(x), 4 * len(x) // finest + 16).bit_length()):
            ends = x[:: 2 ** (level - 1)][:_MOST_WINDOWS]
            boxes.append(np.column_stack([ends[:-2], ends[2:]])[:, None])
    return np.concatenate(boxes)


def _lattice(whole: Array, count: int) -> Array:
    corners = np.indices([count] * len(whole)).reshape(len(whole), -1).T
    shares = np.stack([corners, corners + 1], axis=2) / count
    return np.asarray(whole[:, :1] + shares * np.ptp(whole, axis=1)[:, None])


def _samples(node: Node, names: list[str], boxes: Array) -> Array:
    """Shape (boxes, 5, 5, ...), with NaN for all that is not finite."""
    points = {}
    for axis, name in enumerate(names):
        along = boxes[:, axis, :1] + _SHARES * np.ptp(boxes[:, axis], axis=1, keepdims=True)
        points[name] = along.reshape(-1, *[5 if a == axis else 1 for a in range(len(names))])
    values = np.broadcast_to(evaluate(node, points), (len(boxes), *[5] * len(names)))
    return np.where(np.isfinite(values), values, np.nan)


def _roughness(samples: Array) -> Array:
    """The largest fourth difference along each axis, shape (boxes, axes)."""
    with np.errstate(all="ignore"):
        differences = (np.abs(np.diff(samples, 4, axis=axis)) for axis in range(1, samples.ndim))
        largest = [np.fmax.reduce(each.reshape(len(samples), -1), axis=1) for each in differences]
    return np.nan_to_num(np.column_stack(largest))


def _bounds(node: Node, names: list[str], boxes: Array) -> tuple[Array, Array]:
    return bounds(node, {name: tuple(boxes[:, axis].T) for axis, name in enumerate(names)})


def _hidden(node: Node, names: list[str], boxes: Array, low: Array, high: Array) -> Array:
    """How far the bounds reach beyond the samples."""
    least, greatest = _bounds(node, names, boxes)
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.maximum(greatest - high, low - least), posinf=1e300)


def _axes_to_split(
    node: Node, names: list[str], boxes: Array, widths: Array, suspect: Array
) -> Array:
    """That whose width the bounds owe most to, or else the widest."""
    if len(names) == 1 or not suspect.any():
        return np.zeros(len(boxes), dtype=int)
    spreads = np.empty_like(widths)
    for axis in range(len(names)):
        flattened = boxes.copy()
        flattened[:, axis] = boxes[:, axis].mean(axis=1, keepdims=True)
        least, greatest = _bounds(node, names, flattened)
        with np.errstate(all="ignore"):
            spreads[:, axis] = np.nan_to_num(greatest - least, nan=1e300, posinf=1e300)
    is_best = spreads <= spreads.min(axis=1, keepdims=True) + 0.1 * spreads.max(
        axis=1, keepdims=True
    )
    return np.asarray((is_best * widths).argmax(axis=1))


def _halved(boxes: Array, axes: Array) -> Array:
    rows = np.arange(len(boxes))
    lower, upper = boxes.copy(), boxes.copy()
    lower[rows, axes, 1] = upper[rows, axes, 0] = boxes[rows, axes].mean(axis=1)
    return np.concatenate([lower, upper])


def _graded(too_wide: Array, edges: Array) -> Array:
    """Halves cells until none holds one of these intervals, or is far wider than the next."""
    centres, widths = too_wide.mean(axis=1), np.ptp(too_wide, axis=1)
    while True:
        sizes = np.diff(edges)
        cells = np.clip(edges.searchsorted(centres) - 1, 0, len(sizes) - 1)
        split = np.zeros(len(sizes), dtype=bool)
        split[cells[sizes[cells] > 0.75 * widths]] = True
        split[1:] |= sizes[1:] > 5 * sizes[:-1]
        split[:-1] |= sizes[:-1] > 5 * sizes[1:]
        if not split.any():
            return edges
        edges = np.union1d(edges, edges[:-1][split] + sizes[split] / 2)
