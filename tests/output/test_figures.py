from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fracdiff_cli import converge, load, plot_convergence, plot_solution, solve
from fracdiff_cli.output.figures import convergence, solutions

pytestmark = pytest.mark.filterwarnings("error:Glyph", "error:constrained_layout")


def drawn(module, monkeypatch, plot, *arguments):
    figures = []
    monkeypatch.setattr(module, "save_figure", lambda figure, path: figures.append(figure))
    plot(arguments[0], "figure.png", *arguments[1:])
    return figures[0]


def test_profiles_with_exact_solution_and_map(monkeypatch):
    problem = load("example1")
    solution = solve(problem, 20, 20, snapshots=21)
    profiles, space_time, _ = drawn(solutions, monkeypatch, plot_solution, solution, problem).axes
    lines = {line.get_label(): line.get_ydata() for line in profiles.lines}
    np.testing.assert_array_equal(lines["$t = 1$"], solution.u[-1])
    assert "exact" in lines
    np.testing.assert_array_equal(space_time.collections[0].get_array(), solution.u)


def test_field_and_its_error(monkeypatch):
    problem = load("example2")
    solution = solve(problem, [8, 12], 10)
    _, field, error, *_ = drawn(solutions, monkeypatch, plot_solution, solution, problem).axes
    np.testing.assert_array_equal(field.collections[0].get_array(), solution.u[-1].T)
    assert np.abs(error.collections[0].get_array()).max() == pytest.approx(solution.error_final)


@pytest.mark.parametrize(("vary", "slope"), [("tau", 2), ("h", 4)])
def test_reference_slope(monkeypatch, vary, slope):
    (axes,) = drawn(
        convergence, monkeypatch, plot_convergence, converge(load("example1"), vary)
    ).axes
    rise = np.diff(np.log(axes.lines[-1].get_xydata()), axis=0)[0]
    assert (axes.get_yscale(), rise[1] / rise[0]) == ("log", pytest.approx(slope))


@pytest.mark.parametrize(
    ("name", "file", "start"),
    [
        ("relaxing-pulse", "a.pdf", b"%PDF"),
        ("moving-source", "a.SVG", b"<?xml"),
        ("box-3d", "a.png", b"\x89PNG"),
    ],
)
@pytest.mark.coarse
def test_formats_and_awkward_names(name, file, start):
    problem = load(name, name=r"$\nonsense{ 50%_波$")
    plot_solution(solve(problem, 24, 6), file, problem)
    assert Path(file).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["example1", "example2", "box-3d"])
@pytest.mark.coarse
def test_animation_has_a_frame_per_snapshot(name):
    plot_solution(solve(load(name), 8, 6, snapshots=4), "u.gif")
    with Image.open("u.gif") as image:
        assert image.n_frames == 4
