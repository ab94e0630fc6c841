"""The time that a method takes to reach a given error."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import best_of
from fracdiff_cli.arrays import Array

Method = tuple[Callable[[Any], Array], Iterable[Any]]
"""A solve, and ever finer settings for it."""

_MOST_SECONDS = 5
COUNTS = [round(4 * 2 ** (k / 2)) for k in range(40)]
TOLERANCES = [10 ** (-k / 2) for k in range(4, 24)]


class Time(NamedTuple):
    seconds: float
    method: str
    is_extrapolated: bool = False

    def __str__(self) -> str:
        return f"{self.method}: {'about ' if self.is_extrapolated else ''}{self.seconds:.2g} s"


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
        with np.errstate(all="ignore"):
            seconds, u = best_of(lambda: solve(setting), repeats=1)  # noqa: B023
            if seconds < 0.1:
                seconds = best_of(lambda: solve(setting))[0]  # noqa: B023
        error = float(np.nan_to_num(np.abs(u - truth).max(), nan=math.inf))
        if (
            error <= goal
            or seconds > patience
            and (patience < _MOST_SECONDS or before and before[1] < 1)
        ):
            if before is None or not error < before[1] < 1 or seconds <= before[0]:
                return Time(seconds if error <= goal else math.inf, name)
            share = math.log(before[1] / goal) / math.log(before[1] / error)
            reached = before[0] * (seconds / before[0]) ** min(share, 50)
            return Time(reached, name, error > goal)
        before = seconds, error
    return Time(math.inf, name)
