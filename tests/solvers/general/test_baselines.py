import numpy as np
import pytest
from support import literal
from support.orders import assert_order

from fracdiff_cli import FracdiffWarning, InputError, Problem, converge, solve

pytestmark = pytest.mark.coarse
M, N = 8, 40
X = np.linspace(0, 1, M + 1)[1:-1]
RIGHT = literal.right_side(M, lambda x: 0.1 + x**2, lambda u, x, t: u - u**3 + x * np.cos(3 * t))
RELAXATION = {
    "equation": "D_t^gamma y = -y",
    "T": 1,
    "initial": 1,
    "exact": "mittag_leffler(gamma, 1, -t^gamma)",
}
CUBIC = {"equation": "D_t^gamma y = -y + g", "T": 1, "exact": "t^3", "g": "auto"}


def ours(gamma, scheme, grading):
    problem = Problem(
        equation="D_t^gamma u = div((0.1 + x^2) grad u) + u - u^3 + x cos(3 t)",
        gamma=gamma,
        domain=[0, 1],
        T=2,
        boundary="dirichlet",
        psi="sin(pi x)",
        phi="x (1 - x)" if gamma > 1 else 0,
        scheme=scheme,
        space="central",
        grading=grading,
    )
    t = 2 * (np.arange(N + 1) / N) ** grading
    return t, solve(problem, M, N, times=list(t), estimate=False).u[:, 1:-1]


@pytest.mark.parametrize(("gamma", "grading"), [(0.1, 1), (0.5, 3), (0.9, 1.5)])
@pytest.mark.parametrize(
    ("scheme", "as_printed"), [("l1", literal.l1), ("l2-1sigma", literal.l2_1sigma)]
)
def test_agrees_with_the_whole_history(scheme, as_printed, gamma, grading):
    t, u = ours(gamma, scheme, grading)
    np.testing.assert_allclose(u, as_printed(gamma, t, np.sin(np.pi * X), RIGHT), rtol=0, atol=1e-9)


@pytest.mark.parametrize("gamma", [1.2, 1.5, 1.9])
def test_agrees_with_sun_and_wu(gamma):
    t, u = ours(gamma, "l1", 1)
    expected = literal.sun_wu(gamma, t, np.sin(np.pi * X), X * (1 - X), RIGHT)
    np.testing.assert_allclose(u, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("entries", "errors"),
    [
        (RELAXATION | {"gamma": 0.5, "scheme": "l1"}, [2.7048e-2, 1.9772e-2, 1.4312e-2, 1.0288e-2]),
        (
            RELAXATION | {"gamma": 0.5, "scheme": "l1", "grading": 3},
            [1.0077e-3, 3.7277e-4, 1.3582e-4, 4.9041e-5],
        ),
        (
            CUBIC | {"gamma": 0.5, "scheme": "l2-1sigma"},
            [6.4819e-5, 1.5955e-5, 3.9406e-6, 9.7617e-7],
        ),
        (CUBIC | {"gamma": 1.5, "scheme": "l1"}, [1.6523e-3, 5.8530e-4, 2.0713e-4, 7.3267e-5]),
    ],
)
def test_tables_of_a_separate_implementation(entries, errors):
    study = converge(Problem(**entries), N=[64, 128, 256, 512])
    assert [row.error for row in study] == pytest.approx(errors, rel=1e-3)


def test_black_scholes_table_of_roul():
    """As quoted in arXiv:2602.00201, Table 5."""
    problem = Problem(
        equation="D_t^0.5 u = 0.03125 u_xx + 0.01875 u_x - 0.05 u + g",
        domain=[0, 1],
        T=1,
        exact="(t + 1)^2 x^2 (1 - x)",
        g="auto",
        boundary="dirichlet",
        scheme="l1",
    )
    study = converge(problem, M=200, N=[256, 512, 1024], at="final")
    assert [row.error for row in study] == pytest.approx(
        [1.3091e-5, 4.6540e-6, 1.6518e-6], rel=1e-3
    )


