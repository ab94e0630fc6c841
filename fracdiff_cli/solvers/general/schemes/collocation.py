"""Radau IIA with five stages: collocation by a polynomial through u_n and the stages."""

import numpy as np
from numpy.polynomial import legendre

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear.stages import Stages

STAGES = 5
NODES = np.append((1 + legendre.legroots([0] * (STAGES - 1) + [1, -1])[:-1]) / 2, 1.0)
_POWERS = np.arange(STAGES + 1.0)
_WITH_START = np.append(0.0, NODES)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _WITH_START - 1, STAGES))[:, 1:]
_AS_POWERS = np.column_stack(
    [
        np.pad(legendre.leg2poly([0] * degree + [1]), (0, STAGES - degree))
        for degree in range(1, STAGES + 1)
    ]
)

SLOPES = 2 * legendre.legvander(2 * NODES - 1, STAGES - 1) @ legendre.legder(_TO_LEGENDRE)
"""From the stages' increments over u_n to their slopes, for a unit step: the inverse of A."""
TOP_COEFFICIENT = _TO_LEGENDRE[-1]
"""From the increments to the polynomial's last Legendre coefficient."""

# One eigenvalue is real, and the rest come in pairs of which one is enough.
_VALUES, _VECTORS = np.linalg.eig(SLOPES)
_KEPT = np.argsort(_VALUES.imag)[STAGES // 2 :]
_LEFT, _RIGHT = np.linalg.inv(_VECTORS)[_KEPT], _VECTORS[:, _KEPT]
_TO_SHIFTS = np.einsum("si,js->sij", _LEFT, _RIGHT).reshape(len(_KEPT), -1)
DECOUPLING = Stages(_LEFT, _RIGHT * np.where(_VALUES[_KEPT].imag == 0, 1, 2), typical=2)
A = np.linalg.inv(SLOPES)


def _resolvent_polynomials() -> tuple[Array, Array]:
    """The adjugate and the determinant of I + z A by powers of z, after Faddeev and LeVerrier.

    They are found in whole numbers, since the recurrence would lose digits in floating point.
    """
    unit, identity = 2**60, np.identity(STAGES, dtype=object)
    whole = np.array([[int(entry * unit) for entry in row] for row in A], dtype=object)
    adjugate, determinant = [identity], [1]
    for power in range(1, STAGES + 1):
        product = whole @ adjugate[-1]
        determinant.append(product.trace() // power)
        adjugate.append(determinant[-1] * identity - product)
    units = np.array([unit**power for power in range(STAGES + 1)], dtype=object)
    by_power = np.array(adjugate).reshape(STAGES + 1, -1) / units[:, None]
    return by_power.astype(float), (determinant / units).astype(float)


_ADJUGATE, _DETERMINANT = _resolvent_polynomials()


def resolvents(z: Array) -> Array:
    """(I + z A)^-1 for each z."""
    powers = z[:, None] ** _POWERS
    return (powers / (powers @ _DETERMINANT)[:, None] @ _ADJUGATE).reshape(-1, STAGES, STAGES)


def combined(weights: Array, stages: Array) -> Array:
    return (weights @ stages.reshape(STAGES, -1)).reshape(stages.shape[1:])


def shifts(matrix: Array) -> Array:
    """The eigenvalues of a matrix that has the eigenvectors of SLOPES, or nearly so."""
    return _TO_SHIFTS @ matrix.ravel()


def extrapolated(increments: Array, ratio: float) -> Array:
    """The increments of a next step `ratio` times as long, on the same polynomial.

    Its Legendre series is cut off at the term that adds least, since those beyond it only grow.
    """
    coefficients = _TO_LEGENDRE[1:] @ increments.reshape(STAGES, -1)
    ahead = (1 + 2 * ratio * NODES)[:, None] ** _POWERS @ _AS_POWERS - 1
    count = 1 + int((np.maximum.reduce(np.abs(coefficients), axis=1) * ahead[-1]).argmin())
    return (ahead[:, :count] @ coefficients[:count]).reshape(increments.shape)
