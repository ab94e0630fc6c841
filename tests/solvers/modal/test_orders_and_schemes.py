import numpy as np
import pytest
from support.orders import assert_order

from fracdiff_cli import InputError, Problem, converge, load, solve

MODE = Problem(
    **{"gamma": 0.5, "T": 1, "domain": [0, 1], "psi": "cos(pi x)"},
    exact="cos(pi x) mittag_leffler(gamma, 1, -pi^2 t^gamma)",
)
BDF = [("bdf2", 2, 5e-5), ("bdf3", 3, 5e-7), ("bdf4", 4, 1e-8)]


def final_errors(problem):
    return converge(problem, M=2048, N=[80, 160, 320], at="final")


@pytest.mark.parametrize("gamma", [0.2, 0.5, 0.8, 1, 1.5])
@pytest.mark.parametrize(("scheme", "order", "below"), BDF)
def test_relaxation(gamma, scheme, order, below):
    assert_order(final_errors(MODE.replace(gamma=gamma, scheme=scheme)), order, below, band=0.2)


@pytest.mark.parametrize("gamma", [0.2, 0.5, 0.8, 1.5])
@pytest.mark.parametrize(("scheme", "order", "below"), BDF)
def test_solution_like_t_to_the_gamma(gamma, scheme, order, below):
    problem = MODE.replace(
        **{"gamma": gamma, "scheme": scheme, "psi": 0, "exact": "t^gamma cos(pi x)"},
        g="(Gamma(gamma + 1) + pi^2 t^gamma) cos(pi x)",
    )
    assert_order(final_errors(problem), order, below, band=0.2)


def test_bdf4_reaches_ten_digits_in_400_steps():
    assert solve(MODE.replace(scheme="bdf4"), 512, 400).error_final < 1e-10


def test_heat_equation():
    problem = MODE.replace(gamma=1, kappa2=1, T=0.2, exact="cos(pi x) exp(-(pi^2 + 1) t)")
    assert_order(final_errors(problem), 2, below=1e-5)


@pytest.mark.parametrize(
    ("scheme", "engine"), [("wsgd", "fast"), ("wsgd", "direct"), ("bdf2", "fast")]
)
def test_klein_gordon_equation(scheme, engine):
    problem = MODE.replace(
        **{"gamma": 2, "kappa2": 4, "scheme": scheme, "phi": "cos(pi x)"},
        parameters={"w": "sqrt(pi^2 + 4)"},
        exact="cos(pi x) (cos(w t) + sin(w t)/w)",
    )
    assert_order(
        converge(problem, M=128, N=[160, 320, 640], at="final", engine=engine), 2, below=1e-4
    )


def test_continuous_in_gamma_across_one():
    problem = load("relaxing-pulse", g="sin(t) exp(x)")
    below, at_one, above = (
        solve(problem.replace(gamma=g), 100, 2000).u[-1] for g in (1 - 1e-6, 1, 1 + 1e-6)
    )
    np.testing.assert_allclose(below, at_one, atol=5e-6)
    np.testing.assert_allclose(above, at_one, atol=5e-6)


@pytest.mark.parametrize(("scheme", "gamma"), [("bdf2", 2), ("bdf3", 1.909), ("bdf4", 1.679)])
def test_stable_up_to_the_limit_with_huge_steps(scheme, gamma):
    problem = MODE.replace(gamma=gamma, scheme=scheme, T=30, psi="(x < 0.3)", exact=None)
    assert np.abs(solve(problem, 200, 2000, estimate=False).u).max() < 1.5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gamma": 1.68, "scheme": "bdf4"}, "gamma < 1.68.*use wsgd or .*bdf3"),
        ({"gamma": 1.91, "scheme": "bdf3"}, "gamma < 1.91.*use wsgd"),
        ({"gamma": 1, "scheme": "wsgd"}, "gamma > 1.*use bdf2"),
        ({"gamma": 1, "phi": "x"}, "phi: must be 0.*use gamma > 1"),
        ({"gamma": 2.01}, "0 < gamma <= 2"),
        ({"gamma": 0}, "0 < gamma <= 2"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        MODE.replace(**changes)


@pytest.mark.parametrize(
    ("gamma", "scheme", "order"),
    [(0.4, "bdf4", 4), (1, "bdf3", 3), (1.3, "wsgd", 2), (2, "wsgd", 2)],
)
@pytest.mark.parametrize(
    "factor", ["exp(-t) cos(3t)", "1 + t + t^2.5 exp(t)", "sin(t) + mittag_leffler(1.7, 1, -t^1.7)"]
)
def test_auto_source(gamma, scheme, order, factor):
    if gamma == 2 and "mittag" in factor:
        factor = "sin(t) + mittag_leffler(2, 1, -t^2)"
    problem = MODE.replace(
        gamma=gamma, scheme=scheme, psi=None, g="auto", exact=f"cos(pi x) ({factor})"
    )
    assert_order(final_errors(problem), order, below=10 * 320.0**-order, band=0.2)


@pytest.mark.parametrize(
    ("exact", "message"),
    [
        (None, "needs a formula for 'exact'"),
        ("exp(-(x - t)^2)", "sum of products"),
        ("sqrt(t) x", "cannot take D"),
        ("abs(t - 0.5) x", "cannot take D"),
        ("abs(x - 0.5) t^2", "kink"),
    ],
)
def test_auto_source_refuses_what_it_cannot_derive(exact, message):
    with pytest.raises(InputError, match=message):
        MODE.replace(gamma=1.5, g="auto", exact=exact)
