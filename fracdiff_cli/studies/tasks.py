"""A task is one row's worth of work, which can be sent to another process."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from fracdiff_cli.core.engines.schedule import Progress
from fracdiff_cli.core.grid import Grid
from fracdiff_cli.errors import FracdiffError, RunError, shorten
from fracdiff_cli.studies.cases import Case, describe_settings
from fracdiff_cli.studies.marching import Marcher, no_progress, work_of


@dataclass(frozen=True)
class Task(ABC):
    case: Case
    grid: Grid
    engine: str

    @property
    def work(self) -> int:
        return work_of(self.grid)

    @abstractmethod
    def run(self, marcher: Marcher) -> Any: ...

    def __str__(self) -> str:
        return ", ".join(filter(None, [describe_settings(self.case.settings), str(self.grid)]))


def attempt(task: Task, progress: Progress = no_progress) -> Any:
    """The task's result, or the FracdiffError that it ended in: other tasks must survive it."""
    try:
        return task.run(Marcher(task.case.problem, task.engine, progress))
    except FracdiffError as error:
        return error.with_traceback(None)
    except MemoryError:
        return RunError("out of memory; lower M, or run fewer jobs at once")
    except Exception as error:
        failure = RunError(f"the solve failed ({type(error).__name__}: {shorten(error, 200)})")
        failure.__cause__ = error
        return failure