@pytest.mark.parametrize(
    ("gamma", "steps", "printed"), [("1/6", 8, 1.1331e-3), (0.5, 32, 1.1615e-3)]
)
def test_table_of_lin_lu_ng_and_sun(gamma, steps, printed):
    """J. Comput. Phys. 323 (2016), Example 1."""
    problem = Problem(
        gamma=gamma,
        domain={"x": [0, "pi"], "y": [0, "pi"]},
        T=0.5,
        exact="t^2 sin(x) sin(y)",
        g="auto",
        boundary="dirichlet",
        scheme="l1",
        space="central",
    )
    assert solve(problem, 512, steps, estimate=False).error / 0.25 == pytest.approx(
        printed, rel=1e-3
    )


@pytest.mark.parametrize("step", [0, 1])
def test_variable_order_table(step):
    """From Emperator122/SubdiffusionEquationMatlab."""
    problem = Problem(
        equation="D_t^(exp(-t)) u = u_xx + g",
        domain=[0, "pi"],
        T=1,
        exact="(t^3 + 3 t^2 + 1) sin(x)",
        g="auto",
        boundary="dirichlet",
        scheme="l1",
    )
    error = solve(problem, 128, (20, 160)[step], estimate=False).error
    assert error == pytest.approx((2.40564e-2, 2.32806e-3)[step], rel=1e-3)


@pytest.mark.parametrize("gamma", [0.3, 0.5, 0.8])
@pytest.mark.parametrize("grading", [1, 2, "auto"])
@pytest.mark.parametrize("scheme", ["l1", "l2-1sigma"])
def test_rates_on_graded_steps(scheme, grading, gamma):
    problem = Problem(
        equation="D_t^gamma y = -y + g",
        gamma=gamma,
        T=1,
        exact="t^gamma",
        g="auto",
        scheme=scheme,
        grading=grading,
    )
    best = 2 - gamma if scheme == "l1" else 2
    order = best if grading == "auto" else min(grading * gamma, best)
    study = converge(problem, N=[128, 256, 512])
    assert_order(study.rows, order, below=512.0**-order, band=0.15)
    assert (study[-1].expected_singular, study[-1].expected_smooth) == pytest.approx((order, best))


@pytest.mark.parametrize(("grading", "order"), [(1, 1), ("auto", 1.5)])
def test_rates_above_order_one(grading, order):
    study = converge(
        Problem(**CUBIC | {"exact": "t^gamma"}, gamma=1.5, scheme="l1", grading=grading),
        N=[256, 512, 1024],
    )
    assert_order(study.rows, order, below=1e-3, band=0.15)
    assert study[-1].expected_singular == pytest.approx(order)


def test_central_differences_are_of_second_order():
    boundary = {"x-": {"value": "auto"}, "x+": {"flux": "auto"}}
    problem = Problem(
        equation="D_t^0.5 u = div((1 + x u^2) grad u) - u_x + g",
        domain=[0, 1],
        T=1,
        exact="t cos(2 x)",
        g="auto",
        boundary=boundary,
        scheme="l1",
        space="central",
    )
    assert_order(converge(problem, "h", M=[16, 32, 64], N=4).rows, 2, below=1e-3)


def test_refusal_names_a_scheme_that_works():
    with pytest.raises(InputError, match="l2-1sigma is defined only for orders up to 1.* l1"):
        Problem(**RELAXATION, gamma=1.5, scheme="l2-1sigma")


@pytest.mark.parametrize("scheme", ["l1", "l2-1sigma"])
def test_a_pulse_between_the_steps_is_told_or_resolved(scheme):
    problem = Problem(equation="D_t^0.5 u = -u + (0.32 < t < 0.37)", T=1, scheme=scheme)
    with pytest.warns(FracdiffWarning, match="does not resolve in time"):
        solve(problem, N=4)
    assert solve(problem, tol=0.02).u[-1] == pytest.approx(0.01056564, rel=0.02)


@pytest.mark.parametrize("N", [112, 177])
def test_l1_keeps_to_its_recurrence_once_a_wave_has_died_away(N):
    """At order 2, Sun and Wu's scheme is u'' = (f^n + f^(n-1))/2 with a backward difference."""
    stiffness, u, slope = 4e4, 1.0, 0.0
    for _ in range(N):
        slope = (slope - stiffness * u / N) / (1 + stiffness / (2 * N**2))
        u += slope / N
    problem = Problem(equation=f"u_tt = -{stiffness} u", T=1, initial=1, scheme="l1")
    assert solve(problem, N=N, estimate=False).u[-1] == pytest.approx(u, abs=1e-12)
