"""Eigenbases of -H^-1 delta^2 along an axis, in which every scheme is a scalar recurrence."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg import eigh

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.space.axis import Axis, apply_bands

Transform = Callable[..., Array]
"""Called as transform(values, axis=...)."""

# Up to this size a matrix product over many lines beats an FFT.
_DENSE_UP_TO = 128


class Basis(NamedTuple):
    eigenvalues: Array
    analyse: Transform
    synthesise: Transform


def basis_of(axis: Axis) -> Basis:
    if axis.lower.robin or axis.upper.robin:
        return _eigenproblem(axis)
    wavenumbers, analyse, synthesise = _TRIGONOMETRIC[axis.lower.kind, axis.upper.kind]
    squared_sine = np.sin(wavenumbers(np.arange(axis.size)) * np.pi / (2 * axis.intervals)) ** 2
    eigenvalues = 4 * squared_sine / (axis.h**2 * (1 - squared_sine / 3))
    if axis.size > _DENSE_UP_TO:
        return Basis(eigenvalues, analyse, synthesise)
    identity = np.eye(axis.size)
    return Basis(
        eigenvalues, _dense(analyse(identity, axis=0)), _dense(synthesise(identity, axis=0))
    )


def _hartley(values: Array, axis: int) -> Array:
    spectrum = fft.fft(values, axis=axis, norm="ortho")
    return spectrum.real - spectrum.imag


def _pair(inverse: Transform, transform: Transform, kind: int) -> tuple[Transform, Transform]:
    return partial(inverse, type=kind), partial(transform, type=kind)


# By the kinds of the two sides: half-waves of mode k over the axis, analysis, synthesis.
_TRIGONOMETRIC: dict[tuple[str, str], tuple[Callable[[Array], Array], Transform, Transform]] = {
    ("derivative", "derivative"): (lambda k: k, *_pair(fft.idct, fft.dct, 1)),
    ("value", "value"): (lambda k: k + 1, *_pair(fft.idst, fft.dst, 1)),
    ("derivative", "value"): (lambda k: k + 0.5, *_pair(fft.idct, fft.dct, 2)),
    ("value", "derivative"): (lambda k: k + 0.5, *_pair(fft.idst, fft.dst, 2)),
    ("periodic", "periodic"): (lambda k: 2 * np.minimum(k, len(k) - k), _hartley, _hartley),
}


def _eigenproblem(axis: Axis) -> Basis:
    """With a Robin side there is no fast transform; halving the flux rows makes both symmetric."""
    halves = np.ones((axis.size, 1))
    for side, row in ((axis.lower, 0), (axis.upper, -1)):
        halves[row] = 0.5 if side.kind == "derivative" else 1
    identity = np.eye(axis.size)
    mass = halves * apply_bands(axis.average(), identity, 0)
    _, modes = eigh(-halves * apply_bands(axis.second_difference(), identity, 0), mass)
    # eigh's small eigenvalues carry the round-off of the large ones; this energy form does not.
    energy = (np.diff(modes, axis=0) ** 2).sum(axis=0)
    for side, row in ((axis.lower, 0), (axis.upper, -1)):
        energy += (side.robin * axis.h if side.kind == "derivative" else 1) * modes[row] ** 2
    analysis = (halves * apply_bands(axis.average(), modes, 0)).T
    return Basis(energy / axis.h**2, _dense(analysis), _dense(modes))


def _dense(matrix: Array) -> Transform:
    transposed = np.ascontiguousarray(matrix.T)

    def transform(values: Array, axis: int) -> Array:
        size, after = len(matrix), math.prod(values.shape[axis + 1 :])
        if after == 1:
            return (values.reshape(-1, size) @ transposed).reshape(values.shape)
        return (matrix @ values.reshape(-1, size, after)).reshape(values.shape)

    return transform
