"""Orders and right answers on data that was not built to be smooth."""

import math

import mpmath
import numpy as np
import pytest
from support import truth
from support.orders import assert_order

from fracdiff_cli import FracdiffWarning, InputError, Problem, converge, solve

RELAXATION = """{shape} * (mittag_leffler(gamma, 1, -a t^gamma)
    + 2 t mittag_leffler(gamma, 2, -a t^gamma)
    + 3 t^gamma mittag_leffler(gamma, gamma + 1, -a t^gamma))"""


@pytest.mark.parametrize("engine", ["fast", "direct"])
@pytest.mark.parametrize("gamma", [1.1, 1.5, 1.9])
@pytest.mark.parametrize(
    ("shape", "rate", "M"), [("cos(x)", 2, 64), ("cos(x) cos(2y)", 6, [32, 48])]
)
def test_second_order_over_all_steps(shape, rate, M, gamma, engine):
    problem = Problem(
        **{"gamma": gamma, "T": 1, "kappa2": 1, "parameters": {"a": rate}},
        domain=[[0, "pi"], [0, "pi/2"]][: np.size(M)],
        **{"psi": shape, "phi": f"2 {shape}", "g": f"3 {shape}"},
        exact=RELAXATION.format(shape=shape),
    )
    study = converge(problem, M=[M], N=[40, 80, 160], engine=engine)
    assert all(1.9 <= row.rate <= 2.25 for row in study.rows[1:])
    assert study[-1].error < 2e-4


def mode_errors(gamma, scheme, g, expected, steps=(80, 160, 320)):
    problem = Problem(gamma=gamma, T=1, kappa1=2, domain=[0, "pi"], g=g, scheme=scheme)
    return [abs(solve(problem, 1024, N).u[-1, 0] - expected) for N in steps]


SMOOTH_ENOUGH = {
    "1": lambda s: 1 / s,
    "exp(-t)": lambda s: 1 / (s + 1),
    "sin(5t)": lambda s: 5 / (s**2 + 25),
    "sqrt(t)": lambda s: math.gamma(1.5) / s**1.5,
    "sqrt(t) exp(-t)": lambda s: math.gamma(1.5) / (s + 1) ** 1.5,
}


@pytest.mark.parametrize("factor", SMOOTH_ENOUGH)
@pytest.mark.parametrize(
    ("gamma", "scheme", "order"), [(1.2, "wsgd", 2), (1.7, "wsgd", 2), (0.5, "bdf3", 3)]
)
def test_time_factors_keep_the_order(gamma, scheme, order, factor):
    expected = truth.forced_mode(gamma, 2, SMOOTH_ENOUGH[factor])
    errors = mode_errors(gamma, scheme, f"cos(x) {factor}", expected, (160, 320, 640))
    assert_order(errors, order, below=1e-5, band=0.15)


@pytest.mark.parametrize(
    ("gamma", "order", "below"), [(1.1, 1.2, 1e-3), (1.5, 2, 1e-5), (1.9, 2, 1e-5)]
)
@pytest.mark.parametrize("as_callable", [False, True])
def test_singular_source(gamma, order, below, as_callable):
    g = (lambda x, t: np.cos(x) * t ** (gamma - 2)) if as_callable else "cos(x) t^(gamma-2)"
    expected = math.gamma(gamma - 1) * truth.mittag_leffler(gamma, 2 * gamma - 1, -2)
    assert_order(mode_errors(gamma, "wsgd", g, expected), order, below)


@pytest.mark.parametrize(("gamma", "scheme"), [(1.1, "wsgd"), (1.8, "wsgd"), (0.5, "bdf2")])
class TestPulses:
    @staticmethod
    def step_response(gamma, t):
        return t**gamma * truth.mittag_leffler(gamma, gamma + 1, -2 * t**gamma)

    @pytest.mark.parametrize("off", [0.37, 0.5])
    def test_switched_off_at_second_order(self, gamma, scheme, off):
        expected = self.step_response(gamma, 1) - self.step_response(gamma, 1 - off)
        errors = mode_errors(gamma, scheme, f"cos(x) heaviside({off} - t)", expected)
        assert_order(errors, 2, below=5e-6, band=0.15)

    def test_shorter_than_a_step(self, gamma, scheme):
        expected = 1000 * (self.step_response(gamma, 0.689) - self.step_response(gamma, 0.688))
        (error,) = mode_errors(gamma, scheme, "1000 cos(x) (0.311 < t < 0.312)", expected, [40])
        assert error < 2e-3 * expected


