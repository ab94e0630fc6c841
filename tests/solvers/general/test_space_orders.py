"""Manufactured problems. sympy derives their sources, and the errors are measured here."""

import numpy as np
import pytest
import sympy as sp
from support.truth import mittag_leffler

from fracdiff_cli import Problem, solve

x, y, z, r, t = sp.symbols("x y z r t", real=True)
GAMMA, T = 0.6, 0.5
SQUARE = {"x": [0, 1], "y": [0, 1]}
GROWTH = 1 + t


def caputo(u, order=GAMMA):
    """Of a u that is linear in t."""
    return u.diff(t) * t ** (1 - order) / sp.gamma(2 - order)


def text(formula):
    return str(formula).replace("E", "e")


def manufactured(right, u, written_out, **keys):
    """D_t^gamma u = right + g, where `written_out` is what `right` gives for this u."""
    g = text(caputo(u) - written_out)
    return {"equation": f"D_t^{GAMMA} u = {right} + g", "g": g, **keys}, {"u": u}


def value(u):
    return {"value": text(u)}


def varying_K_with_advection_and_mixed_sides():
    u, K = GROWTH * sp.exp(x / 2) * sp.cos(x + 2 * y), 1 + x * y + x**2
    return manufactured(
        "div((1 + x y + x^2) grad u) - 2 u_x + x u_y",
        u,
        (K * u.diff(x)).diff(x) + (K * u.diff(y)).diff(y) - 2 * u.diff(x) + x * u.diff(y),
        domain=SQUARE,
        boundary={
            "x-": value(u),
            "x+": {"flux": text(K * u.diff(x))},
            "y-": {"derivative": text(-u.diff(y))},
            "y+": {"robin": 2, **value(u.diff(y) + 2 * u)},
        },
    )


def K_of_u():
    u = GROWTH * sp.sin(2 * x + 0.3)
    flux = (1 + u**2) * u.diff(x)
    sides = {"x-": value(u), "x+": {"flux": text(flux)}}
    return manufactured("div((1 + u^2) grad u)", u, flux.diff(x), domain=[0, 1], boundary=sides)


def burgers():
    u = GROWTH * sp.cos(2 * x)
    right = u.diff(x, 2) / 5 - u * u.diff(x)
    return manufactured("0.2 u_xx - u u_x", u, right, domain=[0, 1], boundary={"x": value(u)})


def radiating_wall():
    u = GROWTH * sp.exp(-x) * sp.cos(x)
    sides = {"x-": {"flux": f"{text(u**4 - u.diff(x))} - u^4"}, "x+": value(u)}
    return manufactured("u_xx", u, u.diff(x, 2), domain=[0, 1], boundary=sides)


def layers(right, slope_ratio):
    """The edge at 1/pi is on no even grid. Beyond it K is 100, and the slope changes."""
    s = x - 1 / sp.pi
    inner, outer = (GROWTH * (ratio * sp.sin(3 * s) + sp.cos(2 * s)) for ratio in (1, slope_ratio))
    sources = [text(caputo(u) - K * u.diff(x, 2)) for u, K in ((inner, 1), (outer, 100))]
    keys = {
        "equation": f"D_t^{GAMMA} u = {right} + g",
        "parameters": {"K": "where(x < 1/pi, 1, 100)"},
        "g": "where(x < 1/pi, {}, {})".format(*sources),
        "psi": f"where(x < 1/pi, {text(inner.subs(t, 0))}, {text(outer.subs(t, 0))})",
        "domain": [0, 1],
        "boundary": {"x-": value(inner), "x+": value(outer)},
    }
    return keys, {"u": sp.Piecewise((inner, s < 0), (outer, True))}


def jump_in_K():
    return layers("div(K grad u)", 0.01)


def jump_outside_the_derivative():
    return layers("K u_xx", 1)


