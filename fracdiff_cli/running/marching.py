"""Marches that are refused before they start if they cannot fit."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from fracdiff_cli.errors import RunError, ToleranceMissed
from fracdiff_cli.model.solution import Solution, joined
from fracdiff_cli.running.memory import available_bytes, require_room
from fracdiff_cli.solvers.solver import Pieces, Request, Solver

Watch = Callable[[Solution], None]
"""Sees every piece, kept or not."""


def _ignore(piece: Solution) -> None:
    pass


@contextmanager
def marching(solver: Solver, request: Request) -> Iterator[Pieces]:
    """Overflow in what is made of the pieces is left for the caller to notice."""
    require_room(solver, request)
    if request.grid.has_free_mesh:
        request = replace(request, most_bytes=available_bytes())
    with np.errstate(over="ignore", invalid="ignore"), closing(solver.march(request)) as pieces:
        yield pieces


def solution_of(solver: Solver, request: Request, watch: Watch = _ignore) -> Solution:
    """At the request's times. A RunError carries those that were reached as its `solution`."""
    kept: list[Solution] = []

    def so_far() -> Solution:
        return joined([*kept, last])

    try:
        with marching(solver, request) as pieces:
            for piece in pieces:
                watch(piece)
                wanted = np.flatnonzero(np.isin(piece.t, request.times))
                if len(wanted):
                    kept.append(piece.rows(wanted))
                last = piece.rows(wanted[:0])
    except RunError as error:
        error.solution = so_far() if kept else None
        raise
    return so_far()


def best_solution_of(solver: Solver, request: Request, watch: Watch = _ignore) -> Solution:
    """A missed tolerance becomes a warning."""
    try:
        return solution_of(solver, request, watch)
    except ToleranceMissed as missed:
        best: Solution = missed.solution
        return replace(best, warnings=(*best.warnings, str(missed)))
