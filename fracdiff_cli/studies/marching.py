"""One guarded march, and the two ways to measure its error."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.engines import ENGINES
from fracdiff_cli.core.engines.schedule import Progress
from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.norms import ExactError, RunningError
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.core.system import System
from fracdiff_cli.errors import RunError
from fracdiff_cli.studies.memory import require_room


def no_progress(work: int) -> None:
    """For callers who show none."""


def work_of(grid: Grid) -> int:
    """What a march on the grid reports to its Progress in all."""
    return grid.node_count * (grid.N + 1)


@dataclass(frozen=True)
class Marcher:
    problem: Problem
    engine: str
    progress: Progress = no_progress

    def system(self, grid: Grid, snapshots: int = 1, every_step: bool = False) -> System:
        require_room(self.problem, grid, self.engine, snapshots, every_step)
        with np.errstate(over="ignore", invalid="ignore"):
            return System(self.problem, grid)

    @contextmanager
    def march(
        self, system: System, wanted: Array | None
    ) -> Iterator[Iterator[tuple[Array, Array]]]:
        """Batches (steps, u) of the wanted steps, or of all. The last step must be wanted."""
        batches = ENGINES[self.engine](system, wanted, self.progress)
        with np.errstate(over="ignore", invalid="ignore"), closing(batches):
            yield map(_finite, batches)

    def final(self, grid: Grid) -> Array:
        with self.march(self.system(grid), np.array([grid.N])) as batches:
            return list(batches)[-1][1][-1]

    def error_against_exact(self, system: System, norm: str, at: str) -> RunningError:
        error = ExactError(self.problem, system.grid, norm)
        with self.march(system, _wanted(system.grid, at)) as batches:
            for steps, u in batches:
                error.measure(steps, u)
        return error

    def difference(self, system: System, fine: Grid, norm: str, at: str) -> RunningError:
        """The distance to the solution on a grid that contains this one; both march in step."""
        grid, every = system.grid, fine.N // system.grid.N
        shared = tuple(
            slice(None, None, big // small) for big, small in zip(fine.M, grid.M, strict=True)
        )
        error = RunningError(grid, norm)
        with (
            self.march(system, _wanted(grid, at)) as coarse_batches,
            self.march(self.system(fine, 1, at == "all"), _wanted(fine, at)) as fine_batches,
        ):
            fine_levels = (
                u[shared]
                for batch in fine_batches
                for n, u in zip(*batch, strict=True)
                if n % every == 0
            )
            for steps, u in coarse_batches:
                error.update(steps, u, u - np.array([next(fine_levels) for _ in steps]))
        return error


def _wanted(grid: Grid, at: str) -> Array | None:
    return None if at == "all" else np.array([grid.N])


def _finite(batch: tuple[Array, Array]) -> tuple[Array, Array]:
    # Once a value has overflowed, no later step is finite again.
    if not np.isfinite(batch[1][-1]).all():
        raise RunError("the solution overflows floating point; rescale the data or the units")
    return batch
