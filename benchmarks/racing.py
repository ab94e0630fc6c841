"""The time that a method takes to reach a given error."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import best_of
from fracdiff_cli.arrays import Array

Method = tuple[Callable[[Any], Array], Iterable[Any]]
"""A solve, and ever finer settings for it."""

_MOST_SECONDS = 5
COUNTS = [round(4 * 2 ** (k / 2)) for k in range(40)]
TOLERANCES = [10 ** (-k / 2) for k in range(2, 24)]


class Time(NamedTuple):
    seconds: float
    method: str
    is_extrapolated: bool = False

    def __str__(self) -> str:
        return f"{self.method}: {'about ' if self.is_extrapolated else ''}{self.seconds:.2g} s"


class _Point(NamedTuple):
    seconds: float
    error: float


def quickest(methods: Mapping[str, Method], truth: Array, goal: float) -> Time:
    best = Time(math.inf, "none")
    for name, method in methods.items():
        best = min(best, _time_to(name, method, truth, goal, min(_MOST_SECONDS, best.seconds)))
    return best


def _time_to(name: str, method: Method, truth: Array, goal: float, patience: float) -> Time:
    """On log-log axes between the last two settings, or beyond them if it takes too long."""
    solve, settings = method
    before = None
    for setting in settings:
        last = _measured(partial(solve, setting), truth)
        can_extrapolate = before is not None and before.error < 1
        is_beaten = patience < _MOST_SECONDS
        if last.error <= goal or last.seconds > patience and (is_beaten or can_extrapolate):
            return Time(_interpolated(before, last, goal), name, last.error > goal)
        before = last
    return Time(math.inf, name)


def _measured(solve: Callable[[], Array], truth: Array) -> _Point:
    """A short solve is repeated for about half a second, since noise could decide the race."""
    with np.errstate(all="ignore"):
        seconds, u = best_of(solve, repeats=1)
        if seconds < 0.5:
            seconds = min(seconds, best_of(solve, min(15, 2 + int(0.5 / seconds)))[0])
    return _Point(seconds, float(np.nan_to_num(np.abs(u - truth).max(), nan=math.inf)))


def _interpolated(before: _Point | None, last: _Point, goal: float) -> float:
    if before is None or not last.error < before.error < 1 or last.seconds <= before.seconds:
        return last.seconds if last.error <= goal else math.inf
    share = math.log(before.error / goal) / math.log(before.error / last.error)
    return float(before.seconds * (last.seconds / before.seconds) ** min(share, 50))
