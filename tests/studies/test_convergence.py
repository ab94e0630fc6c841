import numpy as np
import pytest

from fracdiff_cli import FracdiffWarning, InputError, converge, load, solve

EXAMPLE = load("example1")


@pytest.mark.parametrize("exact", [EXAMPLE.entries["exact"], None])
def test_rates_are_right_for_any_ratio(exact):
    problem = EXAMPLE.replace(exact=exact)
    in_time, in_space = converge(problem, N=[10, 30, 45]), converge(problem, "h", M=[6, 9, 20])
    assert [row.rate for row in in_time] == [None, *[pytest.approx(2, abs=0.02)] * 2]
    assert [row.rate for row in in_space] == [None, *[pytest.approx(4, abs=0.03)] * 2]
    assert any("finer" in note for note in in_time.notes) == (exact is None)


@pytest.mark.parametrize("at", ["all", "final"])
@pytest.mark.parametrize("norm", ["max", "l2"])
def test_comparison_with_a_finer_grid(at, norm):
    problem = load("relaxing-pulse")
    coarse, fine = solve(problem, 40, 600, snapshots=601), solve(problem, 80, 1200, snapshots=601)
    difference = (coarse.u - fine.u[:, ::2])[-1 if at == "final" else 0 :]
    norms = np.abs(difference) if norm == "max" else np.sqrt(0.1 * (difference**2).sum(axis=1))
    study = converge(problem, "both", M=40, N=600, levels=2, at=at, norm=norm)
    assert study[0].error == pytest.approx(norms.max(), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "grids"),
    [
        ("example1", {"levels": 2}, [(50, 5), (50, 10)]),
        ("example1", {"N": [20, 10], "levels": 3}, [(50, 10), (50, 20), (50, 40)]),
        ("example1", {"N": 4, "M": 9}, [(9, 4), (9, 8), (9, 16), (9, 32)]),
        ("example1", {"N": [4, 8], "M": [8, 9]}, [(8, 4), (8, 8), (9, 4), (9, 8)]),
        ("example1", {"vary": "both", "M": [4, 8], "N": 5}, [(4, 5), (8, 10)]),
        ("relaxing-pulse", {}, [(200, 50), (200, 100), (200, 200), (200, 400)]),
        ("relaxing-pulse", {"vary": "h"}, [(25, 400), (50, 400), (100, 400), (200, 400)]),
    ],
)
def test_choice_of_grids(name, options, grids):
    assert [(row.M[0], row.N) for row in converge(load(name), **options)] == grids


def test_sweeps_form_their_product_in_order():
    study = converge(EXAMPLE, levels=2, sweep={"gamma": [1.3, "3/2"], "T": [1, 2]})
    assert [tuple(row.set.values()) for row in study.rows[::2]] == [
        (1.3, 1),
        (1.3, 2),
        (1.5, 1),
        (1.5, 2),
    ]
    assert [row.rate is None for row in study] == [True, False] * 4


@pytest.mark.filterwarnings("ignore::fracdiff_cli.FracdiffWarning")
@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (EXAMPLE, {"M": 4, "N": [40, 80, 160]}, "error in space"),
        (EXAMPLE, {"vary": "h", "M": [16, 32, 64], "N": 20}, "error in time"),
        (EXAMPLE.replace(g=0, psi=1, kappa2=0, exact=1), {}, "round-off"),
        (load("subdiffusion"), {"M": 4000, "N": [2000, 4000, 8000], "at": "final"}, "round-off"),
        (EXAMPLE.replace(psi="x", exact=None), {"vary": "h", "N": 100}, "psi breaks the boundary"),
        (EXAMPLE.replace(kappa2=2), {}, "'exact' does not solve"),
        (
            load("subdiffusion"),
            {"at": "all"},
            "like t^0.5 allows 0.5 on these steps, and a smooth one 4; use --at final",
        ),
        (EXAMPLE.replace(gamma=1.1, g="exp(x)", exact=None), {"N": 20}, "peaks in the first steps"),
        (
            EXAMPLE.replace(psi="abs(x - 0.5) < 0.2", exact=None),
            {"vary": "h", "M": 8, "N": 50, "at": "final"},
            "not smooth",
        ),
    ],
)
def test_one_line_says_why_rates_sag(problem, options, cause):
    (line,) = [
        note for note in converge(problem, **options).notes if note.startswith(("rate", "no rate"))
    ]
    assert cause in line


def test_adi_warning_covers_rows_before_the_finest():
    square = "(abs(x - 1.5) < 0.6)(abs(y - 1.5) < 0.6)"
    problem = load("example2", gamma=1.1, psi=square, g=0, exact=None)
    with pytest.warns(FracdiffWarning, match="N = 20, ADI's splitting"):
        converge(problem, M=128, N=[20, 640], at="final")


def test_nothing_is_said_when_rates_hold():
    assert converge(EXAMPLE).notes == converge(EXAMPLE, "h").notes == []


def test_one_failing_solve_leaves_the_other_rows():
    problem = load("relaxing-pulse", g="1/(x - 0.8)")
    failure = pytest.warns(FracdiffWarning, match="M = 10, N = 20: .*g: is infinite at x = 0.8")
    with pytest.warns(FracdiffWarning, match="g: has features"), failure:
        study = converge(problem, "h", M=[4, 10, 16], N=20)
    assert [row.M for row in study] == [[4], [16]]


@pytest.mark.parametrize(
    "options",
    [
        {"vary": "x"},
        {"levels": 1},
        {"norm": "h1"},
        {"jobs": 0},
        {"vary": "both", "M": [4, 8], "N": [4, 8, 16]},
    ],
)
def test_refusals(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}: "):
        converge(EXAMPLE, **options)
