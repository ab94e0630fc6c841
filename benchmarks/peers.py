"""pycaputo and scipy on given ordinary equations, each with its best method and a Jacobian."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array

Function = Callable[[float, Array], Any]


def pycaputo_final(
    name: str,
    orders: Sequence[float],
    start: tuple[Array, ...],
    source: Function,
    newton_step: Callable[[Array, Array, Array], Array],
    T: float,
    N: int,
) -> Array:
    """`newton_step(y, c, r)` solves (I - c J(y)) d = r. It replaces the general root finder."""
    from pycaputo.controller import make_fixed_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.fode import caputo
    from pycaputo.stepping import evolve

    def solve(self: Any, t: float, y: Array, c: Array, known: Array) -> Array:
        for _ in range(20):
            change = newton_step(y, c, known + c * source(t, y) - y)
            y = y + change
            if np.abs(change).max() < 1e-6:
                break
        return y

    is_explicit = name == "PECE"
    method = (
        getattr(caputo, name)
        if is_explicit
        else type(name, (getattr(caputo, name),), {"solve": solve})
    )
    stepper = method(
        ds=tuple(map(CaputoDerivative, orders)),
        control=make_fixed_controller(T / N, tfinal=T),
        source=source,
        y0=start,
        **({"corrector_iterations": 1} if is_explicit else {"source_jac": None}),
    )
    last = None
    for event in evolve(stepper, dtinit=T / N):
        last = event
    return np.asarray(getattr(last, "y", np.full_like(start[0], np.nan)))


def scipy_final(
    method: str, source: Function, start: Array, T: float, options: dict[str, Any], tol: float
) -> Array:
    from scipy.integrate import solve_ivp

    return np.asarray(
        solve_ivp(source, (0, T), start, method, [T], rtol=tol, atol=tol, **options).y[:, -1]
    )
