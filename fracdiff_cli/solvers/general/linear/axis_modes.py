"""The eigenvectors of one axis's stiffness over its mass, and the transforms to them and back.

Values have the shape (before, along the axis, after).
"""

import numpy as np

from fracdiff_cli.arrays import Array

_FEWEST_TO_FOLD = 300


class AxisModes:
    def __init__(self, stiffness: Array, mass: Array) -> None:
        lower = np.linalg.inv(np.linalg.cholesky(mass))
        self.eigenvalues, vectors = np.linalg.eigh(lower @ stiffness @ lower.T)
        self._vectors = lower.T @ vectors

    def analysed(self, values: Array, out: Array) -> None:
        _multiply(self._vectors.T, values, out)

    def synthesised(self, modes: Array, out: Array) -> None:
        _multiply(self._vectors, modes, out)


class MirroredModes:
    """On a symmetric axis each is even or odd, and half of it is enough. That halves the work."""

    def __init__(self, stiffness: Array, mass: Array) -> None:
        mirrors = (each[..., 0] for each in _folded(np.eye(len(mass))[..., None]))
        self._even, self._odd = (AxisModes(F.T @ stiffness @ F, F.T @ mass @ F) for F in mirrors)
        self.eigenvalues = np.append(self._even.eigenvalues, self._odd.eigenvalues)
        self._evens = len(self._even.eigenvalues)

    def analysed(self, values: Array, out: Array) -> None:
        even, odd = _folded(values)
        self._even.analysed(even, out[:, : self._evens])
        self._odd.analysed(odd, out[:, self._evens :])

    def synthesised(self, modes: Array, out: Array) -> None:
        odd = np.empty_like(modes[:, self._evens :])
        left, right = out[:, : odd.shape[1]], out[:, : self._evens - 1 : -1]
        self._even.synthesised(modes[:, : self._evens], out[:, : self._evens])
        self._odd.synthesised(modes[:, self._evens :], odd)
        np.subtract(left, odd, out=right)
        left += odd
        out[:, odd.shape[1] : self._evens] *= 2  # a middle node is its own mirror image


def modes_of(stiffness: Array, mass: Array) -> AxisModes | MirroredModes:
    if len(mass) >= _FEWEST_TO_FOLD and _is_symmetric(stiffness) and _is_symmetric(mass):
        return MirroredModes(stiffness, mass)
    return AxisModes(stiffness, mass)


def _is_symmetric(matrix: Array) -> bool:
    """About the middle of the axis."""
    return np.allclose(matrix, matrix[::-1, ::-1], rtol=1e-9, atol=1e-12 * np.abs(matrix).max())


def _folded(values: Array) -> tuple[Array, Array]:
    """The first half plus its mirror image, and less it."""
    odds, mirrored = values.shape[1] // 2, values[:, ::-1]
    return values[:, :-odds] + mirrored[:, :-odds], values[:, :odds] - mirrored[:, :odds]


def _multiply(matrix: Array, values: Array, out: Array) -> None:
    if values.shape[2] == 1:
        np.matmul(values[..., 0], matrix.T, out=out[..., 0])
    else:
        np.matmul(matrix, values, out=out)
