import csv
from pathlib import Path

import pytest

from fracdiff_cli import __version__, examples
from fracdiff_cli.studies.reproduce import printed

COMMANDS = ["solve", "converge", "stability", "reproduce", "init", "check", "examples"]


def test_first_steps(fracdiff):
    missing = fracdiff("solve config.yaml")
    assert (missing.code, "fracdiff init" in missing.err) == (2, True)
    assert fracdiff("init --from example1").code == 0
    run = fracdiff("solve config.yaml")
    assert (run.code, "6.0787e-06" in run.out, "saved results/config-solve" in run.err) == (
        0,
        True,
        True,
    )
    assert "using ./config.yaml" in fracdiff("solve").err


def test_converge_and_stability_in_an_empty_folder(fracdiff):
    table = fracdiff("converge --vary tau --set γ=1.3,1.5,1.7")
    assert "using example1" in table.err
    assert table.out.count("Rate1") == 3
    assert "80  1/80  6.4686e-06  2.0126  9.4954e-06  2.0053  1.2540e-05  2.0024" in table.out
    assert "Rate2" in fracdiff("converge --vary h").out
    assert "100   500  0.03110  18.794    yes" in fracdiff("stability --rho 0.1x").out


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("solve", "error error_final estimate seconds saved"),
        ("converge --levels 2", "h tau error rate"),
        ("stability", "epsilon bound holds"),
    ],
)
def test_json_fields(fracdiff, line, fields):
    run = fracdiff(f"{line} example2 -M 8x6 -N 20 --set gamma=3/2 --format json --no-save --quiet")
    row = run.rows[0]
    assert (row["set"], row["M"], row["N"], run.err) == ({"gamma": 1.5}, [8, 6], 20, "")
    assert set(row) >= set(fields.split())
    assert not list(Path().iterdir())


def test_comma_inside_brackets_is_no_sweep(fracdiff):
    rows = fracdiff(
        "solve relaxing-pulse -N 5 --format json --set psi=max(1,2),3 --set width=0.1"
    ).rows
    assert [(row["set"]["psi"], row["u_max"]) for row in rows] == [
        (2, pytest.approx(2)),
        (3, pytest.approx(3)),
    ]


def test_sweep_writes_a_file_per_solve(fracdiff):
    rows = fracdiff("solve example1 -N 4,8 --out out/u.nc --plot u.svg --format json").rows
    assert [row["saved"] for row in rows] == ["out/u-1.nc", "out/u-2.nc"]
    assert sorted(map(str, Path().glob("*.svg"))) == ["u-1.svg", "u-2.svg"]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("converge example1 --expect-rate 2", 0),
        ("converge example1 --expect-rate 4", 1),
        ("converge example1 --expect-rate 2 --rate-tol 0.001", 1),
        ("stability example1 -M 8 -N 20 --check", 0),
        ("stability example1 -M 8 -N 20 --check --rho 1 --set kappa2=0 --set T=100", 1),
    ],
)
def test_checks(fracdiff, line, code):
    run = fracdiff(line)
    assert (run.code, "check failed" in run.err, "example1" in run.out) == (code, bool(code), True)


def test_failing_solve_in_a_sweep(fracdiff):
    run = fracdiff("solve relaxing-pulse --format json --set g=1,1/x,2")
    assert (run.code, [row["set"]["g"] for row in run.rows]) == (1, [1, 2])
    assert "error: g=1/x, M = 200, N = 400: --set: g: is infinite at x = 0" in run.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("solve --set gama=1", "--set: gama: unknown key or parameter; did you mean 'gamma'?"),
        ("solve --set alpha=0.5", "gamma - 1"),
        ("solve --set gamma", "not KEY=VALUE"),
        ("solve --set gamma=1.5,3", "--set: gamma: 3 is out of range"),
        ("solve --set T=1 --set t=2", "set twice"),
        ("solve --set N=5", "use -M and -N"),
        ("solve --set psi=1/x", "--set: psi: is infinite at x = 0"),
        ("solve --set psi=[/red]x", "[/red]x"),
        ("solve -M 0", "-M: 0 is not allowed"),
        ("solve -M 4x4", "-M: has 2 values for a 1D domain"),
        ("solve -N ten", "-N: unknown name"),
        ("solve --times 2", "--times: needs times from 0 to T"),
        ("solve --snapshots 0", "--snapshots: 0 is not allowed"),
        ("solve --engine quick", "--engine: 'quick' is unknown"),
        ("solve --format xml", "--format: 'xml' is unknown"),
        ("solve exampel1", "did you mean the example 'example1'?"),
        ("solve .", "is a folder"),
        ("converge --plot a.gif", "--plot: cannot tell the format"),
        ("converge --expect-rate nan", "--expect-rate"),
        ("stability --rho 1/2x", "--rho: this has two readings"),
        ("check --set g=sqrt(x-1)", "g: is NaN or complex at x = 0"),
        ("init --from nothing", "use one of: allen-cahn"),
    ],
)
def test_bad_input_exits_2_with_a_short_message(fracdiff, flags, message):
    run = fracdiff(flags)
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert len(run.err.splitlines()) <= 4


def test_init_never_overwrites(fracdiff):
    for existing in ("config.yaml", "profile.csv"):
        Path(existing).write_text("mine")
        assert fracdiff("init --from from-file").code == 2
        assert [(path.name, path.read_text()) for path in Path().iterdir()] == [(existing, "mine")]
        Path(existing).unlink()


def test_check_shows_the_problem_as_understood(fracdiff):
    run = fracdiff("check driven-boundary --set psi=2x(1-x) -M 1e5")
    for text in ("2*x*(1 - x)", "du/dn + 2 u = 0", "frequency = 3", "wsgd", "memory"):
        assert text in run.out
    assert "breaks the boundary condition" in run.err


def test_examples_version_and_help(fracdiff):
    assert [line.split()[0] for line in fracdiff("examples").out.splitlines()] == list(examples())
    assert fracdiff("--version").out == f"fracdiff {__version__}\n"
    for command in COMMANDS:
        assert f"Example: fracdiff {command}" in fracdiff(f"{command} --help").out


def test_reproduce_matches_what_is_committed(fracdiff):
    def ours(folder):
        with (folder / "comparison.csv").open() as file:
            return [float(row["ours"]) for row in csv.DictReader(file)]

    run = fracdiff("reproduce")
    committed, written = Path(__file__).parents[2] / "results/paper", Path("results/paper")
    assert (run.code, "+24.071%  known gap" in run.out, "NO" in run.out) == (0, True, False)
    assert {path.name for path in written.iterdir()} == {path.name for path in committed.iterdir()}
    assert ours(written) == pytest.approx(ours(committed), rel=1e-5)


def test_reproduce_fails_beyond_a_tolerance(fracdiff, monkeypatch):
    monkeypatch.setattr(printed, "ERROR_TABLES", printed.ERROR_TABLES[:1])
    monkeypatch.setattr(printed, "EPSILON_GAP", (0, 1e-4))
    run = fracdiff("reproduce --out paper --format json")
    assert (run.code, sum(not row["holds"] for row in run.rows)) == (1, 16)
