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

_SHARE = 0.02
_MOST_SAMPLES = 4_000_000
_Rule = tuple[Array, Array]


def missed_data(model: Model, grid: Grid) -> list[str]:
    ways = (
        ("M", format_intervals(grid.M), "space", missed_in_space),
        ("N", grid.N, "time", missed_in_time),
    )
    texts = (
        place.say(
            f"has features that {key} = {count} does not resolve in {direction}, "
            f"and that the estimate may miss; raise {key}, or use --tol"
        )
        for key, count, direction, missed in ways
        for place in missed(model, grid, _SHARE)
    )
    return list(dict.fromkeys(texts))


def missed_in_space(model: Model, grid: Grid, share: float) -> list[Place]:
    """`share` is how much of the data's variation may be missed."""
    counts = zip(model.domain.axes, grid.M, strict=True)
    samples = {name: nodes(*model.spans[name], count) for name, count in counts if count != FREE}
    # The general solver puts edges on the breaks, and so misses none of them.
    return _missed(model, samples, share, sees_breaks=not model.standard)


def missed_in_time(model: Model, grid: Grid, share: float) -> list[Place]:
    """The modal solver integrates sources across each step, and Radau ends its steps on breaks."""
    if model.standard or grid.N == FREE:
        return []
    is_radau = model.scheme == "radau"
    count = 5 * grid.N if is_radau else grid.N
    times = model.T * (np.arange(count + 1) / count) ** model.grading
    if model.scheme == "l2-1sigma":
        times = times[1:] - model.orders.highest / 2 * np.diff(times)
    return _missed(model, {"t": times}, share, sees_breaks=is_radau)


def _missed(
    model: Model, samples: dict[str, Array], share: float, sees_breaks: bool
) -> list[Place]:
    places = []
    for tree, place in _data_of(model):
        with suppress(InputError), np.errstate(all="ignore"):
            if _is_missed(tree, model, samples, share, sees_breaks):
                places.append(place)
    return places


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


def _is_missed(
    tree: Node, model: Model, samples: dict[str, Array], share: float, sees_breaks: bool
) -> bool:
    """`samples` are where the grid looks, along the variables in question."""
    spans = {name: span for name, span in model.spans.items() if name in tree.names}
    looked = {name: points for name, points in samples.items() if name in spans}
    if not looked or any(part.rule.is_derived for part in calls(tree)):
        return False
    cuts = find_cuts([tree], spans)
    breaks = {name: find_breaks([tree], name, spans) for name in spans}
    widths = {
        name: np.diff(points, prepend=spans[name][0]).max() for name, points in looked.items()
    }
    has_jumps = not sees_breaks and any(
        np.setdiff1d(breaks[name], spans[name]).size for name in looked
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
    seen = true | {name: _nearest(spans[name], points) for name, points in looked.items()}
    if np.prod([len(points) for points, _ in seen.values()], dtype=float) > 16 * _MOST_SAMPLES:
        return False
    values, weights = _sampled(tree, true)
    level = _median(values, weights)
    summed = tuple(index for index, name in enumerate(spans) if name in looked)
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


def _nearest(span: tuple[float, float], points: Array) -> _Rule:
    """Each point stands for all that is nearest to it; on even nodes, the trapezoid rule."""
    return points, np.diff((points[1:] + points[:-1]) / 2, prepend=span[0], append=span[1])


def _sampled(tree: Node, rules: dict[str, _Rule]) -> tuple[Array, Array]:
    points, weights = zip(*rules.values(), strict=True)
    values = evaluate(tree, dict(zip(rules, np.ix_(*points), strict=True)))
    return np.nan_to_num(values, posinf=0, neginf=0), reduce(np.multiply.outer, weights)


def _median(values: Array, weights: Array) -> float:
    """The background, which would otherwise hide what stands on it."""
    order = values.argsort(axis=None)
    shares = weights.ravel()[order].cumsum()
    return float(values.ravel()[order[shares.searchsorted(shares[-1] / 2)]])
