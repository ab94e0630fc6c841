"""Problems on which two solves can agree with each other, and both be wrong."""

import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erfc
from support import truth

from fracdiff_cli import FracdiffWarning, InputError, Problem, RunError, load, solve

X = np.linspace(0, 1, 1001)


def last(equation, T, initial=0, **more):
    solution = solve(Problem(equation=equation, T=T, initial=initial, **more))
    return solution[solution.names[-1]][-1]


@pytest.mark.parametrize("flux", ["(v c)_x", "∂_x(v c)", "∂(v c)/∂x", "div(v c)"])
def test_a_coefficient_of_one_leaves_the_wall_closed(flux):
    c = last(f"c_t + {flux} = (0.1 c_x)_x", 50, 1, domain=[0, 1], parameters={"v": 1})
    assert c[-1] == pytest.approx(10 / (1 - math.exp(-10)), rel=1e-5)


def test_a_coefficient_of_one_leaves_the_flux_as_it_is():
    sides = {"x-": {"value": 0}, "x+": {"flux": 1}}
    assert last("u_t = (K u_x)_x / 4", 200, domain=[0, 1], parameters={"K": 1}, boundary=sides)[
        -1
    ] == pytest.approx(1)


def test_flux_under_brackets_with_different_factors_is_refused():
    with pytest.raises(InputError, match="two readings"):
        last("u_t = 2 (u_x)_x - 3 (u)_x", 1, domain=[0, 1], boundary={"x-": {"flux": 1}})


@pytest.mark.parametrize(
    ("psi", "mass"),
    [
        (1.0 * (np.abs(X - 0.405) < 0.0101), 0.021),
        (1.0 * (np.abs(X - 0.405) < 0.0021), 0.005),
        (np.exp(-(((X - 0.405) / 0.005) ** 2)), 0.005 * math.sqrt(math.pi)),
        (lambda x: np.exp(-(((x - 0.405) / 0.003) ** 2)), 0.003 * math.sqrt(math.pi)),
    ],
)
def test_narrow_pulse_in_an_array_or_a_callable(psi, mass):
    assert last("u_t = u_xx", 10, psi, domain=[0, 1], tol=1e-4) == pytest.approx(mass, rel=1e-3)


@pytest.mark.coarse
def test_narrow_pulse_in_an_array_on_a_given_grid():
    with pytest.warns(FracdiffWarning, match="does not resolve"):
        solve(Problem(gamma=1, T=10, domain=[0, 1], psi=1.0 * (np.abs(X - 0.46) < 0.0051)), 12, 50)


def test_thin_layer_in_a_file():
    Path("K.csv").write_text("0,1\n0.4,1\n0.4001,0.001\n0.41,0.001\n0.4101,1\n1,1\n")
    problem = Problem(
        equation="u_t = div(K grad u)",
        T=100,
        domain=[0, 1],
        parameters={"K": {"file": "K.csv"}},
        boundary={"x-": {"value": 1}, "x+": {"value": 0}},
        tol=1e-4,
    )
    assert solve(problem).at(0.2)[-1] == pytest.approx(1 - 0.2 / 10.89, abs=1e-4)


def test_time_series_as_a_parameter():
    Path("q.csv").write_text("t,q\n" + "".join(f"{t},{t}\n" for t in range(11)))
    assert last(
        "u_t = u_xx + q", 10, domain=[0, 1], parameters={"q": {"file": "q.csv"}}
    ) == pytest.approx(50)


LATENT = [
    "(2000 + 1e5 (300 < w < 302)) w_t = 100",
    "(2000 + 1e5 (abs(w - 301) < 1)) w_t = 100",
    "(2000 + 50000 (299 < w < 303)) w_t = 100",
    "(2000 + 2e5 exp(-((w - 301) / 0.25)^2) / (0.25 sqrt(pi))) w_t = 100",
    "(2000 w + 1e5 tanh((w - 301) / 0.1))_t = 100",
]


@pytest.mark.parametrize("equation", LATENT)
def test_latent_heat(equation):
    assert last(equation, 3000, 293) == pytest.approx(343, rel=1e-6)