def radial(start, power, geometry):
    u, K = GROWTH * sp.exp(-(r**2)), 1 + r**2
    right = sp.expand((r**power * K * u.diff(r)).diff(r) / r**power)
    sides = {"r+": {"flux": text(K * u.diff(r))}} | ({"r-": value(u)} if start else {})
    keys = {"geometry": geometry, "domain": {"r": [start, 1.5]}, "boundary": sides}
    return manufactured("div((1 + r^2) grad u)", u, right, **keys)


def sphere():
    return radial(0, 2, "sphere")


def shell():
    return radial(0.5, 2, "sphere")


def cylinder_with_an_axis():
    u = GROWTH * sp.exp(-(r**2)) * sp.sin(z + 1)
    right = sp.expand((r * u.diff(r)).diff(r) / r) + u.diff(z, 2)
    sides = {"r+": value(u), "z-": value(u), "z+": {"flux": text(u.diff(z))}}
    keys = {"geometry": "cylinder", "domain": {"r": [0, 1], "z": [0, 1]}, "boundary": sides}
    return manufactured("laplace(u)", u, right, **keys)


def periodic():
    u, K = GROWTH * sp.exp(sp.sin(x + 1)), 2 + sp.cos(x)
    right = (K * u.diff(x) - u).diff(x)
    keys = {"domain": [0, "2 pi"], "boundary": "periodic"}
    return manufactured("((2 + cos(x)) u_x - u)_x", u, right, **keys)


def mixed_derivative():
    u = GROWTH * sp.sin(x + 2 * y) * sp.exp(x)
    right = u.diff(x, 2) + u.diff(x, y) + 2 * u.diff(y, 2)
    sides = {"x": value(u), "y": value(u)}
    return manufactured("u_xx + u_xy + 2 u_yy", u, right, domain=SQUARE, boundary=sides)


def box():
    u, K = GROWTH * sp.cos(x + y / 2) * sp.exp(z / 2), 1 + x * z
    right = sum((K * u.diff(axis)).diff(axis) for axis in (x, y, z))
    keys = {"domain": SQUARE | {"z": [0, 1]}, "boundary": dict.fromkeys("xyz", value(u))}
    return manufactured("div((1 + x z) grad u)", u, right, **keys)


def coupled_pair():
    u, v = GROWTH * sp.sin(2 * x + 1), (2 - t) * sp.exp(x)
    keys = {
        "equation": [
            f"D_t^{GAMMA} u = u_xx - u v + {text(caputo(u) - u.diff(x, 2) + u * v)}",
            f"D_t^0.9 v = 0.5 v_xx + u_x + {text(caputo(v, 0.9) - v.diff(x, 2) / 2 - u.diff(x))}",
        ],
        "domain": [0, 1],
        "boundary": {
            "u": {"x": value(u)},
            "v": {"x-": value(v), "x+": {"derivative": text(v.diff(x))}},
        },
    }
    return keys, {"u": u, "v": v}


def error_on(keys, exact, M):
    if "psi" not in keys:
        keys = {"initial": {name: text(u.subs(t, 0)) for name, u in exact.items()}, **keys}
    found = solve(Problem(T=T, **keys), M, 20, estimate=False)
    assert (M,) * len(found.axes) == found.M
    symbols = [sp.Symbol(name, real=True) for name in found.axes]
    nodes = np.meshgrid(*found.mesh, indexing="ij")
    return max(
        np.abs(found[name][-1] - sp.lambdify(symbols, u.subs(t, T))(*nodes)).max()
        for name, u in exact.items()
    )


def assert_rate(counts, errors, lowest, highest, cap):
    rates = -np.diff(np.log(errors)) / np.diff(np.log(counts))
    assert np.all((lowest <= rates) & (rates <= highest)), (errors, rates)
    assert errors[-1] < cap


