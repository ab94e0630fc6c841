import errno
import json
import os
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from fracdiff_cli import load, load_solution, solve
from fracdiff_cli.output.records import Record
from fracdiff_cli.studies.solve.task import SolveTask


def records():
    return sorted(Path("results").iterdir())


def numbers(rows):
    return [{k: v for k, v in row.items() if k not in ("set", "saved", "seconds")} for row in rows]


@pytest.mark.parametrize(
    "line",
    [
        "solve config.yaml --set gamma=1.2,1.6 --times 0.5 --estimate -M 20,40",
        "solve box-3d -M 4x6x8 -N 5 --set kappa1=1/3",
        "converge config.yaml --vary h --norm l2 --set kappa2=1e-5",
        "converge driven-boundary --vary both --levels 2 --set frequency=pi,2",
        "stability example2 --rho -x --norm paper -M 4x6,8 -N 5",
    ],
)
def test_record_reruns_to_the_same_numbers(fracdiff, monkeypatch, line):
    fracdiff("init --from from-file")
    rows = fracdiff(line, "--format", "json").rows
    (record,) = records()
    Path("profile.csv").unlink()
    monkeypatch.chdir(shutil.move(record, "elsewhere"))
    run = json.loads(Path("run.json").read_text())
    assert (run["format"], run["versions"]["numpy"]) == (1, np.__version__)
    assert json.loads(Path("results.json").read_text())["rows"] == rows
    reruns = [
        fracdiff("", *shlex.split(command)[1:], "--format", "json") for command in run["rerun"]
    ]
    assert numbers(row for rerun in reruns for row in rerun.rows) == numbers(rows)


def test_saved_solution_loads(fracdiff):
    (row,) = fracdiff("solve example1 --format json").rows
    for path in (row["saved"], *records()):
        np.testing.assert_array_equal(load_solution(path).u, solve(load("example1")).u)


def test_runs_at_once_get_a_folder_each():
    def run(index):
        record = Record(Path("results"), "same", "solve")
        record.commit(str(index), [])

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(run, range(16)))
    assert sorted(int((path / "results.json").read_text()) for path in records()) == list(range(16))


@pytest.mark.parametrize("name", ["../../up", "/tmp/x", "..", "C:\\con", "a" * 500, "波"])
def test_name_stays_text_in_the_folder_name(fracdiff, name):
    (row,) = fracdiff("solve example1 -N 2 --format json --set", f"name={name}").rows
    assert Path(row["saved"]).resolve().parent.parent == Path("results").resolve()
    assert not records()[0].name.startswith(".")


def test_full_disk_keeps_earlier_files_and_still_prints_the_result(fracdiff, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    fracdiff("solve example1 --out u.npz")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    monkeypatch.setattr(os, "fsync", full)
    run = fracdiff("solve example1 -N 7 --out u.npz --format json")
    assert (run.code, run.rows[0]["N"], run.rows[0]["saved"]) == (1, 7, None)
    assert "No space left" in run.err
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before
    assert len(records()) == 1


@pytest.mark.parametrize(
    "flag", ["--results file", "--out file/u.npz", "--plot file/a/u.png", "--out u.xlsx"]
)
def test_bad_target_is_reported_before_the_solve(fracdiff, monkeypatch, flag):
    Path("file").touch()
    monkeypatch.setattr(SolveTask, "run", None)
    run = fracdiff(f"solve example1 {flag}")
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith(f"error: {flag.split()[0]}: cannot ")
