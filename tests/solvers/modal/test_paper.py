"""The paper's tables, and its 1D scheme line by line."""

from math import gamma as Gamma

import numpy as np
import pytest
from support.dense import wsgd_weights

from fracdiff_cli import Problem, converge, load, solve, stability

GAMMAS = {"gamma": [1.3, 1.5, 1.7]}
# Example 1: from a separate implementation of the printed scheme. Example 2: the paper's tables.
TABLES = {
    ("example1", "tau"): """1.6421e-3 4.1556e-4 1.0439e-4 2.6102e-5 6.4686e-6
                            2.3847e-3 6.0479e-4 1.5220e-4 3.8121e-5 9.4954e-6
                            3.1906e-3 7.9960e-4 2.0065e-4 5.0244e-5 1.2540e-5""",
    ("example1", "h"): "2.7180e-2 1.6421e-3 1.0110e-4 6.2772e-6 3.7742e-7",
    ("example2", "tau"): """1.5208e-2 3.7508e-3 9.3437e-4 2.3411e-4 5.8774e-5
                            2.0989e-2 5.2056e-3 1.2874e-3 3.1958e-4 7.9583e-5
                            2.9859e-2 7.5354e-3 1.8780e-3 4.6777e-4 1.1666e-4""",
    ("example2", "h"): "3.4342e-3 2.0348e-4 1.2502e-5 7.7904e-7 4.9832e-8",
}


@pytest.mark.parametrize(
    ("example", "vary", "engine"),
    [(*table, "fast") for table in TABLES] + [(*table, "direct") for table in list(TABLES)[:3]],
)
def test_error_table(example, vary, engine):
    study = converge(load(example), vary, sweep=GAMMAS if vary == "tau" else None, engine=engine)
    expected = [float(text) for text in TABLES[example, vary].split()]
    assert [row.error for row in study] == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(
    ("rho", "epsilons", "bounds"),
    [
        (
            "0.1x",
            [0.3097, 0.3102, 0.3105, 0.3107, 0.4349, 0.4356, 0.4360, 0.4363],
            [5.4637, 7.6982],
        ),
        (
            "0.1sin(x)",
            [0.2668, 0.2672, 0.2674, 0.2675, 0.3747, 0.3752, 0.3755, 0.3757],
            [6.0461, 8.5231],
        ),
    ],
)
def test_stability_table(rho, epsilons, bounds):
    study = stability(load("example1"), rho, norm="paper")
    assert [row.epsilon for row in study] == pytest.approx(epsilons, rel=6e-3)
    assert [row.bound for row in study] == pytest.approx(np.repeat(bounds, 4), rel=1e-4)


@pytest.mark.parametrize("engine", ["fast", "direct"])
def test_printed_scheme_with_its_full_closure(engine):
    gamma, k1, k2, M, N = 1.4, 0.8, 1.7, 4, 7
    alpha, h, tau = gamma - 1, 1 / M, 1 / N
    x, t = np.linspace(0, 1, M + 1), np.linspace(0, 1, N + 1)
    neighbours = np.eye(M + 1, k=1) + np.eye(M + 1, k=-1)
    neighbours[0, 1] = neighbours[-1, -2] = 2
    H = (10 * np.eye(M + 1) + neighbours) / 12
    A = k1 * (neighbours - 2 * np.eye(M + 1)) / h**2 - k2 * H
    # g = exp(2x) t^2
    f = np.outer(2 / Gamma(3 + alpha) * t ** (2 + alpha), np.exp(2 * x))
    caputo = 2 / Gamma(3 - gamma) * t ** (2 - gamma)
    in_time = h / 6 * 2 * t**2 - h**3 / 90 * (8 * t**2 + k2 / k1 * 2 * t**2 + 2 * caputo / k1)
    y = np.outer(in_time, np.exp(2 * x) * ((x == 0) * 1.0 - (x == 1)))
    weights, mu, u = wsgd_weights(alpha, N + 1), tau**gamma / 2, np.zeros(M + 1)
    for n in range(N):
        right = H @ (u + tau * np.cos(np.pi * x) + tau / 2 * (f[n] + f[n + 1]))
        right += mu * (weights[n + 1 :: -1] @ y[: n + 2] + weights[n::-1] @ y[: n + 1])
        u = np.linalg.solve(H - mu * weights[0] * A, right)
        y[n + 1] += A @ u
    problem = Problem(
        gamma=gamma, kappa1=k1, kappa2=k2, T=1, domain=[0, 1], phi="cos(pi x)", g="exp(2x) t^2"
    )
    np.testing.assert_allclose(solve(problem, M, N, engine=engine).u[-1], u, rtol=1e-10)