@pytest.mark.parametrize(
    ("case", "counts", "lowest", "cap"),
    [
        (varying_K_with_advection_and_mixed_sides, [16, 32], 3.8, 1e-5),
        (K_of_u, [16, 32, 64], 3.8, 1e-6),
        (K_of_u, [17, 33, 65], 3.8, 1e-6),
        (burgers, [16, 32, 64], 3.8, 1e-6),
        (radiating_wall, [16, 32, 64], 3.8, 1e-7),
        (jump_in_K, [16, 32, 64], 3.8, 1e-6),
        (jump_outside_the_derivative, [32, 64, 128], 3.8, 1e-6),
        (sphere, [32, 64, 128], 3.6, 1e-6),
        (shell, [16, 32, 64], 3.8, 1e-6),
        (cylinder_with_an_axis, [16, 32], 3.6, 1e-5),
        (periodic, [32, 64, 128], 3.8, 1e-5),
        (mixed_derivative, [16, 32], 3.8, 1e-5),
        (coupled_pair, [16, 32, 64], 3.8, 1e-6),
        (box, [24, 32], 3.8, 1e-6),
    ],
)
def test_order_in_space(case, counts, lowest, cap):
    keys, exact = case()
    assert_rate(counts, [error_on(keys, exact, M) for M in counts], lowest, 4.3, cap)


@pytest.mark.parametrize("case", [K_of_u, jump_in_K, sphere, coupled_pair])
def test_derived_source_is_that_of_sympy(case):
    keys, exact = case()
    formulas = {
        name: f"where(x < 1/pi, {text(u.args[0][0])}, {text(u.args[1][0])})"
        if isinstance(u, sp.Piecewise)
        else text(u)
        for name, u in exact.items()
    }
    derived = keys | {"g": "auto", "exact": formulas}
    if case is coupled_pair:
        derived["equation"] = [f"D_t^{GAMMA} u = u_xx - u v", "D_t^0.9 v = 0.5 v_xx + u_x"]
    assert error_on(derived, exact, 16) == pytest.approx(error_on(keys, exact, 16), rel=1e-3)


def test_derived_source_holds_the_point_source_between_layers():
    problem = Problem(
        equation="D_t^0.6 u = div(K grad u)",
        parameters={"K": "1 + 99 (x > 1/pi)"},
        exact="(1 + t) sin(2x)",
        g="auto",
        domain=[0, 1],
        T=1,
        boundary={"x-": {"value": "auto"}, "x+": {"flux": "auto"}},
    )
    found = solve(problem, tol=1e-7)
    assert found.u[-1] == pytest.approx(2 * np.sin(2 * found.x), abs=2e-7)


def relaxation_error(gamma, N, grading, at_all_steps):
    problem = Problem(equation=f"D_t^{gamma} u = -u", psi=1, T=1, grading=grading)
    times = (np.arange(1, N + 1) / N) ** grading if at_all_steps else [1]
    found = solve(problem, N=N, times=list(times), estimate=False)
    return np.abs(found.u - [mittag_leffler(gamma, 1, -(t**gamma)) for t in times]).max()


@pytest.mark.parametrize(
    ("gamma", "grading", "cap"), [(0.5, 2, 1e-3), (0.5, 4, 1e-4), (0.8, 3, 1e-6), (1.5, 2, 1e-7)]
)
def test_order_over_all_steps_is_grading_times_gamma(gamma, grading, cap):
    counts, order = [16, 32, 64], grading * gamma
    errors = [relaxation_error(gamma, N, grading, at_all_steps=True) for N in counts]
    assert_rate(counts, errors, order - 0.15, order + 0.15, cap)


@pytest.mark.parametrize("gamma", [0.3, 0.7, 1.5])
def test_default_grading_gives_order_six_to_nine_at_a_fixed_time(gamma):
    counts = [4, 8, 16]
    errors = [relaxation_error(gamma, N, "auto", at_all_steps=False) for N in counts]
    assert_rate(counts, errors, 6, 9.3, 1e-9)


def test_order_nine_at_a_whole_order():
    problem, counts = Problem(equation="u_tt = -u", psi=1, T=20), [10, 20, 40]
    errors = [
        np.abs(found.u - np.cos(found.t)).max()
        for found in (solve(problem, N=N, snapshots=11, estimate=False) for N in counts)
    ]
    assert_rate(counts, errors, 8.7, 9.3, 1e-9)
