import json
import shlex
from pathlib import Path

import pytest

from fracdiff_cli import FracdiffWarning, InputError, Problem, compare, converge, format_table, load

pytestmark = pytest.mark.coarse
SINE = load("subdiffusion")


def test_each_scheme_has_the_errors_of_its_own_table():
    study = compare(SINE, "l1,bdf2", M=32, N=[10, 20], sweep={"grading": ["auto"]})
    alone = [
        converge(SINE.replace(scheme="l1", grading="auto"), M=32, N=[10, 20]),
        converge(SINE.replace(scheme="bdf2"), M=32, N=[10, 20]),
    ]
    assert [row.error for row in study] == [row.error for each in alone for row in each]
    assert [row.scheme for row in study] == ["l1", "l1", "bdf2", "bdf2"]
    assert all(row.seconds > 0 for row in study)


@pytest.mark.parametrize("at", ["final", "all"])
def test_reference_gives_the_errors_that_exact_does(at):
    options = {"M": 32, "N": [4, 8], "at": at, "sweep": {"grading": [2]}}
    known = compare(SINE, "l1,l2-1sigma,bdf2", **options)
    unknown = compare(SINE.replace(exact=None), "l1,l2-1sigma,bdf2", **options)
    assert [row.error for row in unknown] == pytest.approx([row.error for row in known], abs=1e-8)


def test_errors_near_the_references_own_are_flagged():
    with pytest.warns(FracdiffWarning, match="reference's own error counts"):
        compare(SINE.replace(exact=None, tol=1e-3), "radau", M=64, N=[20, 40])


def test_schemes_that_do_not_apply():
    wave = Problem(equation="D_t^1.5 y = -y^3", T=1, initial=1, tol=1e-10)
    assert compare(wave, N=[2, 4]).options["schemes"] == ["l1", "radau"]
    with pytest.raises(InputError, match="--schemes: bdf2 solves only"):
        compare(wave, "l1,bdf2")


@pytest.mark.parametrize("format", ["table", "markdown", "latex", "csv", "json"])
def test_every_format_has_errors_rates_and_times(format):
    text = format_table(compare(SINE, "l1,bdf2", M=16, N=[4, 8]), format)
    assert all(word in text.lower() for word in ("l1", "bdf2", "rate", "seconds"))


@pytest.mark.parametrize(
    "line",
    [
        "compare subdiffusion --schemes l1,bdf2 -M 16 -N 4,8 --set grading=2",
        "converge example1 --vary h -M 4,8 -N M^2/2",
        "converge subdiffusion --vary tol --tol 1e-3,1e-4",
    ],
)
def test_record_reruns(fracdiff, monkeypatch, line):
    first = fracdiff(line, "--format", "json").rows
    monkeypatch.chdir(next(Path("results").iterdir()))
    (rerun,) = json.loads(Path("run.json").read_text())["rerun"]
    again = fracdiff("", *shlex.split(rerun)[1:], "--format", "json").rows
    assert [row["error"] for row in again] == [row["error"] for row in first]


@pytest.mark.parametrize(("vary", "rate"), [("h", 2), ("tau", 1)])
def test_steps_tied_to_the_mesh(vary, rate):
    problem = Problem(
        gamma=1,
        domain=[0, 1],
        T=0.5,
        exact="exp(-t) cos(pi x)",
        g="auto",
        scheme="l1",
        space="central",
        converge={vary: {"M": [4, 8, 16], "tau": "h^2/2"}},
    )
    study = converge(problem, vary)
    assert [(row.M, row.N) for row in study] == [([4], 16), ([8], 64), ([16], 256)]
    assert (study[-1].rate, study[-1].expected_smooth) == pytest.approx((rate, rate), abs=0.05)


def test_a_parameter_called_h_is_no_tie():
    problem = Problem(
        gamma=1, domain=[0, 1], T=1, parameters={"h": 0.5}, grid={"M": 10, "tau": "h^2"}
    )
    assert problem.resolution.N == (4,)


@pytest.mark.parametrize("exact", [SINE.entries["exact"], None])
@pytest.mark.filterwarnings("ignore:.*reference's own error")
def test_error_by_tolerance(exact):
    study = converge(SINE.replace(scheme="bdf2", exact=exact), "tol", tol=[1e-2, 1e-3, 1e-4])
    assert [row.tol for row in study] == [1e-2, 1e-3, 1e-4]
    assert all(row.tol / 300 < row.relative <= row.tol for row in study)


def test_note_tells_the_rate_that_a_rough_start_allows():
    (note,) = converge(SINE.replace(scheme="l1"), M=32, N=[40, 80]).notes
    assert "like t^0.5 allows 1 on these steps, and a smooth one 1.5; set grading: auto" in note
