import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import dense, truth
from threadpoolctl import threadpool_info, threadpool_limits

from fracdiff_cli import InputError, Problem, load, solve

pytestmark = pytest.mark.filterwarnings("ignore::fracdiff_cli.FracdiffWarning")

SOURCES = [
    "0",
    "exp(x) Y",
    "x^3 sqrt(t) + Y sin(5t)",
    "Y exp(-(x - t)^2)",
    "x (t < 0.3) + t^(gamma-2)",
]


@settings(max_examples=60)
@given(
    gamma=st.sampled_from([1.001, 1.999]) | st.floats(1.001, 1.999),
    kappa1=st.floats(0.01, 20),
    kappa2=st.just(0) | st.floats(0, 10),
    T=st.floats(0.1, 5),
    M=st.lists(st.integers(2, 24), min_size=1, max_size=2),
    N=st.integers(1, 70) | st.integers(1, 1200),
    source=st.sampled_from(SOURCES),
)
@example(gamma=1.001, kappa1=1, kappa2=0, T=1, M=[2], N=1, source=SOURCES[2])
@example(gamma=1.999, kappa1=3, kappa2=1, T=4, M=[2, 2], N=1100, source=SOURCES[3])
@example(gamma=1.5, kappa1=1, kappa2=1, T=1, M=[140, 70], N=65, source=SOURCES[3])
def test_engines_agree(gamma, kappa1, kappa2, T, M, N, source):
    across = "cos(y + 1)" if len(M) == 2 else "1"
    problem = Problem(
        **{"gamma": gamma, "kappa1": kappa1, "kappa2": kappa2, "T": T},
        domain=[[-0.4, 1.1], [2, 2.7]][: len(M)],
        psi=f"(x > 0.2) + x * {across}",
        phi=f"sin(3x) * {across}",
        g=source.replace("Y", f"({across})"),
    )
    fast, direct = (
        solve(problem, M, N, engine=name, snapshots=9, estimate=False).u
        for name in ("fast", "direct")
    )
    assert np.abs(fast - direct).max() <= 1e-10 * np.abs(direct).max()


KINDS = ["value", "derivative", "robin"]
PERIODIC = ("periodic", "periodic")
BOUNDARIES = [
    *([(low, high)] for low in KINDS for high in KINDS),
    [PERIODIC],
    [("value", "robin"), ("derivative", "value")],
    [PERIODIC, ("value", "value")],
    [("robin", "derivative"), PERIODIC, ("value", "derivative")],
]
SCHEMES = [
    ("wsgd", 1.3),
    ("wsgd-unsplit", 2),
    ("bdf2", 0.3),
    ("bdf2", 1.95),
    ("bdf3", 1),
    ("bdf3", 1.6),
    ("bdf4", 0.7),
    ("bdf4", 1.4),
]


@pytest.mark.parametrize("kinds", BOUNDARIES, ids=str)
@pytest.mark.parametrize(("scheme", "gamma"), SCHEMES)
def test_fast_engine_matches_a_dense_solve(scheme, gamma, kinds):
    M, N = [7, 6, 5][: len(kinds)], 150
    expected, unknowns = dense.solve(gamma, scheme, kinds, M, N)
    u = solve(Problem(**dense.spec(gamma, scheme, kinds)), M, N).u[-1]
    assert np.abs(u[unknowns] - expected).max() <= 1e-10 * np.abs(expected).max()


@pytest.mark.parametrize("kinds", [*BOUNDARIES[:2], *BOUNDARIES[3:5], [PERIODIC]], ids=str)
@pytest.mark.parametrize(("M", "N"), [(2, 1), (131, 600)])
def test_shortest_and_fft_sized_axes_match_a_dense_solve(kinds, M, N):
    expected, unknowns = dense.solve(0.6, "bdf3", kinds, [M], N)
    u = solve(Problem(**dense.spec(0.6, "bdf3", kinds)), M, N).u[-1]
    assert np.abs(u[unknowns] - expected).max() <= 1e-10 * np.abs(expected).max()


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_result_does_not_depend_on_threads_and_leaves_blas_as_it_was():
    with threadpool_limits(1):
        alone = solve(load("moving-source"), 110, 40).u
    during = set()
    with threadpool_limits(3):
        shared = solve(
            load("moving-source"), 110, 40, progress=lambda _: during.update(blas_threads())
        )
        after = blas_threads()
    np.testing.assert_array_equal(shared.u, alone)
    # Libraries that were loaded after the first march are not limited.
    assert (1 in during, after) == (True, {3})


def test_a_million_steps_keep_second_order():
    problem = Problem(gamma=1.5, T=1, kappa2=9, domain=[0, 1], psi=1)
    exact = truth.mittag_leffler(1.5, 1, -9)
    coarse, fine = (solve(problem, 2, N, estimate=False).u[-1, 0] - exact for N in (10**4, 10**6))
    assert fine == pytest.approx(coarse / 100**2, rel=0.1)


def test_history_is_not_stored():
    problem = load("driven-boundary", g="sin(5t) cos(x) + exp(-(x - t)^2)")
    tracemalloc.start()
    solve(problem, 400, 20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 8 * 400 * 20_000


@pytest.mark.parametrize(
    "change", [{"gamma": 0.5}, {"boundary": "dirichlet"}, {"scheme": "wsgd-unsplit"}]
)
def test_direct_engine_names_its_limits(change):
    with pytest.raises(InputError, match="use --engine fast"):
        solve(load("example2", **change), engine="direct")