@pytest.mark.coarse
@pytest.mark.parametrize("scheme", ["radau", "l1"])
def test_latent_heat_within_a_given_step(scheme):
    with pytest.warns(FracdiffWarning, match="a step passes over"):
        solve(Problem(equation=LATENT[0], T=3000, initial=293, scheme=scheme), N=3)


@pytest.mark.parametrize(
    ("window", "hours"),
    [
        ("c > 5", 10 * math.log(2)),
        ("4 < c < 5", 10 * math.log(1.25)),
        ("4.99 < c < 5", 10 * math.log(5 / 4.99)),
    ],
)
def test_time_above_a_threshold(window, hours):
    assert last(["c_t = -0.1 c", f"w_t = ({window})"], 48, {"c": 10}) == pytest.approx(
        hours, rel=1e-6
    )


@pytest.mark.parametrize(
    ("equation", "T", "start", "end"),
    [
        ("n_t = where(t < 10, -5, 5) n (1 - n)", 25, 0.01, 1),
        ("u_t = (2 t - 20) u", 20, 1, 1),
        ("u_t = 1e3 (u - 300) (301 - u)", 100, 300.000001, 301),
        ("u_tt = 1e6 (1 - u)", 0.2, 0.999, 1 - 0.001 * math.cos(200)),
    ],
)
def test_what_is_tiny_for_a_while(equation, T, start, end):
    assert last(equation, T, start) == pytest.approx(end, rel=1e-6)


def test_instability_from_a_small_seed():
    def brusselator(t, u):
        return [1 - 4 * u[0] + u[0] ** 2 * u[1], 3 * u[0] - u[0] ** 2 * u[1]]

    y = solve_ivp(brusselator, (0, 60), [1 + 1e-6, 3], "DOP853", rtol=1e-13, atol=0).y[1, -1]
    found = last(
        ["x_t = 1 - 4 x + x^2 y", "y_t = 3 x - x^2 y"], 60, {"x": 1 + 1e-6, "y": 3}, tol=1e-4
    )
    assert found == pytest.approx(y, rel=1e-4)


def test_pattern_from_a_small_seed():
    equations = ["v_t = 40 v_xx + 100 (0.9 - u^2 v)", "u_t = u_xx + 100 (0.1 - u + u^2 v)"]
    u = last(equations, 100, {"u": "1 + 1e-8 cos(pi x)", "v": 0.9}, domain=[0, 1], tol=1e-3)
    assert u[0] - u[-1] > 2


def test_outcome_that_round_off_decides_is_not_passed_off_as_accurate():
    # The pendulum just reaches its top, and whether it falls back or over is chance.
    pendulum = Problem(equation="u_tt = -sin(u)", T=70, initial=0, phi=2, tol=1e-3)
    with pytest.warns(FracdiffWarning, match="is not met within round-off"):
        solve(pendulum)


BAR = {"domain": [0, 1], "initial": "1 + 0.2 cos(2 pi x)"}


@pytest.mark.parametrize("estimate", [None, True])
@pytest.mark.parametrize(
    ("keys", "grid", "error"),
    [
        ({"equation": "u_tt = -(10 pi)^2 u", "T": 10, "initial": 1}, {"N": 10}, 1),
        ({"equation": "u_tt = (10 pi)^2 (3 - u)", "T": 10, "initial": 4}, {"N": 10}, 1),
        ({"equation": "u_t = 100 (u - 1) (2 - u)", "T": 10, "initial": 1 + 1e-5}, {"N": 10}, 1),
        ({"equation": "u_t = -u_x", "T": 60, "boundary": "periodic"} | BAR, {"M": 50, "N": 9}, 0.2),
        ({"equation": "u_t = -u_x", "T": 20, "boundary": "periodic"} | BAR, {"M": 50, "N": 5}, 0.2),
        ({"gamma": 2, "scheme": "bdf2", "T": 40} | BAR, {"M": 50, "N": 60}, 0.2),
    ],
    ids=["about 0", "about 3", "instability", "drift", "few steps", "bdf2"],
)
def test_motion_that_given_steps_damp_to_rest(keys, grid, error, estimate):
    with pytest.warns(FracdiffWarning, match="too coarse in time"):
        solution = solve(Problem(**keys), **grid, estimate=estimate)
    assert solution.estimate == pytest.approx(error, rel=0.1)


