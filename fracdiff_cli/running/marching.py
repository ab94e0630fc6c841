"""Marches that are refused before they start if they cannot fit."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.memory import require_room
from fracdiff_cli.solvers.solver import Pieces, Progress, Request, Solver


@contextmanager
def marching(solver: Solver, request: Request) -> Iterator[Pieces]:
    """Overflow in what is made of the pieces is left for the caller to notice."""
    require_room(solver, request)
    with np.errstate(over="ignore", invalid="ignore"), closing(solver.march(request)) as pieces:
        yield pieces


def solution_at_end(solver: Solver, grid: Grid, progress: Progress) -> Solution:
    with marching(solver, Request(grid, np.array([grid.T]), progress=progress)) as pieces:
        return list(pieces)[-1]
