"""The fast engine's threads: as many as BLAS may use, each with single-threaded BLAS.

Following BLAS means that OMP_NUM_THREADS, joblib and Dask limit the engine too. And since no
sum is ever divided between threads, results are the same to the bit for any number of them.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeAlias

from threadpoolctl import ThreadpoolController

ParallelMap: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]


class _BlasLimit:
    """The limit is process-wide, so overlapping marches share it and the last one lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users, self._threads = 0, 1
        self._blas: Any = None

    def acquire(self) -> int:
        with self._lock:
            if self._users == 0:
                self._blas = self._blas or ThreadpoolController().select(user_api="blas")
                self._threads = min((lib["num_threads"] for lib in self._blas.info()), default=1)
                self._limit = self._blas.limit(limits=1)
            self._users += 1
            return self._threads

    def release(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limit.restore_original_limits()


_BLAS_LIMIT = _BlasLimit()


@contextmanager
def engine_threads() -> Iterator[ParallelMap]:
    count = _BLAS_LIMIT.acquire()
    pool = ThreadPoolExecutor(count)

    def parallel_map(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """In order, and only a little ahead of the caller, so that few results are held."""
        if count == 1 or len(items) < 2:
            yield from map(function, items)
            return
        running: deque[Future[Any]] = deque()
        for item in items:
            # The context carries numpy's floating-point settings into the threads.
            running.append(pool.submit(copy_context().run, function, item))
            if len(running) > count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    try:
        yield parallel_map
    finally:
        pool.shutdown(cancel_futures=True)
        _BLAS_LIMIT.release()
