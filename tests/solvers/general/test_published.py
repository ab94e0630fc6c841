"""Equations whose solutions others have published."""

import numpy as np
import pytest

from fracdiff_cli import Problem, solve


def test_brusselator_of_guglielmi_and_hairer():
    """arXiv:2506.04188."""
    problem = Problem(
        equation=["D_t^1.3 x = 1 - 4x + x^2 y", "D_t^0.8 y = 3x - x^2 y"],
        initial={"x": 1.2, "x_t": 1, "y": 2.8},
        T=220,
    )
    found = solve(problem, tol=1e-7)
    assert (found["x"][-1], found["y"][-1]) == pytest.approx((1.0097684171, 2.1581264031), abs=1e-7)


@pytest.mark.parametrize("gamma", [0.25, 0.5, 0.9])
def test_nonlinear_equation_with_a_rough_start(gamma):
    problem = Problem(
        equation="D_t^gamma y = 9 Gamma(1 + gamma)/4"
        " - 3 t^(4 - gamma/2) Gamma(5 + gamma/2)/Gamma(5 - gamma/2)"
        " + Gamma(9) t^(8 - gamma)/Gamma(9 - gamma) + (1.5 t^(gamma/2) - t^4)^3 - y^1.5",
        gamma=gamma,
        T=1,
    )
    found = solve(problem, tol=1e-8, snapshots=5)
    t = np.linspace(0, 1, 5)
    assert found["y"] == pytest.approx((1.5 * t ** (gamma / 2) - t**4) ** 2, abs=1e-7)


def test_kinked_source_of_xue():
    source = "t^0.3/Gamma(1.3) - 2 max(t - 1, 0)^1.3/Gamma(2.3)"
    found = solve(Problem(equation=f"D_t^0.7 y = {source}", T=2), tol=1e-8, snapshots=7)
    t = np.linspace(0, 2, 7)
    assert found["y"] == pytest.approx(t - np.maximum(t - 1, 0) ** 2, abs=1e-7)


def test_distributed_order():
    problem = Problem(equation="integral(6 a (1 - a) D_t^a u, a, 0, 1) = -0.1 u", psi=1, T=5)
    found = solve(problem, tol=1e-10, times=[0.5, 1, 5])
    assert found.u == pytest.approx([0.92413674813, 0.89400161639, 0.79846511993], abs=1e-10)


def test_advection_and_diffusion():
    problem = Problem(
        equation="D_t^0.5 u = u_xx - u_x + 720 exp(x) t^5.5/Gamma(6.5)",
        domain=[0, 1],
        T=1,
        boundary={"x-": {"value": "t^6"}, "x+": {"value": "e t^6"}},
    )
    found = solve(problem, tol=1e-8, times=[0.5, 1])
    assert found.u == pytest.approx(np.outer([0.5**6, 1], np.exp(found.x)), abs=1e-7)


def test_variable_order():
    problem = Problem(
        equation="D_t^a u = u_xx + g",
        parameters={"a": "exp(-t)"},
        g="(6 t^(3 - a)/Gamma(4 - a) + 6 t^(2 - a)/Gamma(3 - a) + t^3 + 3 t^2 + 1) sin(x)",
        psi="sin(x)",
        domain=[0, "pi"],
        T=1,
        boundary="dirichlet",
    )
    found = solve(problem, tol=1e-8, times=[0.5, 1])
    assert found.u == pytest.approx(np.outer([1.875, 5], np.sin(found.x)), abs=1e-7)
