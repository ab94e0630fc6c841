"""What only a real process shows: imports, signals, pipes and terminals."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

FRACDIFF = [sys.executable, "-m", "fracdiff_cli"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.mark.parametrize(
    ("line", "absent"),
    [
        ("--help", "numpy scipy sympy matplotlib"),
        ("--version", "numpy scipy sympy matplotlib"),
        ("solve --help", "numpy scipy sympy matplotlib"),
        ("solve example1", "matplotlib joblib sympy distributed"),
    ],
)
def test_heavy_libraries_stay_unloaded(line, absent):
    command = [sys.executable, "-X", "importtime", *FRACDIFF[1:], *line.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {entry.rpartition("|")[2].strip() for entry in log.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint(absent.split())


@pytest.mark.parametrize(
    "line", ["stability -M 4 -N 4 --set name=γ波", "converge --format markdown", "solve --help"]
)
def test_ascii_console(line):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run([*FRACDIFF, *line.split()], capture_output=True, env=environment)
    assert (run.returncode, run.stdout.isascii(), len(run.stdout) > 100) == (0, True, True)


def start_sweep_and_wait_for_two_rows(*flags):
    command = [*FRACDIFF, "solve", "example1", "-N", "5,10,1e8", "--format", "json", *flags]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    deadline = time.monotonic() + 60
    while len(list(Path().glob("results/*/spec-*.yaml"))) < 2 and time.monotonic() < deadline:
        time.sleep(0.05)
    time.sleep(0.3)
    return process


@posix_only
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_sigterm_keeps_the_rows_and_ends_the_workers(jobs):
    process = start_sweep_and_wait_for_two_rows("--jobs", jobs)
    children = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    out, _ = process.communicate(timeout=60)
    assert (process.returncode, len(json.loads(out)["rows"])) == (130, 2)
    psutil.wait_procs(children, timeout=20)
    assert [each for each in children if each.is_running() and each.status() != "zombie"] == []


@posix_only
@pytest.mark.parametrize("closing", [">&-", "2>&-", ">&- 2>&-", "| true", "2>&1 | true"])
def test_closed_streams_cost_no_record(closing):
    line = f"{shlex.join(FRACDIFF)} solve example1 {closing}"
    run = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (run.returncode, "Traceback" in run.stderr) == (0, False)
    assert len(list(Path().glob("results/*/run.json"))) == 1


@posix_only
def test_memory_guard_sees_ulimit():
    line = f"ulimit -v 4000000; {shlex.join(FRACDIFF)} solve example2 -M 6000 -N 10"
    run = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (run.returncode, float(re.search(r"([\d.]+) GB is free", run.stderr)[1]) < 4.2) == (
        2,
        True,
    )


@posix_only
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_the_finished_rows(jobs):
    process = start_sweep_and_wait_for_two_rows("--jobs", jobs)
    os.killpg(process.pid, signal.SIGINT)
    out, err = process.communicate(timeout=60)
    rows = json.loads(out)["rows"]
    assert (process.returncode, [row["N"] for row in rows]) == (130, [5, 10])
    assert all(Path(row["saved"]).exists() for row in rows)
    assert "Traceback" not in err


@posix_only
def test_kill_leaves_no_half_record():
    process = start_sweep_and_wait_for_two_rows()
    process.kill()
    process.communicate()
    assert [path.suffix for path in Path("results").iterdir()] == [".partial"]


@posix_only
def test_progress_bar_on_a_terminal_only():
    command = [*FRACDIFF, "solve", "relaxing-pulse", "-N", "3e5", "--no-save", "--no-estimate"]
    reader, terminal = os.openpty()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(reader, 4096):
                shown += chunk
    os.close(reader)
    assert b"solving" in shown
    assert subprocess.run(command, capture_output=True).stderr == b""
