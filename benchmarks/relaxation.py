"""Work against precision for 1D relaxation: every scheme, and pycaputo's methods.

All solve the same 129 ordinary differential equations, the compact scheme's for M = 128. The
error is taken at T against their exact solution, so it is the error in time alone.
"""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from benchmarks.measure import Line, best_of, isolated
from benchmarks.problems import BAR
from fracdiff_cli import Problem, solve
from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.mittag_leffler import mittag_leffler

M, GOAL = 128, 1e-7
OURS = ("wsgd", "bdf2", "bdf3", "bdf4")
THEIRS = ("Trapezoidal", "Trapezoidal, LU", "PECE", "BackwardEuler, LU")
_MOST_SECONDS = 10
Curve = list[tuple[float, float]]
"""Pairs (seconds, error), with N rising by a factor of sqrt(2)."""


def curves() -> dict[str, Curve]:
    return {method: isolated(_curve, method) for method in (*OURS, *THEIRS)}


def summary(found: dict[str, Curve]) -> Iterator[Line]:
    times = {method: _time_at_goal(curve) for method, curve in found.items()}
    ours, theirs = (min(methods, key=times.__getitem__) for methods in (OURS, THEIRS))
    unmodified = min((name for name in THEIRS if "LU" not in name), key=times.__getitem__)
    for work, method, rival in (
        (f"1D relaxation to {GOAL:g}, best methods", ours, theirs),
        ("the same with the default scheme", "wsgd", theirs),
        ("the same against unmodified pycaputo", "wsgd", unmodified),
    ):
        ratio = times[rival] / times[method]
        seconds = f"{method}: {times[method] * 1e3:.1f} ms; {rival}: {times[rival]:.2g} s"
        line = Line(work, f"{ratio:,.0f}× pycaputo ({seconds})")
        yield line.against("≥ 100×", ratio >= 100) if "best" in work else line


def _time_at_goal(curve: Curve) -> float:
    """Interpolated on log-log axes. For a method that was unstable until then, a lower bound."""
    (shorter, before), (longer, after) = curve[-2:]
    if after > GOAL:
        return math.inf
    share = math.log(before / GOAL) / math.log(before / after) if before < 1 else 0
    return float(shorter * (longer / shorter) ** share)


def _curve(method: str) -> Curve:
    warnings.simplefilter("ignore")
    neighbours = np.eye(M + 1, k=1) + np.eye(M + 1, k=-1)
    neighbours[0, 1] = neighbours[-1, -2] = 2
    identity = np.eye(M + 1)
    matrix = np.linalg.solve((10 * identity + neighbours) / 12, (neighbours - 2 * identity) * M**2)
    psi = BAR.psi.sample((np.linspace(0, 1, M + 1),))[0]
    rates, modes = (part.real for part in np.linalg.eig(matrix))
    exact = modes @ (mittag_leffler(BAR.gamma, 1, rates) * np.linalg.solve(modes, psi))
    final = (
        partial(_ours, BAR.replace(scheme=method))
        if method in OURS
        else partial(_pycaputo, method, matrix, psi)
    )
    final(8)
    curve: Curve = []
    while not curve or curve[-1][1] > GOAL and curve[-1][0] < _MOST_SECONDS:
        seconds, u = best_of(
            partial(final, round(32 * 2 ** (len(curve) / 2))), 5 if method in OURS else 2
        )
        curve.append((seconds, float(np.nan_to_num(np.abs(u - exact).max(), nan=math.inf))))
    return curve


def _ours(problem: Problem, N: int) -> Array:
    return np.asarray(solve(problem, M, N, estimate=False).u[-1])


def _pycaputo(name: str, matrix: Array, psi: Array, N: int) -> Array:
    """With ", LU" the general root finder is replaced by one factorisation."""
    from pycaputo.controller import make_fixed_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.fode import caputo
    from pycaputo.stepping import evolve

    method = getattr(caputo, name.partition(",")[0])
    factors: dict[float, Any] = {}

    def linear_solve(self: Any, t: float, guess: Array, c: Array, right_side: Array) -> Array:
        if (weight := float(f"{c[0]:.10e}")) not in factors:
            factors[weight] = lu_factor(np.eye(len(psi)) - c[0] * matrix)
        return np.asarray(lu_solve(factors[weight], right_side, check_finite=False))

    if name.endswith("LU"):
        method = type(name, (method,), {"solve": linear_solve})
    stepper = method(
        ds=(CaputoDerivative(BAR.gamma),) * len(psi),
        control=make_fixed_controller(1 / N, tfinal=1.0),
        source=lambda t, y: matrix @ y,
        y0=(psi, 0 * psi),
        **({"corrector_iterations": 1} if name == "PECE" else {"source_jac": lambda t, y: matrix}),
    )
    *_, last = evolve(stepper, dtinit=1 / N)
    return np.asarray(getattr(last, "y", np.full_like(psi, np.nan)))
