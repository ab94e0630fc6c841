import shutil
from pathlib import Path

import numpy as np
import pytest

from fracdiff_cli import Problem, converge, format_table, load, plot_solution, solve
from fracdiff_cli.output.figures import canvas, solutions
from fracdiff_cli.solvers.general.solver import GeneralSolver
from fracdiff_cli.solvers.modal.solver import ModalSolver

pytestmark = pytest.mark.coarse
ROCK = Problem(
    gamma=0.6,
    kappa1=1e-17,
    domain=[0, 5e-6],
    T=3.4e8,
    psi="x < 2e-6",
    observe={"mass": "integral(u)"},
)


@pytest.fixture
def draw(monkeypatch):
    figures = []
    monkeypatch.setattr(
        solutions,
        "save_figure",
        lambda figure, path: (canvas.save_figure(figure, path), figures.append(figure)),
    )

    def drawn(solution, **look):
        plot_solution(solution, "figure.svg", **look)
        return figures[-1]

    return drawn


def test_si_scales_and_labels(draw):
    figure = draw(solve(ROCK, tol=1e-3), title="", xlabel="depth (m)", labels={"t": "age"}, log="x")
    observed, profiles = sorted(figure.axes, key=lambda axes: axes.get_xscale() != "log")
    assert (figure.get_suptitle(), observed.get_xlabel(), profiles.get_xscale()) == (
        "",
        "age",
        "linear",
    )
    assert profiles.get_xlabel().endswith(" m)") and "10^{−6}" in profiles.get_xlabel()
    assert not profiles.xaxis.offsetText.get_visible()
    start, end = profiles.lines
    assert end.get_label() == r"$t = 3.4 \times 10^{8}$"
    assert (start.get_ydata().min(), start.get_ydata().max()) == pytest.approx((0, 1), abs=1e-12)


def test_panels_of_one_field_share_their_colours(draw):
    plate = Problem(
        gamma=0.5,
        domain={"x": [0, 1], "y": [0, 1]},
        T=1,
        psi="sin(pi x) sin(pi y)",
        boundary="dirichlet",
    )
    *panels, _ = draw(solve(plate, 8, 8, snapshots=3)).axes
    np.testing.assert_allclose(
        [axes.collections[0].get_clim() for axes in panels], [(0, 1)] * 3, atol=1e-12
    )


@pytest.mark.parametrize(
    "line",
    [
        "solve example1",
        "converge example1 --set gamma=1.3,1.7",
        "compare subdiffusion -M 8 -N 4,8",
        "converge subdiffusion --vary tol --tol 1e-2,1e-3",
        "fit a.yaml a.csv --free k",
    ],
)
def test_plot_draws_the_same_again_with_no_solve(fracdiff, monkeypatch, line):
    Path("a.yaml").write_text("equation: y_t = -k y\nT: 2\ninitial: 1\nparameters: {k: 1}\n")
    Path("a.csv").write_text("t,y\n0.5,0.7\n1,0.5\n2,0.3\n")
    assert fracdiff(line, "--plot", "first.png", "--no-title").code == 0
    for solver in (GeneralSolver, ModalSolver):
        monkeypatch.delattr(solver, "march")
    assert (
        fracdiff("plot --out again.png --no-title", str(next(Path("results").iterdir()))).code == 0
    )
    assert Path("again.png").read_bytes() == Path("first.png").read_bytes()


@pytest.mark.parametrize("record", ["solve-record", "converge-record"])
def test_plot_opens_released_records(fracdiff, record):
    shutil.copytree(Path(__file__).parent.parent / "released/format1" / record, "old")
    assert (fracdiff("plot old").code, bool(list(Path().glob("old*.png")))) == (0, True)
    assert "exists already" in fracdiff("plot old").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--title", "$\\nope$"], "cannot be drawn"),
        (["--label", "v=speed"], "no 'v' to label"),
        (["--log", "z"], "--log"),
    ],
)
def test_bad_looks_are_refused_before_the_solve(fracdiff, flags, message):
    run = fracdiff("solve example1 --plot u.png", *flags)
    assert (run.code, message in run.err, run.out) == (2, True, "")


def test_a_column_of_steps_has_one_notation():
    table = format_table(converge(load("example1", T=0.8), N=[10, 20]))
    assert ("0.04" in table, "1/25" in table) == (True, False)


def test_other_scripts_in_latex():
    table = format_table(converge(load("example1", name="Волна"), N=[5, 10]), "latex")
    assert r"{\ifdefined\Umathchar Волна\else Volna\fi}" in table


@pytest.mark.parametrize(
    "command", ["solve", "converge", "stability", "compare", "fit", "plot", "check"]
)
def test_help_shows_no_type_names(fracdiff, command):
    assert "<" not in fracdiff(command, "--help").out