def test_waves_on_two_grids_that_meet_by_chance():
    def wave(w):
        return Problem(equation=f"u_tt = -{w}^2 u", T=1, initial=1, scheme="l1")

    def gap(w):
        return np.subtract(*(solve(wave(w), N=N, estimate=False).u[-1] for N in (36, 12)))

    w = brentq(gap, 20, 23)
    with pytest.warns(FracdiffWarning, match="too coarse in time"):
        found = solve(wave(w), N=36)
    assert found.t.tolist() == [0, 1]
    assert abs(found.u[-1] - math.cos(w)) > 0.1


@pytest.mark.parametrize("equation", ["u_tt + 20 u_t = 1000 (3 - u)", "u_t = 20 u (3 - u)"])
def test_what_truly_comes_to_rest_is_not_warned_of(equation):
    assert solve(Problem(equation=equation, T=10, initial=1), N=10).u[-1] == pytest.approx(3)


@pytest.mark.parametrize(("gamma", "T"), [(2, 5), (1.9, 3)])
def test_tolerance_with_a_scheme_that_damps_waves(gamma, T):
    problem = Problem(gamma=gamma, scheme="bdf2", domain=[0, 1], T=T, psi="1 + 0.5 cos(4 pi x)")
    with mpmath.workdps(60):
        z = -((4 * mpmath.pi) ** 2) * T ** mpmath.mpf(gamma)
        left = sum(z**k * mpmath.rgamma(1 + mpmath.mpf(gamma) * k) for k in range(300))
    assert solve(problem, tol=1e-3).u[-1, 0] == pytest.approx(1 + 0.5 * float(left), rel=1e-3)


DAILY = {"equation": "u_t = u_xx - 5 u + 1 + cos(2 pi t)", "domain": [0, 1], "T": 64}
DAILY_PEAK = 0.2 + 5 / (25 + 4 * math.pi**2)


@pytest.mark.parametrize("estimate", [None, True])
@pytest.mark.parametrize(("scheme", "N"), [("bdf2", 64), ("bdf2", 30), ("l1", 32)])
def test_given_steps_that_pass_over_a_daily_cycle(scheme, N, estimate):
    with pytest.warns(FracdiffWarning, match="in time"):
        found = solve(Problem(**DAILY, scheme=scheme), 8, N, estimate=estimate)
    assert found.estimate == pytest.approx(abs(found.u[-1, 0] - DAILY_PEAK), rel=0.1)


@pytest.mark.parametrize(("scheme", "tol"), [("bdf4", 1e-5), ("l2-1sigma", 1e-2)])
def test_tolerance_with_even_steps_and_a_daily_cycle(scheme, tol):
    found = solve(Problem(**DAILY | {"T": 32}, scheme=scheme), tol=tol)
    assert found.u[-1] == pytest.approx(DAILY_PEAK, rel=tol)


def test_tolerance_goes_on_past_a_coarse_grid_that_blows_up():
    problem = Problem(equation="u_t = u^2", T=0.9, initial=1, scheme="l2-1sigma")
    assert solve(problem, tol=1e-2).u[-1] == pytest.approx(10, rel=1e-2)
    logistic = Problem(equation="u_t = u (1 - u)", T=50, initial=0.01, scheme="l1")
    assert solve(logistic, tol=1e-3).u[-1] == pytest.approx(1, rel=1e-3)
    with pytest.raises(RunError, match="t = 1: u blows up"):
        solve(problem.replace(T=2), tol=1e-4)


def test_a_resolved_front_is_not_warned_of():
    """A solve that is to confirm a doubt must itself be checked, since a front magnifies errors."""
    wave = "(1 + exp(x/sqrt(6) - 5*{}/6))^-2"
    problem = Problem(
        equation="u_t = u_xx + u (1 - u)", domain=[-40, 120], T=30, initial=wave.format(0)
    )
    found = solve(problem.replace(exact=wave.format("t")), 240, 100)
    assert found.error_final < 0.01


def test_observed_values_at_round_off_are_not_warned_of():
    keys = {"domain": [0, 1], "T": 2, "initial": "sin(pi x)", "boundary": "dirichlet"}
    problem = Problem(equation="u_tt = u_xx", observe={"m": "u(0.5)", "s": "u_x(0.5)"}, **keys)
    assert solve(problem, 100, 2000, fields=False).observed["m"][-1] == pytest.approx(1)


