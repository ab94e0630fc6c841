"""Against the modal solver, scipy, conservation laws, closed forms and Laplace inversion."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support.laplace import assert_within, green, history, profiles, two_layers
from support.truth import mittag_leffler

from fracdiff_cli import FracdiffWarning, Problem, solve

TIMES, POINTS, TOL = [0.1, 1], [0.1, 0.3, 0.55, 0.9], 1e-6
BAR = {"domain": [0, 1], "T": 1}


def assert_profiles(problem, transform, times=TIMES, field=None):
    found = solve(problem, tol=TOL, times=times)
    assert_within(found.at(POINTS, field=field), profiles(transform, times, POINTS), TOL)


@pytest.mark.parametrize("gamma", [0.05, 0.5, 0.999, 1, 1.001, 1.5, 1.95, 2])
def test_modal_solver_agrees(gamma):
    problem = Problem(
        **BAR,
        gamma=gamma,
        kappa1=0.3,
        kappa2=0.7,
        psi="cos(pi x)",
        phi="cos(2 pi x)" if gamma > 1 else 0,
        g="sin(2t) (1 + cos(pi x))",
    )
    scheme, N = ("bdf4", 400) if gamma < 1.6 else ("wsgd", 8000)
    modal = solve(problem.replace(scheme=scheme), 128, N, estimate=False)
    general = solve(problem.replace(scheme="radau"), tol=TOL)
    assert_within(general.at(modal.x)[-1], modal.u[-1], TOL)


def test_scipy_agrees_on_the_lorenz_system():
    def lorenz(t, state):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    equations = ["x_t = 10 (y - x)", "y_t = x*(28 - z) - y", "D_t^1 z = x y - (8/3) z"]
    problem = Problem(equation=equations, initial={"x": 1, "y": 2, "z": 3}, T=2)
    found = solve(problem, tol=1e-8, snapshots=9)
    truth = solve_ivp(lorenz, (0, 2), [1, 2, 3], "DOP853", found.t, rtol=1e-13, atol=1e-13).y
    for name, values in zip("xyz", truth, strict=True):
        assert_within(found[name], values, 1e-8)


def test_scipy_agrees_on_a_reacting_pair():
    """scipy steps a Fourier discretisation."""
    x, k = np.linspace(0, 2 * np.pi, 48, endpoint=False), np.arange(25)

    def slope(u):
        return np.fft.irfft(1j * k * np.fft.rfft(u))

    def rates(t, state):
        u, v = state.reshape(2, -1)
        of_u = slope((0.2 + 0.1 * v**2) * slope(u)) - u * v
        return np.concatenate([of_u, 0.3 * slope(slope(v)) - u * slope(v) + u * v])

    problem = Problem(
        equation=["u_t = ((0.2 + 0.1 v^2) u_x)_x - u v", "v_t = 0.3 v_xx - u v_x + u v"],
        initial={"u": "1 + 0.5 sin(x)", "v": "0.5 cos(x)"},
        domain=[0, "2 pi"],
        boundary="periodic",
        T=1,
    )
    start = np.concatenate([1 + 0.5 * np.sin(x), 0.5 * np.cos(x)])
    truth = solve_ivp(rates, (0, 1), start, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    found = solve(problem, tol=TOL)
    for name, values in zip("uv", truth.reshape(2, -1), strict=True):
        assert_within(found.at(x, field=name)[-1], values, TOL)


def weights(nodes, power):
    """Integrate r^power times the parabola through each pair of intervals; Simpson's at power 0."""
    total = np.zeros(len(nodes))
    for first in range(0, len(nodes) - 1, 2):
        own, k = nodes[first : first + 3], np.arange(3)
        moments = (own[-1] ** (k + power + 1) - own[0] ** (k + power + 1)) / (k + power + 1)
        total[first : first + 3] += np.linalg.solve(own ** k[:, None], moments)
    return total


