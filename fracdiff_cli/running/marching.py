"""Marches that are refused before they start if they cannot fit."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from fracdiff_cli.errors import RunError, ToleranceMissed
from fracdiff_cli.model.observing import Observer
from fracdiff_cli.model.solution import Solution, joined
from fracdiff_cli.running.memory import available_bytes, require_room
from fracdiff_cli.solvers.solver import Pieces, Request, Solver

_SMALL_GRID = 100_000
Watch = Callable[[Solution], None]
"""Sees every piece, kept or not."""


def _ignore(piece: Solution) -> None:
    pass


@contextmanager
def marching(solver: Solver, request: Request) -> Iterator[Pieces]:
    """Overflow in what is made of the pieces is left for the caller to notice."""
    require_room(solver, request)
    if (
        request.grid.has_free_mesh
        and len(request.grid.M) > 1
        or request.grid.node_count > _SMALL_GRID
    ):
        request = replace(request, most_bytes=available_bytes())
    with np.errstate(over="ignore", invalid="ignore"), closing(solver.march(request)) as pieces:
        yield pieces


@contextmanager
def whole_or_nothing() -> Iterator[None]:
    """For work of which a part makes no row: a RunError loses the solution that it carries."""
    try:
        yield
    except RunError as failure:
        failure.solution = None
        raise


def solution_of(solver: Solver, request: Request, watch: Watch = _ignore) -> Solution:
    """At the request's times. A RunError carries those that were reached as its `solution`."""
    kept: list[Solution] = []
    observer = Observer(solver.model)

    def so_far() -> Solution:
        return replace(
            joined(kept), warnings=last.warnings, estimate=last.estimate, steps=last.steps
        )

    try:
        with marching(solver, request) as pieces:
            for last in pieces:
                watch(last)
                if len(wanted := np.flatnonzero(np.isin(last.t, request.times))):
                    piece = observer.observed(last.rows(wanted))
                    kept.append(piece if request.keeps_fields else piece.observed_alone())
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


def solution_at_any_times(solver: Solver, request: Request) -> Solution:
    """Those that fall between the steps are interpolated from the six steps around them."""
    grid, times = request.grid, request.times
    wanted = solver.kept_times(grid, times)
    if np.allclose(wanted, times, rtol=1e-12, atol=0) and len(set(wanted)) == len(wanted):
        return best_solution_of(solver, replace(request, times=wanted))
    first = np.clip(np.floor(solver.steps_at(grid, times)) - 2, 0, max(0, grid.N - 5))
    around = solver.step_times(grid, np.unique(np.minimum(first[:, None] + np.arange(6), grid.N)))
    return best_solution_of(solver, replace(request, times=around)).at_times(times)
