"""Every command, file and figure, with a typed equation."""

import csv
import json
import shlex
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
import yaml
from PIL import Image
from support.truth import mittag_leffler

from fracdiff_cli import Problem, load_solution, plot_solution, save_solution, solve
from fracdiff_cli.output.figures import solutions
from fracdiff_cli.studies.solve import estimate

PAIR = {
    "equation": ["D_t^0.8 u = u_xx - k u v", "D_t^0.5 v = 0.5 v_xx + k u"],
    "parameters": {"k": 2},
    "exact": {"u": "(1 + t^2) cos(pi x)", "v": "3 + t^2 cos(2 pi x)"},
    "g": "auto",
    "domain": [0, 1],
    "T": 1,
}
SPHERE = {
    "equation": "D_t^0.8 c = laplace(c)",
    "geometry": "sphere",
    "domain": {"r": [0, 1]},
    "initial": {"c": "sinc(r)"},
    "boundary": {"r+": {"value": 0}},
    "T": 1,
}
ORDINARY = {
    "equation": ["D_t^0.5 x = -k x", "y_t = 2t"],
    "parameters": {"k": 1},
    "initial": {"x": 1},
    "T": 1,
}
PLATE = {
    "equation": ["u_t = Δu - v", "v_t = Δv + u"],
    "initial": {"u": "cos(pi x)", "v": "cos(pi y)"},
    "domain": {"x": [0, 1], "y": [0, 1]},
    "T": 0.1,
}
SPECS = {"pair": PAIR, "sphere": SPHERE, "ordinary": ORDINARY, "plate": PLATE}


@pytest.fixture(autouse=True)
def spec_files(in_empty_folder):
    for name, keys in SPECS.items():
        Path(f"{name}.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))


@cache
def solution_of(name):
    return solve(Problem(**SPECS[name]), tol=1e-3, snapshots=7)


def numbers(rows):
    return [{k: v for k, v in row.items() if k not in ("set", "saved", "seconds")} for row in rows]


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("pair", ["D_t^0.8 u", "D_t^0.5 v", "k = 2", "radau"]),
        ("sphere", ["D_t^0.8 c", "sphere", "r+", "c = 0", "radau"]),
        ("ordinary", ["D_t^0.5 x", "y_t", "radau"]),
    ],
)
def test_check(fracdiff, name, texts):
    run = fracdiff(f"check {name}.yaml")
    assert (run.code, run.err, [text for text in texts if text not in run.out]) == (0, "", [])


def test_row_has_the_range_of_each_field(fracdiff):
    (row,) = fracdiff("solve pair.yaml --tol 1e-5 --times 0.5,1 --format json").rows
    assert row["t"] == [0.5, 1]
    assert row["fields"]["u"] == pytest.approx({"min": -2, "max": 2}, abs=2e-5)
    assert row["fields"]["v"] == pytest.approx({"min": 2, "max": 4}, abs=4e-5)
    assert 0 < row["error"] <= row["estimate"] < 4e-5


@pytest.mark.parametrize(
    ("line", "counts"),
    [
        ("pair.yaml --vary h -M 16,32,64 -N 16", [[16], [32], [64]]),
        ("sphere.yaml --vary h -M 16,32 -N 12 --at final", [[16], [32]]),
    ],
)
def test_converge_in_space(fracdiff, line, counts):
    run = fracdiff(f"converge {line} --expect-rate 4 --rate-tol 0.4 --format json --plot a.svg")
    assert (run.code, [row["M"] for row in run.rows], Path("a.svg").exists()) == (0, counts, True)
    assert run.rows[-1]["rate"] == pytest.approx(4, abs=0.4)
    assert run.rows[-1]["error"] < 1e-5


def test_converge_in_time_without_a_domain(fracdiff):
    rows = fracdiff("converge ordinary.yaml -N 16,32,64 --set grading=4 --format json").rows
    assert [row["rate"] for row in rows[1:]] == pytest.approx([2, 2], abs=0.15)
    assert rows[-1]["error"] < 1e-4


def test_converge_in_space_needs_a_domain(fracdiff):
    run = fracdiff("converge ordinary.yaml --vary h")
    assert (run.code, "domain" in run.err) == (2, True)


def test_stability_shows_the_size_and_no_bound(fracdiff):
    (row,) = fracdiff("stability ordinary.yaml --rho 0.1 -N 16 --format json").rows
    assert row["epsilon"] == pytest.approx(0.1 * (1 - mittag_leffler(0.5, 1, -1)), rel=1e-7)
    assert (row["bound"], row["holds"]) == (None, None)


def test_sweep_in_parallel(fracdiff):
    line = "solve ordinary.yaml --set k=1,2,3 --format json"
    rows = fracdiff(line, "--jobs", "2").rows
    truth = [mittag_leffler(0.5, 1, -k) for k in (1, 2, 3)]
    assert [row["u_max"] for row in rows] == pytest.approx(truth, rel=1e-6)
    assert numbers(rows) == numbers(fracdiff(line).rows)


