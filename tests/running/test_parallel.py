"""Sweeps on several processes, and on a real Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from fracdiff_cli import FracdiffWarning, RunError, converge, load
from fracdiff_cli.running import cluster

SWEEP = {"sweep": {"gamma": [1.3, 1.5, 1.7]}, "levels": 3}


def test_jobs_give_the_serial_rows():
    problem = load("example2")
    assert converge(problem, **SWEEP, jobs=2).rows == converge(problem, **SWEEP).rows


def test_jobs_do_not_oversubscribe_blas(monkeypatch):
    """Asked while psi is sampled: once the engine steps, it holds BLAS at one thread itself."""

    def psi(x):
        if os.getpid() != parent:
            threads = max(pool["num_threads"] for pool in threadpool_info())
            (folder / f"threads-{threads}").touch()
        return np.ones_like(x)

    # Left alone, joblib would hand this on to each of its workers.
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", str(os.cpu_count()))
    parent, folder = os.getpid(), Path.cwd()
    converge(load("relaxing-pulse", psi=psi, parameters={}), M=40, N=[1, 2], jobs=2)
    most = max(int(path.name.removeprefix("threads-")) for path in folder.glob("threads-*"))
    assert most <= max(1, os.cpu_count() // 2)


def test_killed_process_costs_only_its_own_row():
    parent = os.getpid()

    def psi(x):
        if len(x) == 12 and os.getpid() != parent:
            os._exit(1)
        return np.ones_like(x)

    with pytest.warns(FracdiffWarning, match="M = 11, N = 4: its process was killed"):
        study = converge(
            load("relaxing-pulse", psi=psi, parameters={}), "h", M=[4, 11, 16], N=4, jobs=2
        )
    assert [row.M for row in study] == [[4], [16]]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def dask():
    """Starts `dask ...` commands, and stops them after the test."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def address(dask):
    file = Path("scheduler.json")
    dask("scheduler", "--port", "0", "--scheduler-file", str(file))
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"]


def test_cluster_gives_the_serial_rows_even_if_a_worker_is_killed(dask, address, fracdiff):
    workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    line = "converge example2 --set gamma=1.3,1.7 --levels 3 --format json --no-save"
    assert fracdiff(line, "--scheduler", address).rows == fracdiff(line).rows

    parent, marker = os.getpid(), Path("killed").resolve()

    def psi(x):
        if len(x) == 17 and os.getpid() != parent and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return np.cos(np.pi * x)

    problem, grids = load("relaxing-pulse", psi=psi, parameters={}), {"M": [4, 6, 16, 20], "N": 50}
    assert (
        converge(problem, "h", **grids, scheduler=address).rows
        == converge(problem, "h", **grids).rows
    )
    wait_for(lambda: sum(worker.poll() is not None for worker in workers) == 1)


def test_cluster_without_workers(address, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0.2)
    with pytest.raises(RunError, match="no workers; start one with 'dask worker"):
        converge(load("example1"), scheduler=address)


def test_no_scheduler(fracdiff, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        run = fracdiff(f"converge example1 --scheduler tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert run.code == 1
    assert "no Dask scheduler answers" in run.err
    assert not list(Path("results").iterdir())