def test_a_solve_that_blew_up_confirms_no_other():
    """Ablowitz and Zeppetella's front. On a coarse mesh an undershoot ahead of it blows up."""
    wave = "1/(1 + exp((x - 20)/sqrt(6) - 5*{}/6))^2"
    problem = Problem(
        equation="u_t = u_xx + u (1 - u)",
        domain=[-40, 400],
        T=100,
        initial=wave.format(0),
        exact=wave.format("t"),
    )
    assert solve(problem, tol=1e-3).error <= 1e-3


def test_porous_medium_needs_its_diffusion_kept_positive():
    """Barenblatt's solution has the height (1 + t)^(-1/3) / 4."""
    keys = {"domain": [-5, 5], "T": 7, "initial": "max(1 - x^2/3, 0)/4", "tol": 1e-2}
    with pytest.raises(RunError, match=r"turns negative.*abs\(u\)"):
        solve(Problem(equation="u_t = (u^2)_xx", **keys))
    found = solve(Problem(equation="u_t = (2 abs(u) u_x)_x", **keys))
    assert found.u[-1].max() == pytest.approx(1 / 8, rel=1e-2)


def test_a_coarse_front_is_no_blow_up():
    u = last("u_t = u_xx + u (1 - u)", 60, "x < 1", domain=[0, 150], tol=1e-3)
    assert (u.min(), u.max()) == pytest.approx((0, 1), abs=1e-3)


def test_plume_in_a_large_domain():
    problem = Problem(
        equation="h_t = laplace(h) + dirac(r) / (4 pi r^2)",
        geometry="sphere",
        domain={"r": [0, 1000]},
        T=1,
        observe={"near": "h(0.1)"},
        tol=1e-4,
    )
    for each, r in ((problem, 0.1), (problem.replace(observe=None), 3)):
        with pytest.warns(FracdiffWarning, match="is infinite"):
            assert solve(each).at(r)[-1] == pytest.approx(erfc(r / 2) / (4 * math.pi * r), rel=1e-3)


def test_a_constraint_sets_a_field_called_t():
    equations = ["H_t = 100", "H = 2000 T + 2e5 min(1, max(0, T - 300.5))"]
    assert last(equations, 3000, {"T": 293, "H": 586000}) == pytest.approx(343)


def test_singular_source_on_fast_decay_of_a_small_order():
    u = last("D_t^0.05 u = -1e7 u + 1e7 t^-0.65", 1)
    assert u == pytest.approx(
        truth.forced_mode(0.05, 1e7, lambda s: 1e7 * math.gamma(0.35) * s**-0.35), rel=1e-6
    )


def test_singular_source_in_a_narrow_spot():
    problem = Problem(
        equation="D_t^1.8 u = 1e-9 u_xx + exp(-((x - 0.31) / 1e-3)^2) t^-0.8",
        domain=[0, 1],
        T=1,
        initial="cos(pi x)",
        observe={"mass": "integral(u)"},
        tol=1e-5,
    )
    assert solve(problem).observed["mass"][-1] == pytest.approx(
        1e-3 * math.sqrt(math.pi) * math.gamma(0.2), rel=1e-4
    )


def test_infinite_start_with_no_side_to_damp_its_round_off():
    problem = Problem(
        equation="D_t^0.22 u = 0.01 u_xx + (1 + cos(pi x)) t^-0.745",
        domain=[0, 1],
        T=1,
        observe={"mass": "integral(u)"},
    )
    mass = math.gamma(0.255) / math.gamma(0.475)
    assert solve(problem, tol=1e-5).observed["mass"][-1] == pytest.approx(mass, rel=1e-5)


@pytest.mark.parametrize("tol", [1e-2, 1e-3])
def test_loose_tolerance_on_many_oscillations(tol):
    """Newton's method sets these steps, so a tighter tolerance alone would repeat them."""
    found = solve(load("brusselator", T=220), tol=tol)
    # Guglielmi and Hairer, arXiv:2506.04188
    published = [1.0097684171, 2.1581264031]
    assert [values[-1] for values in found.fields.values()] == pytest.approx(published, rel=tol)