@pytest.mark.parametrize(
    "line",
    [
        "solve layered.yaml --tol 1e-3 --times 0.3,1",
        "solve pair.yaml --set k=1,3 -M 16 -N 6",
        "solve ordinary.yaml --set grading=2 -N 9",
        "converge layered.yaml --vary h -M 4,8 -N 4",
        "stability sphere.yaml --rho 1-r^2 -M 8 -N 4",
    ],
)
def test_record_reruns_to_the_same_numbers(fracdiff, monkeypatch, line):
    Path("K.csv").write_text("x,K\n" + "".join(f"{x / 8},{1 + x**2 / 8}\n" for x in range(9)))
    Path("layered.yaml").write_text(
        "equation: D_t^0.7 u = div(K grad u)\nparameters: {K: {file: K.csv}}\n"
        "domain: [0, 1]\nT: 1\nboundary: {x-: {flux: t - u^4}}\n"
    )
    first = fracdiff(line, "--format", "json")
    assert (first.code, len(first.rows) > 0) == (0, True)
    (record,) = Path("results").iterdir()
    Path("K.csv").unlink()
    monkeypatch.chdir(shutil.move(record, "elsewhere"))
    commands = json.loads(Path("run.json").read_text())["rerun"]
    reruns = [fracdiff("", *shlex.split(command)[1:], "--format", "json") for command in commands]
    assert numbers(row for rerun in reruns for row in rerun.rows) == numbers(first.rows)


@pytest.mark.parametrize("suffix", [".npz", ".nc", ".mat", ".csv"])
@pytest.mark.parametrize("name", SPECS)
def test_round_trip(name, suffix):
    saved = solution_of(name)
    save_solution(saved, "u" + suffix)
    np.testing.assert_equal(vars(load_solution("u" + suffix)), vars(saved))


@pytest.mark.parametrize(
    ("name", "field", "axes"),
    [("pair", "v", ("t", "x")), ("sphere", "c", ("t", "r")), ("ordinary", "y", ("t",))],
)
def test_other_programs_find_each_field_by_name(name, field, axes):
    saved = solution_of(name)
    for suffix in (".npz", ".nc", ".mat", ".csv"):
        save_solution(saved, "u" + suffix)
    with np.load("u.npz") as arrays, xr.open_dataset("u.nc", engine="scipy") as data:
        assert data[field].dims == axes
        found = [arrays[field], data[field].values, scipy.io.loadmat("u.mat")[field].squeeze()]
    found.append(pd.read_csv("u.csv").set_index(list(axes))[field].to_xarray())
    for values in found:
        np.testing.assert_allclose(values, saved[field], atol=1e-14)


@pytest.mark.parametrize("style", ["table", "markdown", "latex", "csv"])
def test_tables_show_each_field(fracdiff, style):
    run = fracdiff(f"solve ordinary.yaml -N 8 --set T=1.25 --format {style}")
    x = str(mittag_leffler(0.5, 1, -(1.25**0.5)))[:5]
    assert (run.code, x in run.out, "1.562" in run.out) == (0, True, True), run.out
    if style == "csv":
        header, row = csv.reader(run.out.splitlines())
        assert len(header) == len(row)


def panels(monkeypatch, name):
    """The axes that show data, as rows from the top."""
    figures, rows = [], {}
    monkeypatch.setattr(solutions, "save_figure", lambda figure, path: figures.append(figure))
    plot_solution(solution_of(name), "figure.png")
    for axes in figures[0].axes:
        if axes.get_label() != "<colorbar>":
            rows.setdefault(axes.get_subplotspec().rowspan.start, []).append(axes)
    return [rows[index] for index in sorted(rows)]


@pytest.mark.parametrize("name", ["pair", "plate"])
def test_plot_has_a_row_for_each_field(monkeypatch, name):
    rows, fields = panels(monkeypatch, name), solution_of(name).fields.values()
    for row, values in zip(rows, fields, strict=True):
        shown = row[-1].collections[0].get_array()
        values = values if name == "pair" else values[-1]
        assert (shown.min(), shown.max()) == pytest.approx((values.min(), values.max()), abs=1e-2)


def test_plot_without_a_domain_has_curves(monkeypatch):
    rows, solution = panels(monkeypatch, "ordinary"), solution_of("ordinary")
    for (axes,), values in zip(rows, solution.fields.values(), strict=True):
        np.testing.assert_array_equal(axes.lines[0].get_data(), [solution.t, values])


def test_plots_from_the_command_line(fracdiff):
    run = fracdiff("solve sphere.yaml --tol 1e-3 --snapshots 3 --plot c.png --plot c.gif")
    with Image.open("c.png") as still, Image.open("c.gif") as moving:
        assert (run.code, still.format, moving.n_frames) == (0, "PNG", 3)


def test_no_estimate_skips_the_companion(fracdiff, monkeypatch):
    line = "solve pair.yaml -M 32 -N 9 --format json"
    (with_it,) = fracdiff(line).rows
    monkeypatch.setattr(estimate.Estimator, "__init__", None)
    (without,) = fracdiff(line, "--no-estimate").rows
    assert (without["estimate"], without["error"]) == (None, with_it["error"])
    assert with_it["error"] < with_it["estimate"] < 20 * with_it["error"]


@pytest.mark.parametrize("added", ["", "+ u (1 - u)", "- 0.5 u_x"])
def test_init_then_edit_then_solve(fracdiff, added):
    assert fracdiff("init").code == 0
    keys = yaml.safe_load(Path("config.yaml").read_text())
    Path("config.yaml").write_text(yaml.safe_dump(keys | {"equation": keys["equation"] + added}))
    run = fracdiff("solve --format json")
    assert (run.code, json.loads(run.out)["warnings"]) == (0, [])
    assert 0 < run.rows[0]["estimate"] < 1e-6 * run.rows[0]["u_max"]
