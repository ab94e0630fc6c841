"""A task is one row's worth of work, which can be sent to another process."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.errors import FracdiffError, RunError, shorten
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.running.memory import needed_bytes
from fracdiff_cli.solvers.solver import Progress, Request, Solver, no_progress
from fracdiff_cli.spec.sweeps import Case, describe_settings


@dataclass(frozen=True)
class Task(ABC):
    case: Case
    grid: Grid
    solver: Solver

    @property
    def work(self) -> int:
        return self.grid.work

    @property
    def needed_bytes(self) -> float:
        return needed_bytes(
            self.solver, Request(self.grid, np.array([0, self.grid.T]), every_step=True)
        )

    @abstractmethod
    def run(self, progress: Progress) -> Any: ...

    def __str__(self) -> str:
        return ", ".join(filter(None, [describe_settings(self.case.settings), str(self.grid)]))


def attempt(task: Task, progress: Progress = no_progress) -> Any:
    """The task's result, or the FracdiffError that it ended in: other tasks must survive it."""
    try:
        return task.run(progress)
    except FracdiffError as error:
        return error.with_traceback(None)
    except MemoryError:
        return RunError("out of memory; lower M, or run fewer jobs at once")
    except Exception as error:
        failure = RunError(f"the solve failed ({type(error).__name__}: {shorten(error, 200)})")
        failure.__cause__ = error
        return failure
