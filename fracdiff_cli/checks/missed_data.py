"""Warns of data with features that a given grid steps over, where no second solve would see them.

The formulas' bounds show where to look. What counts is the data's true integral, from real
samples, beside the one that the grid's nodes give.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import numpy as np
from numpy.polynomial.legendre import leggauss

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError, Place
from fracdiff_cli.expressions.breaks import find_breaks
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.terms import known_parts
from fracdiff_cli.expressions.tree import Node, calls, evaluate, substitute
from fracdiff_cli.model.grid import FREE, Grid, format_intervals, nodes
from fracdiff_cli.model.model import Model

_MOST_SAMPLES = 4_000_000
_Rule = tuple[Array, Array]


def missed_data(model: Model, grid: Grid, share: float = 0.02) -> list[str]:
    """`share` is how much of the data's variation may be missed."""
    texts = []
    for tree, place in _data_of(model):
        with suppress(InputError), np.errstate(all="ignore"):
            if _is_missed(tree, model, dict(zip(model.domain.axes, grid.M, strict=True)), share):
                count = f"M = {format_intervals(grid.M)}"
                texts.append(
                    place.say(
                        f"has features that {count} does not resolve in space; "
                        "raise M, or use --tol"
                    )
                )
            # The modal solver integrates sources across each step. Radau samples five stages.
            if not model.standard and _is_missed(
                tree, model, {"t": grid.N * (5 if model.scheme == "radau" else 1)}, share
            ):
                texts.append(
                    place.say(
                        f"has features that N = {grid.N} does not resolve in time; "
                        "raise N, or use --tol"
                    )
                )
    return list(dict.fromkeys(texts))


def _data_of(model: Model) -> Iterator[tuple[Node, Place]]:
    placed = [(tree, each.place) for each in model.equations for tree in (each.source, *each.flux)]
    if model.standard:
        placed += [(product.space.tree(), product.space.place) for product in model.standard.source]
    for field in model.fields:
        placed += [(data.tree(), data.place) for data in (field.initial, field.velocity)]
        for side in field.sides:
            wall = {model.domain.axes[side.axis]: model.domain.box[side.axis][side.is_upper]}
            placed.append((substitute(side.data.tree(), wall), side.data.place))
    for tree, place in placed:
        yield from ((part, place) for part in known_parts(tree, model.spans))


def _is_missed(tree: Node, model: Model, counts: dict[str, int], share: float) -> bool:
    """`counts` are the even intervals along the variables in question."""
    spans = {name: span for name, span in model.spans.items() if name in tree.names}
    counts = {name: count for name, count in counts.items() if name in spans and count != FREE}
    if not counts or any(part.rule.is_derived for part in calls(tree)):
        return False
    cuts = find_cuts([tree], spans)
    breaks = {name: find_breaks([tree], name, spans) for name in spans}
    widths = {name: np.ptp(spans[name]) / count for name, count in counts.items()}
    # The general solver puts edges on the breaks, and so misses none of them.
    has_jumps = model.standard and any(
        np.setdiff1d(breaks[name], spans[name]).size for name in counts
    )
    if not (
        has_jumps
        or any(
            np.diff(cuts[name]).min() < min(2 * width, np.ptp(spans[name]) / 4)
            for name, width in widths.items()
        )
    ):
        return False
    most = int(_MOST_SAMPLES ** (1 / len(spans)))
    true = {name: _gauss(np.union1d(cuts[name], breaks[name]), most) for name in spans}
    seen = true | {name: _trapezoid(spans[name], count) for name, count in counts.items()}
    if np.prod([len(points) for points, _ in seen.values()], dtype=float) > 16 * _MOST_SAMPLES:
        return False
    values, weights = _sampled(tree, true)
    level = _median(values, weights)
    summed = tuple(index for index, name in enumerate(spans) if name in counts)
    (mass, size), (seen_mass, seen_size) = (
        [(weights * each).sum(axis=summed) for each in (values - level, np.abs(values - level))]
        for values, weights in ((values, weights), _sampled(tree, seen))
    )
    defect = np.maximum(np.abs(seen_mass - mass), 0.1 * np.abs(seen_size - size))
    return bool(defect.sum() > share * size.sum() > 0)


def _gauss(ends: Array, most: int) -> _Rule:
    points, weights = leggauss(int(np.clip(most // (len(ends) - 1), 2, 8)))
    halves = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + halves * (1 + points)).ravel(), (halves * weights).ravel()


def _trapezoid(span: tuple[float, float], count: int) -> _Rule:
    weights = np.full(count + 1, np.ptp(span) / count)
    weights[[0, -1]] /= 2
    return nodes(*span, count), weights


def _sampled(tree: Node, rules: dict[str, _Rule]) -> tuple[Array, Array]:
    points, weights = zip(*rules.values(), strict=True)
    values = evaluate(tree, dict(zip(rules, np.ix_(*points), strict=True)))
    return np.nan_to_num(values, posinf=0, neginf=0), reduce(np.multiply.outer, weights)


def _median(values: Array, weights: Array) -> float:
    """The background, which would otherwise hide what stands on it."""
    order = values.argsort(axis=None)
    shares = weights.ravel()[order].cumsum()
    return float(values.ravel()[order[shares.searchsorted(shares[-1] / 2)]])
