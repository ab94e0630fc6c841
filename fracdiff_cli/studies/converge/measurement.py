"""The error on one grid of a convergence study."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution, joined
from fracdiff_cli.running.marching import best_solution_of, marching, whole_or_nothing
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers.solver import Progress, Request
from fracdiff_cli.studies.norms import RunningError, after_start, error_against

TIMES_FOR_ALL = 8


class Measurement(NamedTuple):
    error: float
    worst_time: float
    size: float
    """The magnitude of the solution, against which round-off counts."""
    warnings: tuple[str, ...]
    M: tuple[int, ...]
    N: int
    """Both as used, where the grid left them free."""
    seconds: float | None = None


@dataclass(frozen=True)
class ErrorTask(Task):
    """Measures against `reference`, a grid that contains this one, or `truth`, or else `exact`."""

    norm: str
    at: str
    reference: Grid | None
    truth: Solution | None = None
    is_timed: bool = False

    @property
    def work(self) -> int:
        return self.grid.work + (self.reference.work if self.reference else 0)

    def run(self, progress: Progress) -> Measurement:
        found = self._error(progress)
        return found._replace(seconds=self._seconds()) if self.is_timed else found

    def _seconds(self) -> float:
        """Of a march to T with nothing measured on the way: the best of a few short ones."""
        taken: list[float] = []
        while len(taken) < 3 and sum(taken) < 0.5:
            started = time.perf_counter()
            best_solution_of(self.solver, Request(self.grid, np.array([self.grid.T])))
            taken.append(time.perf_counter() - started)
        return min(taken)

    def _error(self, progress: Progress) -> Measurement:
        # Chosen steps are accurate at kept times only, so a few of those stand for "all".
        count = TIMES_FOR_ALL if self.at == "all" and self.grid.has_free_steps else 1
        times = self.grid.T * np.arange(count + 1) / count
        request = Request(self.grid, times, self.at == "all", warns=True, progress=progress)
        if self.reference is None:
            error = error_against(self.truth, self.solver.model, self.norm)
            return self._measure(request, error, error.measure)
        difference = RunningError(self.norm)
        with marching(self.solver, replace(request, grid=self.reference, warns=False)) as pieces:
            finer = _Follower(pieces)

            def compare(piece: Solution) -> None:
                if piece.t[-1] > 0:
                    piece = after_start(piece)
                    fine = finer.at(piece)
                    difference.update(piece, (piece[name] - fine[name] for name in piece.names))

            return self._measure(request, difference, compare)

    def _measure(
        self, request: Request, error: RunningError, measure: Callable[[Solution], None]
    ) -> Measurement:
        with whole_or_nothing():
            found = best_solution_of(self.solver, request, measure)
        size = max(error.size, float(np.abs(found.u[0]).max()))
        return Measurement(
            error.worst, error.worst_time, size, found.warnings, found.M, self.grid.N or found.N
        )


class _Follower:
    """Keeps a finer march in step with a coarser one, whose steps are among its own."""

    def __init__(self, pieces: Iterator[Solution]) -> None:
        self._pieces = pieces
        self._ahead: list[Solution] = []

    def at(self, coarse: Solution) -> Solution:
        times = coarse.t * (1 - 1e-12)
        while not self._ahead or self._ahead[-1].t[-1] < times[-1]:
            self._ahead.append(next(self._pieces).on(coarse.mesh))
        whole = joined(self._ahead)
        rows = whole.t.searchsorted(times)
        self._ahead = [whole.rows(slice(rows[-1], None))]
        return whole.rows(rows)
