"""Sends tasks to a Dask cluster. Dask itself reruns the tasks of a worker that dies."""

import logging
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

from fracdiff_cli.errors import RunError, argument, shorten
from fracdiff_cli.running.tasks import Task, attempt

CONNECT_SECONDS = 5
SECONDS_WITHOUT_WORKERS = 30


def on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[int, Any], None, None]:
    client = _connect(address)
    try:
        futures = (
            client.submit(attempt, task, pure=False, priority=-i) for i, task in enumerate(tasks)
        )
        pending = {future: index for index, future in enumerate(futures)}
        try:
            yield from _as_finished(client, pending, address)
        except RunError as error:
            yield from ((index, error) for index in pending.values())
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise argument("--scheduler").error(
            "needs Dask; in the source folder, run: pip install '.[cluster]'"
        ) from None
    # Failures come back as rows; Dask's own log would repeat them with tracebacks.
    for name in ("distributed.client", "distributed.core", "distributed.comm"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        raise argument("--scheduler").error(
            f"'{shorten(address)}' is not an address; write it as in tcp://HOST:8786"
        ) from None
    except (OSError, RuntimeError):
        raise RunError(
            f"no Dask scheduler answers at {address}; start one with 'dask scheduler', "
            "or drop --scheduler"
        ) from None


def _as_finished(
    client: Any, pending: dict[Any, int], address: str
) -> Generator[tuple[int, Any], None, None]:
    last_seen = time.monotonic()
    while pending:
        for future in [future for future in pending if future.done()]:
            # A result dies with its worker, and is then pending again.
            with suppress(TimeoutError):
                result = _result(future)
                yield pending.pop(future), result
        if _has_workers(client, address):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > SECONDS_WITHOUT_WORKERS:
            raise RunError(f"the cluster has no workers; start one with 'dask worker {address}'")
        time.sleep(0.05)


def _has_workers(client: Any, address: str) -> bool:
    with suppress(OSError, RuntimeError, AttributeError):
        if client.status == "running":
            return bool(client.nthreads())
    raise RunError(f"lost the scheduler at {address}; restart it and run again")


def _result(future: Any) -> Any:
    try:
        return future.result(timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise
    except Exception as error:
        return RunError(
            f"the cluster could not run it ({type(error).__name__}: {shorten(error, 120)}); "
            "check that the workers have this version of fracdiff, and enough memory"
        )
