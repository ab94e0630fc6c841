"""The general solver beside pycaputo, and beside scipy on the same equation with gamma = 1.

Each error is that in time alone: it is taken against a far tighter solve on the same mesh. The
peers get three-point differences, and so does the general solver.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded

from benchmarks.measure import Line, isolated
from benchmarks.peers import pycaputo_final, scipy_final
from benchmarks.problems import ALLEN_CAHN, BRUSSELATOR, FISHER
from benchmarks.racing import COUNTS, TOLERANCES, Method, Time, quickest
from fracdiff_cli import Problem, solve
from fracdiff_cli.arrays import Array

M = 128
BRUSSELATOR_AT_T = np.array([1.0097684171, 2.1581264031])
"""Guglielmi and Hairer, arXiv:2506.04188."""


def lines() -> Iterator[Line]:
    for race in (_fisher, _allen_cahn, _brusselator):
        yield from isolated(race)


def _final(problem: Problem, N: int | None = None, tol: float | None = None) -> Array:
    solution = solve(problem, M if problem.box else None, N, tol=tol, estimate=False)
    return np.concatenate([values[-1].ravel() for values in solution.fields.values()])


def _ours(problem: Problem, truth: Array, goal: float, gradings: tuple[float, ...]) -> Time:
    methods: dict[str, Method] = {
        f"radau, grading {r:g}": (partial(_final, problem.replace(grading=r)), COUNTS)
        for r in gradings
    }
    methods["radau, chosen steps"] = (partial(_final, problem, None), TOLERANCES)
    return quickest(methods, truth, goal)


def _scipy(
    source: Any, start: Array, T: float, methods: dict[str, dict[str, Any]], goal: float
) -> Time:
    first = next(iter(methods))
    truth = scipy_final(first, source, start, T, methods[first], goal / 1e4)
    return quickest(
        {
            name: (partial(scipy_final, name, source, start, T, options), TOLERANCES)
            for name, options in methods.items()
        },
        truth,
        goal,
    )


def _faster(work: str, ours: Time, theirs: Time, target: int) -> Line:
    ratio = theirs.seconds / ours.seconds
    return Line(work, f"{ratio:,.0f}× pycaputo ({ours}; {theirs})").against(
        f"≥ {target:,}×", ratio >= target
    )


def _no_slower(work: str, ours: Time, theirs: Time) -> Line:
    ratio = ours.seconds / theirs.seconds
    return Line(work, f"{ratio:.2g}× the time of scipy at γ = 1 ({ours}; {theirs})").against(
        "≤ 1×", ratio <= 1
    )


def _second_difference(length: float) -> Any:
    matrix = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(M + 1, M + 1)).tolil()
    matrix[0, 1] = matrix[-1, -2] = 2
    return matrix.tocsr() * (M / length) ** 2


def _fisher() -> list[Line]:
    warnings.simplefilter("ignore")
    problem, diffusion = FISHER.replace(space="central"), 0.1 * _second_difference(4)
    start, truth = np.exp(-8 * np.linspace(0, 4, M + 1) ** 2), _final(problem, tol=1e-10)
    bands = np.array(
        [
            np.append(0, diffusion.diagonal(1)),
            diffusion.diagonal(),
            np.append(diffusion.diagonal(-1), 0),
        ]
    )
    middle = np.array([[0], [1], [0]])

    def source(t: float, u: Array) -> Array:
        return np.asarray(diffusion @ u + 6 * u * (1 - u))

    def banded(t: float, u: Array) -> Array:
        return np.asarray(bands + middle * (6 - 12 * u))

    def newton_step(u: Array, c: Array, residual: Array) -> Array:
        return np.asarray(
            solve_banded((1, 1), middle - c[0] * banded(0, u), residual, check_finite=False)
        )

    theirs: dict[str, Method] = {
        name: (
            partial(pycaputo_final, name, [0.7] * (M + 1), (start,), source, newton_step, 1),
            COUNTS[10:],
        )
        for name in ("Trapezoidal", "PECE")
    }
    stiff = {"jac": lambda t, u: (diffusion + sparse.diags_array(6 - 12 * u)).tocsc()}
    ordinary: dict[str, dict[str, Any]] = {
        "LSODA": {"jac": banded, "lband": 1, "uband": 1},
        "Radau": stiff,
        "BDF": stiff,
        "DOP853": {},
        "RK45": {},
    }
    tight = _ours(problem, truth, 1e-7, (1.5, 2, 3))
    return [
        _faster(
            "Fisher, M = 128, to 1e-5",
            _ours(problem, truth, 1e-5, (1.5, 2, 3)),
            quickest(theirs, truth, 1e-5),
            1000,
        ),
        _no_slower("the same to 1e-7", tight, _scipy(source, start, 1, ordinary, 1e-7)),
        _no_slower(
            "the same, against its Radau alone",
            tight,
            _scipy(source, start, 1, {"Radau": stiff}, 1e-7),
        )._replace(target=""),
    ]


def _allen_cahn() -> list[Line]:
    warnings.simplefilter("ignore")
    problem, line = ALLEN_CAHN.replace(space="central"), _second_difference(np.pi)
    diffusion = (0.05**2 * sparse.kronsum(line, line)).tocsr()
    start = problem.psi.sample((np.linspace(0, np.pi, M + 1),) * 2).ravel()

    def source(t: float, u: Array) -> Array:
        return np.asarray(diffusion @ u + u - u * u * u)

    ours = _ours(problem, _final(problem, tol=1e-6), 1e-4, (3,))
    best = _scipy(source, start, 100, {"RK45": {}, "RK23": {}, "DOP853": {}}, 1e-4)
    usual = _scipy(source, start, 100, {"RK45": {}}, 1e-4)
    return [
        _no_slower("Allen-Cahn, M = 128, T = 100, to 1e-4", ours, best),
        _no_slower("the same, against its RK45 alone", ours, usual)._replace(target=""),
    ]


def _brusselator() -> list[Line]:
    warnings.simplefilter("ignore")

    def source(t: float, u: Array) -> Array:
        x, y = u
        return np.array([1 - 4 * x + x * x * y, 3 * x - x * x * y])

    def newton_step(u: Array, c: Array, residual: Array) -> Array:
        x, y = u
        jacobian = np.array([[2 * x * y - 4, x * x], [3 - 2 * x * y, -x * x]])
        return np.linalg.solve(np.eye(2) - c[:, None] * jacobian, residual)

    start = (np.array([1.2, 2.8]), np.array([1.0, 0.0]))
    theirs: dict[str, Method] = {
        name: (
            partial(pycaputo_final, name, [1.3, 0.8], start, source, newton_step, 220),
            COUNTS[18:],
        )
        for name in ("Trapezoidal", "PECE")
    }
    ours = _ours(BRUSSELATOR, BRUSSELATOR_AT_T, 1e-3, (1,))
    return [
        _faster("Brusselator, T = 220, to 1e-3", ours, quickest(theirs, BRUSSELATOR_AT_T, 1e-3), 50)
    ]
