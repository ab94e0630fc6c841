"""Caputo derivatives of a known formula, by quadrature from its ordinary derivative.

With m = ceil(a), b = a - m + 1 and f the m-th derivative,

    D^a u = f(t) t^(1-b) / Gamma(2-b) + integral of (t-s)^-b (f(s) - f(t)) ds / Gamma(1-b).

The tanh-sinh rule takes the singularities at both ends, on each stretch between breaks.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import expit, rgamma

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.breaks import Spans, find_breaks, margin
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.functions import Function
from fracdiff_cli.expressions.separation import separate
from fracdiff_cli.expressions.tree import (
    ONE,
    TIME,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    evaluate,
    multiply,
    power,
)
from fracdiff_cli.model.equation import TimeDerivative

_MOST_HALVINGS, _VALUES_AT_ONCE = 9, 2**20
# Towards s = 0 the rule reaches 1e-275, as s^-0.95 needs; elsewhere round-off ends it sooner.
_REACH_AT_ZERO, _REACH = 6.0, 3.5


def caputo_tree(derivative: TimeDerivative, u: Node, spans: Spans, place: Place) -> Node:
    """Where u separates, only its time factors are integrated."""
    whole = 2 if derivative.needs_velocity else 1
    if derivative.orders == (Number(whole),):
        return differentiate(u, "t", whole)
    terms = []
    for space, time, exponent in separate(u, expand=False):
        varying = multiply(time, power(TIME, exponent))
        if "t" in space.names:
            space, varying = ONE, multiply(space, varying)
        if (slope := differentiate(varying, "t", whole)) != ZERO:
            names = ("t", *sorted(slope.names - {"t"}))
            rule = _Quadrature(derivative, whole, slope, names, _stretch_ends(slope, spans), place)
            terms.append(
                multiply(
                    space, Call("Caputo", tuple(map(Name, names)), Function(rule, is_derived=True))
                )
            )
    return add(*terms)


def _stretch_ends(slope: Node, spans: Spans) -> tuple[float, ...]:
    breaks = np.union1d(find_breaks([slope], "t", spans), find_cuts([slope], spans)["t"])
    return tuple(time for time in breaks.tolist() if time > margin(spans["t"]))


@dataclass(frozen=True)
class _Quadrature:
    derivative: TimeDerivative
    whole: int
    slope: Node
    names: tuple[str, ...]
    stretch_ends: tuple[float, ...]
    place: Place

    def __call__(self, *arguments: Array) -> Array:
        times, *space = (array.ravel() for array in np.broadcast_arrays(*arguments))
        values = np.zeros(len(times))
        for time in np.unique(times[times > 0]):
            group = times == time
            points = {name: x[group] for name, x in zip(self.names[1:], space, strict=True)}
            values[group] = self._at(float(time), points)
        return values.reshape(np.broadcast_shapes(*map(np.shape, arguments)))

    def _at(self, t: float, points: dict[str, Array]) -> Array:
        orders = np.array([evaluate(order, {"t": np.array(t)}) for order in self.derivative.orders])
        b, weights = orders - self.whole + 1, np.array(self.derivative.weights)
        last = np.atleast_1d(evaluate(self.slope, points | {"t": np.array(t)}))
        total = last * (weights @ (t ** (1 - b) * rgamma(2 - b)))
        ends = [0.0, *(end for end in self.stretch_ends if end < t * (1 - 1e-12)), t]
        for start, stop in pairwise(ends):
            total = total + self._stretch(
                start, stop, t, points, last, b, weights * rgamma(1 - b), total
            )
        return np.asarray(total)

    def _stretch(
        self,
        start: float,
        stop: float,
        t: float,
        points: dict[str, Array],
        last: Array,
        b: Array,
        weights: Array,
        beside: Array,
    ) -> Array:
        def summed(abscissas: Array) -> tuple[Array, float]:
            stretched = np.pi * np.sinh(abscissas)
            early, late = expit(stretched), expit(-stretched)
            s, lags = start + (stop - start) * early, t - stop + (stop - start) * late
            rule = (stop - start) * np.pi * np.cosh(abscissas) * early * late
            rule *= lags[:, None] ** -b @ weights
            inside = (s > max(start, 1e-300)) & (s < stop)
            values = evaluate(self.slope, points | {"t": s[inside, None]})
            rises = np.broadcast_to(values - last, (inside.sum(), len(last)))
            return rule[inside] @ rises, float((np.abs(rule[inside]) @ np.abs(rises)).max())

        lowest, step = -(_REACH if start else _REACH_AT_ZERO), 0.25
        total, size = summed(np.arange(lowest, _REACH + step / 2, step))
        scale = step * size + np.abs(beside).max()
        for _ in range(_MOST_HALVINGS):
            midpoints = np.arange(lowest + step / 2, _REACH, step)
            chunks = np.array_split(midpoints, 1 + len(midpoints) * len(last) // _VALUES_AT_ONCE)
            added = sum(summed(chunk)[0] for chunk in chunks)
            change, total, step = step / 2 * np.abs(added - total).max(), total + added, step / 2
            if not change > 1e-9 * scale:
                return np.asarray(step * total)
        raise self.place.error(
            f"cannot take {self.derivative.name} of 'exact' at t = {t:g}; "
            "make 'exact' smoother in time, or write the source out"
        )
