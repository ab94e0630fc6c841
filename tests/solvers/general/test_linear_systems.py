"""Each way to solve Newton's systems, on a problem that only that way takes."""

import gc
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.truth import from_laplace

from fracdiff_cli import Problem, solve
from fracdiff_cli.solvers.general.linear import assembled
from fracdiff_cli.solvers.general.linear.axis_modes import MirroredModes
from fracdiff_cli.solvers.general.linear.multigrid import Multigrid
from fracdiff_cli.solvers.general.stepper import Stepper
from fracdiff_cli.solvers.general.weak_form import WeakForm

K = "10^(sin(2 pi x + 1) cos(2 pi y))"
SHAPE = "(2 + sin(2 pi x) cos(2 pi y + 1))"


def calls_of(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(1) or method(*given))
    return calls


def manufactured(terms, dimensions, boundary):
    return Problem(
        equation=f"D_t^0.7 u = {terms} + g",
        domain=[[0, 1]] * dimensions,
        T=1,
        exact=f"(1 + t^3) {SHAPE}",
        g="auto",
        boundary=boundary,
    )


@pytest.mark.parametrize(
    ("terms", "dimensions", "boundary", "M", "cap"),
    [
        (f"div({K} grad u)", 2, {"value": "auto"}, 64, 2e-4),
        (f"div({K} grad u) - u^2", 2, "periodic", 64, 2e-4),
        (f"div({K} grad u)", 3, {"flux": "auto"}, (32, 32, 2), 5e-3),
    ],
)
def test_a_coefficient_that_varies_a_hundredfold(monkeypatch, terms, dimensions, boundary, M, cap):
    cycles = calls_of(monkeypatch, Multigrid, "solve")
    steps = calls_of(monkeypatch, Stepper, "attempt")
    found = solve(manufactured(terms, dimensions, boundary), M, 4, estimate=False)
    assert found.error_final <= cap
    assert cycles
    assert len(steps) == 4


def test_strong_advection_falls_back_to_lu(monkeypatch):
    problem = manufactured(f"div(1e-4 * {K} grad u) - 20 u_x - 10 u_y", 2, {"value": "auto"})
    fallbacks = calls_of(monkeypatch, assembled.Assembled, "_drop_coarsest")
    found = solve(problem, 56, 4, estimate=False).u
    assert fallbacks
    monkeypatch.setitem(assembled._QUICK_FOR_LU, 2, 10**6)
    assert found == pytest.approx(solve(problem, 56, 4, estimate=False).u, rel=1e-8)


def test_multigrid_conserves_mass_across_a_jump():
    problem = Problem(
        equation="D_t^0.6 u = div(where(x + y < 1, 1, 1e-3) grad u)",
        domain=[[0, 1]] * 2,
        T=1,
        initial="1 + x y",
        observe={"mass": "integral(u)"},
    )
    mass = solve(problem, 56, 3, estimate=False).observed["mass"]
    assert mass == pytest.approx([1.25, 1.25], rel=1e-12)


def test_equations_of_unlike_size_with_no_domain():
    equations = ["1e-12 a_t = 1e-12 (b - a^3)", "1e9 b_t = -1e9 a"]
    found = solve(Problem(equation=equations, T=10, initial={"a": 1, "b": 2}), tol=1e-9)
    truth = solve_ivp(
        lambda t, y: [y[1] - y[0] ** 3, -y[0]], (0, 10), [1, 2], "DOP853", rtol=1e-13, atol=1e-13
    )
    assert [found["a"][-1], found["b"][-1]] == pytest.approx(truth.y[:, -1], rel=1e-9)


@pytest.mark.parametrize("gamma", [0.3, 1.4])
def test_infinite_source_on_a_closed_plate(gamma):
    """The first values are huge, and nothing damps what they leave in the history."""
    problem = Problem(
        equation=f"D_t^{gamma} u = laplace(u) + (1 + cos(pi x) cos(pi y)) t^-0.9",
        domain=[[0, 1]] * 2,
        T=1,
    )
    mean, mode = (
        from_laplace(lambda s, a=a: math.gamma(0.1) * s**-0.1 / (s**gamma + a), 1)
        for a in (0, 2 * np.pi**2)
    )
    found = solve(problem, tol=1e-5).u[-1]
    assert [found[0, 0], found[0, -1]] == pytest.approx([mean + mode, mean - mode], rel=1e-5)


def test_a_solve_leaves_no_matrices_to_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        solve(
            manufactured("laplace(u)", 2, "periodic").replace(scheme="radau"), 8, 2, estimate=False
        )
        assert not any(isinstance(each, WeakForm) for each in gc.get_objects())
    finally:
        gc.enable()


@pytest.mark.parametrize("size", [6, 7])
@pytest.mark.parametrize("after", [1, 3])
def test_mirrored_modes_invert_a_symmetric_axis(size, after):
    random = np.random.default_rng(0)
    roots = random.normal(size=(2, size, size))
    stiffness, mass = (each @ each.T + (each @ each.T)[::-1, ::-1] for each in roots)
    values, (modes, solved) = random.normal(size=(2, size, after)), np.empty((2, 2, size, after))
    axis = MirroredModes(stiffness, mass)
    axis.analysed(values, modes)
    axis.synthesised(modes / (2 + axis.eigenvalues[:, None]), solved)
    assert solved == pytest.approx(np.linalg.solve(2 * mass + stiffness, values), rel=1e-9)
