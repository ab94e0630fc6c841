"""What version 0.1.0 offered keeps working. The files here are its own: never regenerate them."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import surface

import fracdiff_cli
from fracdiff_cli import FracdiffError, FracdiffWarning, InputError, RunError, load, load_solution

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface.json").read_text())
NUMBERS = json.loads((HERE / "numbers.json").read_text())


@pytest.fixture(scope="module")
def objects():
    return surface.public_objects()


def assert_takes_the_same_calls(function, released):
    present = surface.signature(function)
    # Left out, `estimate` now gives a cheap one. False still gives none.
    # Left out, `at` is still "all" unless the spec has the new key `converge.at`.
    released = [
        [*head, "None" if head[0] in ("estimate", "at") else last] for *head, last in released
    ]
    positional = [argument for argument in released if argument[1].startswith("POSITIONAL")]
    assert present[: len(positional)] == positional
    assert all(argument in present for argument in released)
    assert all(
        argument in released
        for argument in present
        if argument[2] == "required" and argument[1] != "VAR_KEYWORD"
    )


def test_names():
    assert set(SURFACE["names"]) <= set(fracdiff_cli.__all__)
    assert {FracdiffError, ValueError} <= set(InputError.__mro__)
    assert {FracdiffError, RuntimeError} <= set(RunError.__mro__)
    assert issubclass(FracdiffWarning, UserWarning)


@pytest.mark.parametrize("name", SURFACE["functions"])
def test_signature(name):
    assert_takes_the_same_calls(getattr(fracdiff_cli, name), SURFACE["functions"][name])


@pytest.mark.parametrize("owner", SURFACE["attributes"])
def test_attributes(objects, owner):
    assert [
        name for name in SURFACE["attributes"][owner] if not hasattr(objects[owner], name)
    ] == []


@pytest.mark.parametrize("path", SURFACE["methods"])
def test_method(objects, path):
    owner, name = path.split(".")
    assert_takes_the_same_calls(getattr(objects[owner], name), SURFACE["methods"][path])


def test_values_of_a_problem():
    problem = load(HERE / "format1/specs/every-key.yaml")
    assert (problem.gamma, problem.T, problem.kappa1, problem.kappa2) == (1.4, 0.5, 0.7, 0.5)
    assert (problem.name, problem.scheme, problem.dimensions) == ("every key", "bdf3", 3)
    assert problem.parameters == {"w": 0.25, "k": 2 * np.pi}
    assert problem.box == ((0, 1), (-1, 1), (0, 2))
    assert (problem.resolution.M, problem.resolution.N) == (((6, 8, 4),), (20,))
    assert problem.series["both"].N == (4, 8)
    assert [side.name for side in problem.sides] == ["x-", "x+", "y-", "y+", "z-", "z+"]
    point = (np.array([0.5]), np.array([0.0]), np.array([0.5]))
    assert (problem.psi.sample(point).item(), problem.phi.sample(point).item()) == (0.25, 0.5)
    assert problem.g.sample(point, np.array([0.5])).item() == pytest.approx(1 + 0.5**1.5)
    assert (problem.exact, len(problem.source), problem.is_in_papers_class) == (None, 3, False)
    assert load("example2").is_in_papers_class


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_flags(command):
    # `init` now starts from a spec of its own; `--from example1` still gives the old one.
    changed = {"init": {"--from": "starter"}, "converge": {"--at": "None"}}
    released = SURFACE["flags"][command] | changed.get(command, {})
    assert released.items() <= surface.flags()[command].items()


@pytest.mark.parametrize("line", SURFACE["json"])
def test_json_fields_and_csv_columns(fracdiff, line):
    document = json.loads(fracdiff(line, "--format", "json").out)
    assert set(SURFACE["json"][line]) <= surface.field_paths(document)
    columns = next(csv.reader(fracdiff(line, "--format", "csv").out.splitlines()))
    assert columns[: len(SURFACE["csv"][line])] == SURFACE["csv"][line]


@pytest.mark.parametrize("spec", NUMBERS)
def test_numbers(spec):
    path = HERE / "format1/specs" / spec
    found, released = surface.numbers(load(path if path.exists() else spec)), NUMBERS[spec]
    round_off = 1e-11 * np.abs(released["values"]).max()
    assert found["shape"] == released["shape"]
    assert found["values"] == pytest.approx(released["values"], rel=0, abs=round_off)
    assert found["errors"] == pytest.approx(released["errors"], rel=0, abs=round_off)


@pytest.mark.parametrize("command", ["solve", "converge", "stability"])
def test_record_reruns(fracdiff, monkeypatch, command):
    monkeypatch.chdir(shutil.copytree(HERE / f"format1/{command}-record", "record"))
    run = json.loads(Path("run.json").read_text())
    reruns = [fracdiff("", *shlex.split(line)[1:], "--format", "json") for line in run["rerun"]]
    rows = [row for rerun in reruns for row in rerun.rows]
    for row, saved in zip(rows, json.loads(Path("results.json").read_text())["rows"], strict=True):
        for key in saved.keys() - {"set", "saved", "seconds"}:
            if key == "estimate":  # it was that at T, and now covers every kept time
                assert row[key] >= saved[key] * (1 - 1e-9)
            elif saved[key] is not None:
                assert row[key] == pytest.approx(saved[key], rel=1e-9), key
    for row, path in zip(rows, sorted(Path().glob("solution*.npz")), strict=command == "solve"):
        np.testing.assert_allclose(load_solution(row["saved"]).u, load_solution(path).u, atol=1e-12)
    new_run = json.loads(next(Path("results").glob("*/run.json")).read_text())
    assert surface.field_paths(run) <= surface.field_paths(new_run)