@pytest.mark.parametrize("scheme", ["wsgd", "bdf2", "bdf4"])
@pytest.mark.parametrize("N", [20, 320, 640, 2560])
@pytest.mark.coarse
def test_source_that_decays_within_a_few_steps(scheme, N):
    expected = truth.forced_mode(1.5, 2, lambda s: 1000 / (s + 1000))
    (error,) = mode_errors(1.5, scheme, "1000 exp(-1000t) cos(x)", expected, [N])
    # Once it is resolved, the trapezoid rule misses (1000 tau)^2 / 12 of the source's mass.
    assert error < min(0.25, (1000 / N) ** 2 / 10) * expected


def test_source_with_no_series():
    expected = truth.forced_mode(1.5, 2, lambda s: -(mpmath.euler + mpmath.log(s)) / s)
    assert max(mode_errors(1.5, "wsgd", "cos(x) log(t)", expected, [320, 1280])) < 1e-4


@pytest.mark.parametrize(("gamma", "scheme", "order"), [(1.5, "wsgd", 2), (0.6, "bdf4", 4)])
def test_callable_source_keeps_the_order(gamma, scheme, order):
    def source(x, t):
        return np.cos(x) * math.exp(3 * t - 3)

    expected = truth.forced_mode(gamma, 2, lambda s: math.exp(-3) / (s - 3))
    assert_order(mode_errors(gamma, scheme, source, expected), order, below=10 * 320.0**-order)


@pytest.mark.parametrize(("g", "dimensions"), [("exp(x)", 1), ("exp(x - t) + y^2", 2)])
def test_source_that_slopes_at_the_walls_from_the_start(g, dimensions):
    problem = Problem(gamma=1.5, T=1, kappa2=1, domain=[[0, 1]] * dimensions, g=g)
    assert_order(converge(problem, "tau", M=16, N=[160, 320, 640]), 2, below=1e-6)
    assert_order(converge(problem, "h", M=[8, 16, 32], N=400, at="final"), 4, below=1e-7)


class TestMovingGaussian:
    """It crosses a wall, so the closure matters. The truth is its cosine series."""

    problem = Problem(gamma=1.5, T=1, domain=[0, 1], g="exp(-10 (x - t)^2)")

    def test_rates(self):
        assert_order(converge(self.problem, "tau", M=32, N=[80, 160, 320]), 2, below=1e-5)
        assert_order(converge(self.problem, "h", M=[16, 32, 64], N=50), 4, below=1e-7)

    def test_mean_is_the_fractional_integral_of_the_sources_mean(self):
        def mean(t):
            root = mpmath.sqrt(10)
            return mpmath.sqrt(mpmath.pi / 40) * (mpmath.erf(root * t) + mpmath.erf(root * (1 - t)))

        expected = mpmath.quad(lambda t: (1 - t) ** 0.5 * mean(t), [0, 1]) / math.gamma(1.5)
        solution = solve(self.problem, 64, 1000)
        assert np.trapezoid(solution.u[-1], solution.x) == pytest.approx(float(expected), rel=2e-6)


@pytest.mark.parametrize("scheme", ["wsgd", "bdf4"])
@pytest.mark.parametrize(
    "forms",
    [
        ("exp(x) (1+t)^2", "exp(x) + 2 t exp(x) + exp(x) t^2"),
        ("(x + t)^2", "x^2 + 2 x t + t^2"),
        ("exp(x - t) (1 + t)", "exp(x) exp(-t) + exp(x) t exp(-t)"),
    ],
)
def test_form_of_the_source_does_not_matter(forms, scheme):
    one, other = (
        solve(Problem(gamma=1.4, T=1, domain=[0, 1], g=g, scheme=scheme), 16, 40).u for g in forms
    )
    np.testing.assert_allclose(one, other, atol=1e-12)


@pytest.mark.parametrize("engine", ["fast", "direct"])
def test_step_does_not_ring(engine):
    solution = solve(
        Problem(gamma=1.1, T=1, domain=[0, 1], psi="heaviside(0.5 - x)"), 1000, 20, engine=engine
    )

    def transform(s):
        root = s ** (1.1 / 2)
        return (1 - mpmath.cosh(0.49 * root) / mpmath.cosh(0.5 * root) / 2) / s

    assert solution.u[-1, 490] == pytest.approx(truth.from_laplace(transform, 1), abs=2e-3)
    assert np.abs(np.diff(solution.u[-1])).max() < 3e-3