CONSERVING = {
    "drift": {"equation": "D_t^0.6 u = ((1 + u^2) u_x - 3 u)_x", "psi": "1 + cos(3x)"},
    "layers": {"equation": "D_t^1.4 u = div((1 + 99 (x > 0.37)) grad u)", "psi": "exp(x)"},
    "plate": {
        "equation": "D_t^0.7 u = div((1 + x y + sin(3y)) grad u)",
        "domain": {"x": [0, 1], "y": [0, 1]},
        "psi": "exp(x - y)",
    },
    "sphere": {
        "equation": "D_t^0.5 u = div((1 + r) grad u)",
        "geometry": "sphere",
        "domain": {"r": [0, 1]},
        "psi": "exp(-2 r^2)",
    },
    "pair": {
        "equation": ["D_t^0.8 u = u_xx - u^2 + v", "D_t^0.8 v = 0.1 v_xx + u^2 - v"],
        "initial": {"u": "2 + cos(3x)", "v": "x"},
    },
}


@pytest.mark.parametrize("name", CONSERVING)
def test_mass_is_conserved(name):
    found = solve(Problem(**BAR | CONSERVING[name]), 16, 10, snapshots=4, estimate=False)
    mass = sum(found.fields.values())
    for nodes in reversed(found.mesh):
        mass = mass @ weights(nodes, 2 if name == "sphere" else 0)
    assert np.abs(found.u[-1] - found.u[0]).max() > 0.1
    assert mass == pytest.approx(mass[0], rel=1e-12)


def hundredths(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda n: n / 100)


@settings(max_examples=12)
@given(
    terms=st.dictionaries(hundredths(0.05, 2), hundredths(0.5, 3), min_size=2, max_size=4),
    K=hundredths(0.01, 1),
    decay=hundredths(0, 3),
    velocity=hundredths(-2, 2),
    source=hundredths(-2, 2),
)
def test_random_sums_of_orders(terms, K, decay, velocity, source):
    velocity *= max(terms) > 1
    left = " + ".join(f"{weight} D_t^{order} u" for order, weight in terms.items())
    problem = Problem(
        **BAR,
        equation=f"{left} = {K} u_xx - {decay} u + ({source}) exp(-t) sin(pi x)",
        initial={"u": "sin(pi x)", "u_t": f"{velocity} sin(pi x)"},
        boundary="dirichlet",
    )

    def amplitude(s):
        start = sum(c * s**a * (1 / s + (a > 1) * velocity / s**2) for a, c in terms.items())
        symbol = sum(c * s**a for a, c in terms.items())
        return (start + source / (s + 1)) / (symbol + K * mp.pi**2 + decay)

    found = solve(problem, tol=TOL, times=TIMES)
    assert_within(found.u, np.outer(history(amplitude, TIMES), np.sin(np.pi * found.x)), TOL)


@pytest.mark.parametrize(
    ("right", "continuous"), [("div(K grad u)", (0.05, 5)), ("K u_xx", (1, 1))]
)
def test_layers(right, continuous):
    problem = Problem(
        **BAR,
        equation=f"D_t^0.7 u = {right}",
        parameters={"K": "where(x < 1/pi, 0.05, 5)"},
        boundary={"x-": {"value": 1}},
    )
    assert_profiles(problem, two_layers(0.7, 1 / np.pi, (0.05, 5), continuous))


@pytest.mark.parametrize(
    ("keys", "strength"),
    [
        ({"g": "2 dirac(x - 0.3)"}, lambda s: 2 / s),
        ({"g": "exp(-t) dirac(2x - 0.6)"}, lambda s: 0.5 / (s + 1)),
        ({"psi": "dirac(x - 0.3)"}, lambda s: s**-0.4),
        ({"g": "dirac(x - 0.3) dirac(t)"}, lambda s: 1),
    ],
    ids=["source", "scaled", "initial", "flash"],
)
def test_point_sources(keys, strength):
    problem = Problem(**BAR, equation="D_t^0.6 u = u_xx + g", boundary="dirichlet", **keys)
    assert_profiles(problem, lambda s, x: strength(s) * green(s**0.3, x, 0.3))


