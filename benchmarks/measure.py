"""Measurements, each in a fresh process so that its peak memory is its own."""

import multiprocessing
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fracdiff_cli import FracdiffWarning, Problem, solve
from fracdiff_cli.arrays import Array

REPEATS, _KEPT_VALUES = 3, 100_000
_Result = TypeVar("_Result")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    final: Array
    """The first values of u at T."""


class Line(NamedTuple):
    """A row of the report."""

    work: str
    measured: str
    target: str = ""

    def against(self, target: str, met: bool) -> "Line":
        return self._replace(target=target if met else f"{target}: **missed**")


def isolated(function: Callable[..., _Result], *arguments: Any) -> _Result:
    # pycaputo's debug-only checks reject systems with gamma > 1.
    os.environ["PYTHONOPTIMIZE"] = "1"
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def best_of(work: Callable[[], _Result], repeats: int = REPEATS) -> tuple[float, _Result]:
    """The shortest wall time; work that takes over three seconds is not repeated."""
    times: list[float] = []
    while not times or len(times) < repeats and min(times) < 3:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def in_turn(works: Sequence[Callable[[], Any]], rounds: int) -> list[float]:
    """The shortest time of each. They take turns, so that all meet the same drift in speed."""
    times = [[best_of(work, repeats=1)[0] for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def run(problem: Problem, M: int, N: int, engine: str = "fast", calls: int = 1) -> Run:
    """Each timing is the mean of `calls` solves in a row."""
    return isolated(_run_here, problem, M, N, engine, calls)


def _run_here(problem: Problem, M: int, N: int, engine: str, calls: int) -> Run:
    warnings.simplefilter("ignore", FracdiffWarning)
    solve(problem, 4, 4, engine=engine, estimate=False)  # imports are not the engine's time

    def solves() -> Array:
        for _ in range(calls):
            final = solve(problem, M, N, engine=engine, estimate=False).u[-1]
        return np.array(final.ravel()[:_KEPT_VALUES])

    seconds, final = best_of(solves)
    return Run(seconds / calls, peak_megabytes(), final)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def dgemm_flops() -> float:
    size = 2500
    matrix = np.random.default_rng(0).random((size, size))
    return 2 * size**3 / best_of(lambda: matrix @ matrix, repeats=5)[0]
