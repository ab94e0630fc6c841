"""Whether `exact` solves the standard equation with its initial data.

The test is the equation's integral form, u = psi + t phi + I^gamma (kappa1 Laplace u - kappa2 u
+ g), at a few points. It needs values only, so it serves any formula or callable.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from fracdiff_cli.arrays import Array
from fracdiff_cli.checks.probing import JUST_AFTER_ZERO
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import Mesh, per_step, probe_mesh, with_axis
from fracdiff_cli.model.model import Model, StandardEquation
from fracdiff_cli.model.tabulated import Tabulated

_TOLERANCE = 1e-6
TIMES = np.array([0.23, 0.61, 1.0])
_PROBES = {1: 9, 2: 4, 3: 3}
_SIXTH_ORDER = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
_FOURTH_ORDER = np.array([0, -1, 16, -30, 16, -1, 0]) / 12


def misfits_inside(model: Model, equation: StandardEquation, exact: Data) -> Iterator[str]:
    (field,) = model.fields
    mesh = probe_mesh(model.domain.box, _PROBES[len(model.domain.box)])
    times = model.T * TIMES
    u, start = exact.sample(mesh, times), exact.sample(mesh, np.array([JUST_AFTER_ZERO]))
    size = max(np.abs(u).max(), np.abs(start).max())
    gap = np.abs(start - field.initial.sample(mesh)).max()
    if gap > (1e-3 if isinstance(field.initial, Tabulated) else _TOLERANCE) * size:
        yield f"psi (they differ by {gap:.2g} at t = 0)"
    left, doubt = _left_to_phi(model, equation, exact, mesh, times, u - start)
    residual = left - per_step(times, len(mesh)) * field.velocity.sample(mesh)
    allowed = _TOLERANCE * size + 10 * doubt
    if np.abs(residual).max() <= allowed:
        return
    slopes = residual / per_step(times, len(mesh))
    if equation.gamma > 1 and np.ptp(slopes, axis=0).max() * model.T <= 10 * allowed:
        yield f"phi (they differ by {np.abs(slopes).max():.2g} at t = 0)"
    else:
        yield f"g (the equation is off by {np.abs(residual).max():.2g} in u; 'g: auto' derives g)"


def _left_to_phi(
    model: Model, equation: StandardEquation, exact: Data, mesh: Mesh, times: Array, change: Array
) -> tuple[Array, float]:
    """What I^gamma of the right-hand side leaves of u - psi, and a bound on the error in that."""
    if equation.g is None:
        return per_step(times, len(mesh)) * _initial_slope(model, equation, exact, mesh), 0.0
    found = [_integral(model, equation, exact, equation.g, mesh, t) for t in times]
    return change - np.array([value for value, _ in found]), max(doubt for _, doubt in found)


def _initial_slope(model: Model, equation: StandardEquation, exact: Data, mesh: Mesh) -> Array:
    """u_t(0) of an exact solution that g was derived from, and that therefore separates."""
    slope = np.zeros((1, *map(len, mesh)))
    for product in exact.products(model.domain.box, model.T):
        if equation.gamma > 1 and product.factor.series:
            slope += product.factor.series.coefficient(1) * product.space.sample(mesh)
    return slope


def _integral(
    model: Model, equation: StandardEquation, exact: Data, g: Data, mesh: Mesh, t: float
) -> tuple[Array, float]:
    """I^gamma of the right-hand side at t by the tanh-sinh rule, and a bound on its error."""
    gamma, step = equation.gamma, 1 / 16
    abscissas = step * np.arange(-80, 81)
    stretched = np.pi * np.sinh(abscissas)
    early, late = expit(stretched), expit(-stretched)
    weights = step * np.pi * np.cosh(abscissas) * early * late**gamma * t**gamma / math.gamma(gamma)
    times = t * early
    laplacian, doubt = _laplacian(model, equation, exact, mesh, times)
    side = (
        equation.kappa1 * laplacian
        - equation.kappa2 * exact.sample(mesh, times)
        + g.sample(mesh, times)
    )
    # The value at t is integrated exactly, which tames the kernel's singularity.
    terms = per_step(weights, len(mesh)) * (side - side[-1])
    total = terms.sum(axis=0)
    quadrature = np.abs(total - 2 * terms[::2].sum(axis=0)).max() + 100 * np.abs(terms[0]).max()
    whole = t**gamma / math.gamma(gamma + 1)
    error = quadrature + equation.kappa1 * (weights @ doubt + whole * doubt[-1])
    return total + whole * side[-1], float(error)


def _laplacian(
    model: Model, equation: StandardEquation, exact: Data, mesh: Mesh, times: Array
) -> tuple[Array, Array]:
    """By differences, with a bound on their error at each time."""
    total, doubt = np.zeros((len(times), *map(len, mesh))), np.zeros(len(times))
    for axis, (start, stop) in enumerate(model.domain.box):
        h = (stop - start) / 2000
        stencils = (mesh[axis][:, None] + h * np.arange(-3, 4)).ravel()
        lines = exact.sample(with_axis(mesh, axis, stencils), times).swapaxes(1 + axis, -1)
        values = lines.reshape(*lines.shape[:-1], -1, 7)
        total += (values @ _SIXTH_ORDER).swapaxes(1 + axis, -1) / h**2
        uncertain = np.abs(values @ (_SIXTH_ORDER - _FOURTH_ORDER)) + 2e-15 * np.abs(values[..., 3])
        doubt += uncertain.reshape(len(times), -1).max(axis=1) / h**2
    return total, doubt
