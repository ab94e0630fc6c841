"""Runs tasks in this process, on this machine's cores, or on a Dask cluster."""

import math
import os
import signal
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from fracdiff_cli.errors import FracdiffError, RunError, argument
from fracdiff_cli.running.memory import OVERRIDE, available_bytes
from fracdiff_cli.running.tasks import Task, attempt
from fracdiff_cli.solvers.solver import Progress, no_progress

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

Finished = Generator[tuple[int, Any], None, None]
"""Pairs of a task's index and its result or error, as the tasks finish."""


@dataclass(frozen=True)
class Execution:
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = no_progress

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, int) or self.jobs < 1 and self.jobs != -1:
            raise argument("--jobs").error(
                f"{self.jobs} is not allowed; use 1 or more, or -1 for all cores"
            )
        if self.scheduler is not None and self.jobs != 1:
            raise argument("--jobs").error("cannot go with --scheduler; give one of the two")


@dataclass
class Outcomes:
    """By task index, in the tasks' order."""

    results: dict[int, Any]
    errors: dict[int, FracdiffError]
    interrupted: bool


def run_tasks(
    tasks: Sequence[Task],
    execution: Execution,
    keep: Callable[[int, Any], Any] = lambda _, result: result,
) -> Outcomes:
    """`keep` sees each result as it arrives, and returns what is to be held of it.

    A task that fails with part of a solution has both a result and an error.
    """
    results, errors, interrupted = {}, {}, False
    try:
        with closing(_finished(tasks, execution)) as finished:
            for index, result in finished:
                if isinstance(result, FracdiffError):
                    errors[index], result = result, _taken_from(result)
                if result is not None:
                    results[index] = keep(index, result)
    except KeyboardInterrupt:
        interrupted = True
    return Outcomes(dict(sorted(results.items())), dict(sorted(errors.items())), interrupted)


def _taken_from(error: FracdiffError) -> Any:
    """What a failed run had reached, which is then no longer held with the error."""
    return vars(error).pop("solution", None)


def _finished(tasks: Sequence[Task], execution: Execution) -> Finished:
    if execution.scheduler is not None:
        from fracdiff_cli.running.cluster import on_cluster

        elsewhere = on_cluster(tasks, execution.scheduler)
    elif (workers := _workers(tasks, execution.jobs)) > 1:
        elsewhere = _in_processes(tasks, workers)
    else:
        yield from ((index, attempt(task, execution.progress)) for index, task in enumerate(tasks))
        return
    with closing(elsewhere):
        for index, result in elsewhere:
            execution.progress(tasks[index].work)
            yield index, result


def _workers(tasks: Sequence[Task], jobs: int) -> int:
    """No more than fit in memory side by side, whichever tasks they have."""
    if jobs == 1 or len(tasks) < 2:
        return 1
    from joblib import cpu_count

    free = available_bytes()
    # One that does not fit even alone is refused at once, and takes nothing.
    needs = sorted(
        (need if (need := task.needed_bytes) <= free else 0 for task in tasks), reverse=True
    )
    fitting = sum(total <= free for total in accumulate(needs))
    return min(fitting, max(2, cpu_count()) if jobs == -1 else jobs)


def _in_processes(tasks: Sequence[Task], workers: int) -> Finished:
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    pending = dict(enumerate(tasks))
    with suppress(TerminatedWorkerError):
        for index, result in _in_pool(pending, workers):
            del pending[index]
            yield index, result
    # A killed worker takes the whole pool with it, so the rest run singly to find the culprit.
    for index, task in pending.items():
        try:
            yield from _in_pool({index: task}, workers=2)
        except TerminatedWorkerError:
            yield index, RunError("its process was killed, most likely for memory; lower M")


def _in_pool(tasks: dict[int, Task], workers: int) -> Finished:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    free, side_by_side = available_bytes(), min(workers, len(tasks))
    # A task of known size was counted in `_workers`. One that chooses its mesh gets a share.
    calls = [
        delayed(_attempt_at)(index, task, free / side_by_side if task.grid.has_free_mesh else free)
        for index, task in tasks.items()
    ]
    threads = min([max(1, cpu_count() // workers), *_stated_threads()])
    with parallel_config("loky", inner_max_num_threads=threads), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # it remarks on cancelled tasks
        yield from Parallel(
            workers,
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
            initializer=_leave_interrupts_to_parent,
        )(calls)


def _stated_threads() -> list[int]:
    values = (os.environ.get(name, "").partition(",")[0].strip() for name in _THREAD_VARIABLES)
    return [int(value) for value in values if value.isdigit() and int(value) > 0]


def _leave_interrupts_to_parent() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


def _attempt_at(index: int, task: Task, free_bytes: float) -> tuple[int, Any]:
    os.environ[OVERRIDE] = "off" if free_bytes == math.inf else f"{free_bytes / 1e6:.0f}MB"
    return index, attempt(task)
