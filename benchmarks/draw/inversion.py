"""Laplace inversion by Gauss's rule on panels, along contours that leave no pole out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
_BLOCK = 256


class Setting(NamedTuple):
    """Lengths are in units of 1/age."""

    abscissa: float
    points_per_panel: int
    reach: float
    """The contour ends where e^(s age) has fallen to e^-reach."""


SETTINGS = (Setting(1.0, 16, 42.0), Setting(1.3, 19, 48.0))


class Piece(NamedTuple):
    """A part of some data's past, as seen from one time t."""

    kernel: Callable[[Complex], Complex]
    """Its transform times e^(s t), with any delay taken out of t."""
    age: float
    bandwidth: float | None = None
    """Where the kernel dies out along the imaginary axis, if it does not do so to the left."""
    silence: float = 0.0
    """For how long the data has been 0."""


def invert_modes(piece: Piece, gamma: float, rates: Real, setting: Setting) -> Real:
    """The inverse of kernel/(s^gamma + rate), for each rate."""

    def transfer(s: Complex, rate: Real) -> Complex:
        # After a pulse 1/rate inverts to 0, and its round-off would drown a stiff mode's tail.
        is_tail = rate * piece.silence**gamma > 1
        return np.where(is_tail, -(s**gamma) / np.where(is_tail, rate, 1), 1) / (s**gamma + rate)

    def along(contour: tuple[Complex, Complex], chosen: Real) -> Real:
        return _integrate(piece, contour, transfer, chosen)

    if piece.bandwidth:
        return along(_upright(piece.bandwidth * piece.age, setting), rates)
    if gamma <= 1:
        return along(_wedge(gamma, setting), rates)
    # A tall hairpin encloses the low poles. A flat one passes below the rest, which add residues.
    poles = rates ** (1 / gamma) * np.exp(1j * np.pi / gamma)
    is_high = poles.imag * piece.age > 4 * setting.abscissa
    values = np.empty(len(rates))
    values[~is_high] = along(_hairpin(6 * setting.abscissa, setting), rates[~is_high])
    values[is_high] = along(_hairpin(2 * setting.abscissa, setting), rates[is_high])
    is_alive = is_high & (poles.real * piece.age > -setting.reach)
    alive = poles[is_alive]
    values[is_alive] += 2 * (piece.kernel(alive) / (gamma * alive ** (gamma - 1))).real
    return values


def invert_field(
    piece: Piece,
    gamma: float,
    transfer: Callable[[Complex, Real], Complex],
    x: Real,
    setting: Setting,
) -> Real:
    """The inverse of kernel * transfer(s, x), whose poles all have s^gamma < 0; gamma < 2."""
    if piece.bandwidth:
        return _integrate(piece, _upright(piece.bandwidth * piece.age, setting), transfer, x)
    return _integrate(piece, _wedge(gamma, setting), transfer, x)


def in_blocks(function: Callable[[Real], Real], items: Real) -> Real:
    """Bounds the memory of a function that builds a matrix with a row for each item."""
    blocks = np.array_split(items, 1 + len(items) // _BLOCK)
    return np.concatenate([function(block) for block in blocks])


def _integrate(
    piece: Piece,
    contour: tuple[Complex, Complex],
    transfer: Callable[[Complex, Real], Complex],
    items: Real,
) -> Real:
    """The lower half of each contour mirrors the upper."""
    s, ds = (part / piece.age for part in contour)
    weights = piece.kernel(s) * ds / np.pi
    return in_blocks(lambda block: (transfer(s, block[:, None]) @ weights).imag, items)


def _upright(height: float, setting: Setting) -> tuple[Complex, Complex]:
    return _panels(setting.abscissa + 1j * np.arange(0, height + 1.5, 1.5), setting)


def _hairpin(height: float, setting: Setting) -> tuple[Complex, Complex]:
    rising = setting.abscissa + 1j * np.linspace(0, height, 7)
    return _panels([*rising, *(rising[-1] - np.arange(2, setting.reach + 4, 2))], setting)


def _wedge(gamma: float, setting: Setting) -> tuple[Complex, Complex]:
    """Leans halfway from the imaginary axis to the ray that holds the poles."""
    lean = (np.pi / max(1, gamma) - np.pi / 2) / 2
    lengths = [0.0]
    while lengths[-1] * np.sin(lean) < setting.reach:
        lengths.append(lengths[-1] + min(8, 0.7 + 0.5 * lengths[-1] * np.sin(lean)))
    return _panels(setting.abscissa + 1j * np.exp(1j * lean) * np.array(lengths), setting)


def _panels(corners: Sequence[complex] | NDArray, setting: Setting) -> tuple[Complex, Complex]:
    nodes, weights = np.polynomial.legendre.leggauss(setting.points_per_panel)
    ends: Complex = np.asarray(corners, dtype=complex)[:, None]
    halves = (ends[1:] - ends[:-1]) / 2
    return (ends[:-1] + halves * (1 + nodes)).ravel(), np.outer(halves, weights).ravel()
