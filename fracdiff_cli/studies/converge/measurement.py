"""The error on one grid of a convergence study."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import marching
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers.solver import Progress, Request
from fracdiff_cli.studies.norms import ExactError, RunningError


class Measurement(NamedTuple):
    error: float
    worst_time: float
    size: float
    """The magnitude of the solution, against which round-off counts."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ErrorTask(Task):
    """Measures against `reference`, a grid that contains this one, or else against `exact`."""

    norm: str
    at: str
    reference: Grid | None

    @property
    def work(self) -> int:
        return self.grid.work + (self.reference.work if self.reference else 0)

    def run(self, progress: Progress) -> Measurement:
        ends = np.array([0, self.grid.T])
        request = Request(self.grid, ends, self.at == "all", warns=True, progress=progress)
        if self.reference is None:
            error = ExactError(self.solver.model, self.norm)
            return self._measure(request, error, error.measure)
        difference = RunningError(self.norm)
        with marching(self.solver, replace(request, grid=self.reference, warns=False)) as pieces:
            fine = _shared_levels(pieces, self.grid, self.reference)

            def compare(piece: Solution) -> None:
                difference.update(piece, piece.u - np.array([next(fine) for _ in piece.t]))

            return self._measure(request, difference, compare)

    def _measure(
        self, request: Request, error: RunningError, measure: Callable[[Solution], None]
    ) -> Measurement:
        initial_size = 0.0
        with marching(self.solver, request) as pieces:
            for piece in pieces:
                measure(piece)
                if piece.t[0] == 0:
                    initial_size = float(np.abs(piece.u[0]).max())
        size = max(error.size, initial_size)
        return Measurement(error.worst, error.worst_time, size, piece.warnings)


def _shared_levels(pieces: Iterator[Solution], coarse: Grid, fine: Grid) -> Iterator[Array]:
    """The fine solution at the coarse grid's nodes, for one of its steps after another."""
    nodes = tuple(
        slice(None, None, big // small) for big, small in zip(fine.M, coarse.M, strict=True)
    )
    for piece in pieces:
        for time, u in zip(piece.t, piece.u, strict=True):
            if round(time / fine.tau) % (fine.N // coarse.N) == 0:
                yield u[nodes]
