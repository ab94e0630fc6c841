"""Files as other tools save them. Each holds x^2 + 2y, or x^2 where there is no y."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from fracdiff_cli import InputError, Problem, load, save_solution, solve

X, Y, PROBES = np.linspace(0, 1, 6), np.linspace(0, 1, 7), np.array([0, 0.13, 0.5, 0.94])
U = X[:, None] ** 2 + 2 * Y
LINE = pd.DataFrame({"x": X, "u": X**2})
POINTS = np.array([(x, y, x**2 + 2 * y) for x in X for y in Y])
SCATTER = np.random.default_rng(0).random((200, 2))


def text(lines):
    return lambda name: Path(name).write_text("\n".join(lines) + "\n")


def workbook(name):
    with pd.ExcelWriter(name) as book:
        (LINE * 3).to_excel(book, sheet_name="old")
        LINE.to_excel(book, sheet_name="new", startrow=2)


def assert_holds_the_data(name, **keys):
    is_flat = name.startswith("1")
    problem = Problem(
        gamma=1,
        T=1,
        domain=[0, 1] if is_flat else {"x": [0, 1], "y": [0, 1]},
        psi={"file": name, **keys},
    )
    expected = PROBES**2 if is_flat else PROBES[:, None] ** 2 + 2 * PROBES
    np.testing.assert_allclose(
        problem.psi.sample((PROBES,) * problem.dimensions)[0], expected, atol=1e-7
    )


READ = {
    "1-index.csv": LINE.to_csv,
    "1-unnamed.csv": pd.Series(X**2).to_csv,
    "1-indexed-by-x.csv": pd.Series(X**2, X).to_csv,
    "1-unnamed-columns.csv": pd.DataFrame(np.c_[X, X**2]).to_csv,
    "2-bare-dimensions.nc": xr.DataArray(U.T, dims=["y", "x"], name="heat").to_netcdf,
    "1-error.csv": lambda name: LINE.assign(error=0.1).to_csv(name, index=False),
    "1-prose.txt": text(["# u against x", *(f"{x} {x**2}" for x in X)]),
    "1-header-comment.txt": text(["# u x", *(f"{x**2} {x}" for x in X)]),
    "1-fortran.dat": text([f"{x:.9E} {x**2:.9E}".replace("E", "D") for x in X]),
    "1.xlsx": LINE.to_excel,
    "1.npz": lambda name: np.savez(name, x=X[::-1], u=X[::-1] ** 2),
    "2-corner.csv": pd.DataFrame(U, X, Y).to_csv,
    "2-percent.txt": lambda name: np.savetxt(
        name, POINTS, header="x (m)  y (m)  T (K)", comments="% "
    ),
    "2-points.npy": lambda name: np.save(name, POINTS),
    "2-meshgrid.mat": lambda name: savemat(name, {"x": X, "y": Y, "u": U.T}),
    "2-swapped.nc": xr.DataArray(U.T, {"y": Y, "x": X}, name="heat").to_netcdf,
    "2-scattered.csv": lambda name: np.savetxt(
        name, np.c_[SCATTER, SCATTER[:, 0] ** 2 + 2 * SCATTER[:, 1]]
    ),
}
SETTLED = {
    "1-two-values.csv": (
        lambda name: pd.DataFrame({"x": X, "T": X**2, "u(T)": 0.1}).to_csv(name, index=False),
        {"columns": ["x", "T"]},
    ),
    "1-series.csv": (lambda name: pd.Series(X**2).to_csv(name, index=False), {"skip": 1}),
    "1-sheets.xlsx": (workbook, {"sheet": "new"}),
    "1-arrays.npz": (lambda name: np.savez(name, a=X**2, b=X[:4]), {"variable": "a"}),
    "1-other-name.mat": (
        lambda name: savemat(name, {"z": X**3, "u": X**6}),
        {"columns": ["z", "u"]},
    ),
    "2-square.npz": (
        lambda name: np.savez(name, x=X, y=X, u=X**2 + 2 * X[:, None]),
        {"transpose": True},
    ),
    "2-lat-lon.nc": (
        xr.DataArray(U.T, {"lat": Y, "lon": X}, name="u").to_netcdf,
        {"columns": ["lon", "lat", "u"]},
    ),
    "1-millimetres.csv": (lambda name: (LINE * [1000, 1]).to_csv(name), {"scale": [1e-3, 1]}),
    "2-bordered.csv": (
        lambda name: np.savetxt(name, np.r_[[np.r_[0, Y]], np.c_[X, U]]),
        {"columns": "bordered"},
    ),
}


@pytest.mark.parametrize("name", READ)
def test_one_meaning_is_read(name):
    READ[name](name)
    assert_holds_the_data(name)


@pytest.mark.parametrize("name", SETTLED)
def test_two_meanings_are_refused_with_the_key_that_settles_it(name):
    write, keys = SETTLED[name]
    write(name)
    with pytest.raises(InputError, match=f"'{next(iter(keys))}"):
        assert_holds_the_data(name)
    assert_holds_the_data(name, **keys)


@given(
    st.permutations(range(3)),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.integers(0, 99),
    st.booleans(),
)
def test_any_order_separator_and_encoding(columns, separator, encoding, seed, index):
    frame = (
        pd.DataFrame(POINTS, columns=["x", "y", "θ"])
        .iloc[:, columns]
        .sample(frac=1, random_state=seed)
    )
    frame.to_csv(
        "2.csv",
        sep=separator,
        encoding=encoding,
        decimal="," if separator == ";" else ".",
        index=index,
    )
    assert_holds_the_data("2.csv")


@pytest.mark.parametrize("name", ["1.npz", "1.nc", "1.mat", "1.csv"])
def test_a_saved_solution_at_one_of_its_times(name):
    problem = Problem(
        equation="u_t = u_xx + g",
        domain=[0, 1],
        T=2,
        exact="t x^2",
        g="auto",
        boundary={"x": {"value": "auto"}},
    )
    save_solution(solve(problem, times=[1, 2]), name)
    assert_holds_the_data(name, t=1)


@pytest.mark.parametrize("scheme", ["bdf2", "radau"])
def test_boundary_data_and_a_source_in_time(scheme):
    """u = t (1 + x^2)."""
    pd.DataFrame({"t": X, "level": 2 * X}).to_csv("side.csv", index=False)
    pd.DataFrame([(t, x, 1 + x**2 - 2 * t) for x in X for t in Y], columns=["t", "x", "g"]).to_csv(
        "g.csv"
    )
    problem = Problem(
        gamma=1,
        domain=[0, 1],
        T=1,
        g={"file": "g.csv"},
        boundary={"x+": {"value": {"file": "side.csv"}}},
        scheme=scheme,
    )
    assert solve(problem, 16, 200).at(PROBES)[-1] == pytest.approx(1 + PROBES**2, abs=1e-5)


def test_the_key_t_in_a_spec():
    save_solution(solve(Problem(equation="u_t = x^2", domain=[0, 1], T=2), times=[1, 2]), "u.npz")
    Path("a.yaml").write_text("gamma: 1\nT: 1\ndomain: [0, 1]\npsi: {file: u.npz, t: 1}\n")
    assert load("a.yaml").psi.sample((PROBES,))[0] == pytest.approx(PROBES**2)


def test_coordinates_without_their_values():
    LINE.assign(u=None).to_csv("1.csv", index=False)
    with pytest.raises(InputError, match="has numbers for x alone"):
        assert_holds_the_data("1.csv")


def test_dates_need_a_scale():
    xr.DataArray(
        X, {"time": pd.date_range("2020", periods=6, freq="12min")}, name="level"
    ).to_netcdf("side.nc")
    with pytest.raises(InputError, match="minutes since .* add 'scale'"):
        Problem(gamma=1, T=1, domain=[0, 1], boundary={"x-": {"value": {"file": "side.nc"}}})


def test_check_and_the_record_tell_what_was_taken(fracdiff):
    Path("p.csv").write_text("Run 4\n\nu,x\n" + "".join(f"{x**2},{x}\n" for x in X))
    Path("a.yaml").write_text("gamma: 0.5\nT: 1\ndomain: [0, 1]\npsi: {file: p.csv}\n")
    fracdiff("solve a.yaml -M 8 -N 8")
    for shown in (
        fracdiff("check a.yaml").out,
        next(Path().glob("results/*/run.json")).read_text(),
    ):
        assert (
            "value from column u; 6 rows from line 4 on, 3 other line(s) skipped; x from 0 to 1"
            in shown
        )


def test_large_array_takes_a_few_times_its_size():
    np.save("big.npy", np.random.default_rng(0).random((1000, 1000)))
    tracemalloc.start()
    Problem(gamma=1, T=1, domain={"x": [0, 1], "y": [0, 1]}, psi={"file": "big.npy"}).psi.sample(
        (X, Y)
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 8e6