def test_point_source_on_a_wall_counts_in_full():
    problem = Problem(**BAR, equation="D_t^0.6 u = u_xx + dirac(x)")
    with pytest.warns(FracdiffWarning, match="counts in full"):
        assert_profiles(problem, lambda s, x: mp.cosh(s**0.3 * (1 - x)) / mp.sinh(s**0.3) / s**1.3)


def test_point_source_at_the_centre_of_a_sphere():
    problem = Problem(
        equation="D_t^0.6 u = laplace(u) + dirac(r)/(4 pi r^2)",
        geometry="sphere",
        domain={"r": [0, 1]},
        boundary={"r+": {"value": 0}},
        T=1,
    )
    with pytest.warns(FracdiffWarning, match="infinite or jumps at r = 0"):
        assert_profiles(
            problem, lambda s, r: mp.sinh(s**0.3 * (1 - r)) / mp.sinh(s**0.3) / (4 * mp.pi * r * s)
        )


@pytest.mark.parametrize("gamma", [0.5, 1, 1.6, 2])
def test_kick_in_time(gamma):
    problem = Problem(equation=f"D_t^{gamma} u = -2 u + 3 dirac(t - 1)", T=3)
    found = solve(problem, tol=TOL, times=[0.5, 1.25, 3])
    after = [3 * t ** (gamma - 1) * mittag_leffler(gamma, gamma, -2 * t**gamma) for t in (0.25, 2)]
    assert_within(found.u, [0, *after], TOL)


def test_constraint_for_a_fourth_derivative():
    problem = Problem(
        **BAR,
        equation=["D_t^0.7 u = -0.02 w_xx", "w = u_xx"],
        initial={"u": "sin(pi x)"},
        boundary="dirichlet",
    )
    found = solve(problem, tol=TOL, times=[0, *TIMES])
    decay = [mittag_leffler(0.7, 1, -0.02 * np.pi**4 * t**0.7) for t in found.t]
    truth = np.outer(decay, np.sin(np.pi * found.x))
    assert_within(found["u"], truth, TOL)
    assert_within(found["w"], -(np.pi**2) * truth, TOL)


@pytest.mark.parametrize("sign", [1, -1])
def test_constraint_takes_the_root_near_its_initial_value(sign):
    problem = Problem(equation=["D_t^0.5 w = -w", "w = u^2"], initial={"w": 4, "u": sign}, T=1)
    found = solve(problem, tol=TOL, snapshots=3)
    truth = np.sqrt([4 * mittag_leffler(0.5, 1, -(t**0.5)) for t in found.t])
    assert_within(found["u"], sign * truth, TOL)


def test_mobile_and_immobile_fields():
    problem = Problem(
        **BAR,
        equation=["D_t^0.8 u = u_xx - 2 (u - v)", "D_t^0.5 v = 2 (u - v)"],
        boundary={"u": {"x+": {"value": 1}}},
    )

    def immobile(s, x):
        share = 2 / (s**0.5 + 2)
        q = mp.sqrt(s**0.8 + 2 * (1 - share))
        return share * mp.cosh(q * x) / mp.cosh(q) / s

    assert_profiles(problem, immobile, field="v")


@pytest.mark.parametrize(
    ("weight", "below", "above"), [("1", 1, 1), ("where(a < 1, 2, 0.5)", 2, 0.5)]
)
def test_distributed_order_across_one(weight, below, above):
    problem = Problem(
        equation=f"integral({weight} D_t^a u, a, 0.4, 1.7) = -3 u",
        initial={"u": 1, "u_t": 2},
        T=2,
    )

    def transform(s):
        low, high = below * (s - s**0.4) / mp.log(s), above * (s**1.7 - s) / mp.log(s)
        return ((low + high) / s + 2 * high / s**2) / (low + high + 3)

    assert_within(solve(problem, tol=1e-8, times=[0.1, 2]).u, history(transform, [0.1, 2]), 1e-8)


def test_transport_without_diffusion():
    problem = Problem(**BAR, equation="D_t^0.5 u = -2 u_x", boundary={"x-": {"value": "t"}})
    assert_profiles(problem, lambda s, x: mp.exp(-mp.sqrt(s) * x / 2) / s**2)
