"""The error on one grid of a convergence study."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracdiff_cli.core.grid import Grid
from fracdiff_cli.studies.marching import Marcher, work_of
from fracdiff_cli.studies.memory import require_room
from fracdiff_cli.studies.splitting import splitting_warnings
from fracdiff_cli.studies.tasks import Task


class Measurement(NamedTuple):
    error: float
    worst_step: int
    size: float
    """The magnitude of the solution, against which round-off counts."""
    splitting: list[str]


@dataclass(frozen=True)
class ErrorTask(Task):
    """Measures against `reference`, a grid that contains this one, or else against `exact`."""

    norm: str
    at: str
    reference: Grid | None

    @property
    def work(self) -> int:
        return work_of(self.grid) + (work_of(self.reference) if self.reference else 0)

    def run(self, marcher: Marcher) -> Measurement:
        problem, every_step = self.case.problem, self.at == "all"
        require_room(problem, self.reference or self.grid, self.engine, 1, every_step)
        system = marcher.system(self.grid, every_step=every_step)
        if self.reference:
            error = marcher.difference(system, self.reference, self.norm, self.at)
        else:
            error = marcher.error_against_exact(system, self.norm, self.at)
        size = max(error.size, float(np.abs(system.initial).max()))
        return Measurement(
            error.worst, error.worst_step, size, splitting_warnings(system, error.latest_u)
        )
