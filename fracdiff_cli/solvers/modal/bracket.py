"""The paper's term h^3/90 [g_nnn - Laplace' g_n + (kappa2 + D^gamma) g_n / kappa1] at zero flux.

It changes the error's constant, not its order. So it is left out where its derivatives do not
exist, and where it would outgrow the h/6 term that it corrects.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from fracdiff_cli.errors import InputError
from fracdiff_cli.model.data import Product
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import StandardEquation
from fracdiff_cli.model.time_factors import Power, TimeFactor
from fracdiff_cli.solvers.modal.loads import Closure, Load
from fracdiff_cli.solvers.modal.time.sampling import is_resolved, split_powers

_PROBE_STEPS = 1024


class _Derivative(NamedTuple):
    """D^gamma T = coefficient * factor, which is about `rate` times as large as T."""

    coefficient: float
    factor: TimeFactor
    rate: float


def bracket_terms(
    product: Product, closure: Closure, equation: StandardEquation, grid: Grid
) -> Iterator[tuple[TimeFactor, Load]]:
    walls = [wall for wall in closure.walls if wall.side.is_zero_flux]
    at_walls = [(wall, *wall.derivatives(product.space)) for wall in walls]
    sloping = [
        (wall, first, third)
        for wall, first, third, resolved in at_walls
        if resolved.all() and (first.any() or third.any())
    ]
    derivative = _bounded_caputo(product.factor, equation.gamma, grid) if sloping else None
    if derivative is None:
        return
    kappa1, kappa2 = equation.kappa1, equation.kappa2
    for wall, first, third in sloping:
        if wall.h**3 / 90 * (kappa2 + derivative.rate) / kappa1 > wall.h / 6:
            continue
        in_space = (
            third
            - wall.laplacian_along(partial(wall.slope, product.space))
            + kappa2 / kappa1 * first
        )
        in_time = derivative.coefficient / kappa1 * first
        for factor, row in ((product.factor, in_space), (derivative.factor, in_time)):
            source = closure.zeros()
            wall.spread(wall.h**3 / 90 * row, source)
            yield factor, Load(source)


def _bounded_caputo(factor: TimeFactor, gamma: float, grid: Grid) -> _Derivative | None:
    series = factor.series
    if series is None or any(p < gamma and p not in (0, 1) for p, _ in series.terms):
        return None
    try:
        if (derivative := factor.caputo(gamma)) is None:
            return None
        coefficient, result = derivative
        if isinstance(factor, Power) or isinstance(result, Power):
            return _Derivative(coefficient, result, abs(coefficient) / grid.T**gamma)
        # The derivative may be singular after t = 0 too, as that of sqrt(1 - t) is.
        probe = replace(grid, N=_PROBE_STEPS)
        _, remainder = split_powers(result, 1, probe)
        if remainder and not is_resolved(remainder, probe):
            return None
    except InputError:
        return None
    growth = result.size(grid.T) / (factor.size(grid.T) or 1)
    return _Derivative(coefficient, result, growth ** (gamma / math.ceil(gamma)))