@pytest.mark.coarse
def test_adi_on_a_square_step_points_to_the_unsplit_scheme():
    problem = Problem(
        gamma=1.1, T=1, domain=[[0, 1], [0, 1]], psi="(abs(x-.5) < .2)(abs(y-.5) < .2)"
    )
    with pytest.warns(FracdiffWarning, match="wsgd-unsplit"):
        split = solve(problem, 128, 20).u[-1]
    unsplit = solve(problem.replace(scheme="wsgd-unsplit"), 128, 20).u[-1]
    reference = solve(problem.replace(scheme="bdf4"), 128, 200).u[-1]
    assert np.abs(unsplit - reference).max() < 0.003 < 0.1 < np.abs(split - reference).max()


def test_adi_on_smooth_data_says_nothing():
    problem = Problem(gamma=1.1, T=1, domain=[[0, 1], [0, 1]], psi="cos(3 pi x) cos(2 pi y)")
    assert solve(problem, 64, 20, estimate=False).warnings == ()


@pytest.mark.parametrize(
    ("g", "mean"),
    [("sqrt(x)", 2 / 3), ("sqrt(x + 1e-12)", 2 / 3), ("sqrt(abs(sin(pi x)))", 0.76276)],
)
def test_source_without_a_derivative_at_the_wall(g, mean):
    solution = solve(Problem(gamma=1.5, T=1, domain=[0, 1], g=g), 400, 100)
    assert np.trapezoid(solution.u[-1], solution.x) == pytest.approx(
        mean / math.gamma(2.5), rel=2e-4
    )


def test_time_factor_without_a_derivative_at_the_end():
    solution = solve(Problem(gamma=1.5, T=1, domain=[0, 1], g="2x sqrt(1 - t)"), 20, 400)
    assert np.trapezoid(solution.u[-1], solution.x) == pytest.approx(
        0.5 / math.gamma(1.5), rel=1e-4
    )


@pytest.mark.coarse
def test_flash_whose_factors_would_overflow_apart():
    flash = "exp(-((x - 0.5)^2 + (t - 0.5)^2) / 2e-4)"
    solution = solve(Problem(gamma=2, T=1, domain=[0, 1], g=flash), 200, 400)
    assert np.trapezoid(solution.u[-1], solution.x) == pytest.approx(0.5 * math.pi * 2e-4, rel=1e-6)


def test_tiny_diffusion_does_not_blow_up_the_closure():
    problem = Problem(gamma=1.5, T=1, kappa1=1e-12, kappa2=1, domain=[0, 1], g="x t^2")
    solution = solve(problem, 50, 200)
    expected = 2 * truth.mittag_leffler(1.5, 4.5, -1) * solution.x
    np.testing.assert_allclose(solution.u[-1], expected, atol=1e-3)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"psi": "1/x"}, "psi: is infinite at x = 0"),
        ({"phi": "sqrt(x - 0.5)"}, "phi: is NaN or complex at x = 0"),
        ({"psi": lambda x: 1j * (x > 0.5)}, "psi: is NaN or complex at x = 0.6"),
        ({"psi": lambda x, t: x}, r"psi: the function failed .* must take \(x\)"),
        ({"g": "sqrt(0.5 - t)"}, "g: is NaN or complex at t = 0.5"),
        ({"g": "log(x - t)"}, "g: is infinite at x = 0, t = 0"),
        ({"g": "1/t"}, r"g: behaves like t\^-1"),
        ({"g": lambda x, t: 1 / t + x}, r"g: behaves like t\^-1"),
        (
            {"g": "1/(t - 0.4321)^2"},
            "g: (cannot be integrated in time near|is infinite at) t = 0.4321",
        ),
        ({"g": "tan(2t)"}, "g: cannot be integrated in time near t = 0.785"),
        ({"g": "x t^1e300"}, "g: holds t"),
        ({"g": "(x + t + 1)^5000"}, "g: is infinite at x = "),
        ({"exact": "t/(x - 0.5)"}, "exact: is infinite at x = 0.5"),
        ({"boundary": {"x+": {"value": "log(0.5 - t)"}}}, r"boundary.x\+.value: is NaN"),
    ],
)
def test_bad_data_is_refused_with_its_place(entries, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(gamma=1.5, T=1, domain=[0, 1], **entries), 10, 10)
