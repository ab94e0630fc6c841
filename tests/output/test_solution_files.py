from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
import yaml

from fracdiff_cli import InputError, RunError, load, load_solution, save_solution, solve

SUFFIXES = [".npz", ".nc", ".mat", ".csv"]
RELEASED = Path(__file__).parents[1] / "released/format1"


@pytest.fixture(scope="module")
def solution():
    return solve(load("example2", name="Größe γ"), [4, 6], 8, snapshots=3)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(("name", "snapshots"), [("example1", 1), ("example2", 3), ("box-3d", 2)])
@pytest.mark.coarse
def test_round_trip(name, snapshots, suffix):
    saved = solve(load(name, name="Größe γ"), 4, 8, snapshots=snapshots, estimate=True)
    save_solution(saved, "u" + suffix)
    loaded = load_solution("u" + suffix)
    np.testing.assert_equal(vars(loaded), vars(saved))
    assert (loaded.M, loaded.N) == (saved.M, 8)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.coarse
def test_files_of_format_1_still_open(suffix):
    """These files were written by version 0.1.0, and must never be regenerated."""
    loaded = load_solution(RELEASED / f"solution{suffix}")
    assert (loaded.t.tolist(), loaded.M, loaded.N) == ([0, 1], (2, 3), 5)
    np.testing.assert_allclose(loaded.u, solve(load(RELEASED / "spec.yaml")).u, atol=1e-13)
    assert loaded.spec["gamma"] == 1.5
    assert loaded.error > 0


def test_npz_with_numpy(solution):
    save_solution(solution, "u.npz")
    with np.load("u.npz") as data:
        assert (data["format"], data["u"].shape, len(data["y"])) == (1, (3, 5, 7), 7)
        assert yaml.safe_load(str(data["spec"]))["grid"] == {"M": [4, 6], "N": 8}


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed:RuntimeWarning")
@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
def test_netcdf_with_xarray(solution, engine):
    save_solution(solution, "u.nc")
    with xr.open_dataset("u.nc", engine=engine) as data:
        assert (data.u.dims, data.attrs["format"]) == (("t", "x", "y"), 1)
        np.testing.assert_array_equal(data.u.sel(t=0.5, y=np.pi), solution.u[1, :, -1])


def test_mat_with_scipy(solution):
    save_solution(solution, "u.mat")
    data = scipy.io.loadmat("u.mat")
    np.testing.assert_array_equal(data["u"], solution.u)
    np.testing.assert_array_equal(data["y"][0], solution.y)


def test_csv_with_pandas(solution):
    save_solution(solution, "u.csv")
    frame = pd.read_csv("u.csv")
    np.testing.assert_allclose(
        frame.set_index(["t", "x", "y"]).u.to_xarray(), solution.u, atol=1e-15
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_damaged_or_missing_file(solution, suffix):
    path = Path("u" + suffix)
    with pytest.raises(InputError, match="cannot be read"):
        load_solution(path)
    save_solution(solution, path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="damaged|cannot be read"):
        load_solution(path)


@pytest.mark.parametrize("suffix", [".nc", ".mat"])
def test_too_large_for_the_format(solution, suffix):
    with pytest.raises(RunError, match="use .npz"):
        save_solution(replace(solution, u=np.broadcast_to(0.0, 2**28)), "u" + suffix)


def test_csv_after_a_spreadsheet_saved_it(solution):
    save_solution(solution, "u.csv")
    frame = pd.read_csv("u.csv").sort_values("u")[["u", "y", "x", "t"]]
    frame.to_csv("u.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    np.testing.assert_allclose(load_solution("u.csv").u, solution.u, atol=1e-15)


def test_later_format_is_not_guessed_at():
    np.savez("u.npz", format=2)
    with pytest.raises(InputError, match="upgrade"):
        load_solution("u.npz")
