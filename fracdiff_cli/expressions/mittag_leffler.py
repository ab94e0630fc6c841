"""The Mittag-Leffler function E_{a,b}(z) = sum_k z^k / Gamma(a k + b) for real z."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rgamma

from fracdiff_cli.arrays import Array

SUPPORTED = "constants 0.01 <= a <= 2 and -2 <= b <= 6"
_SERIES_RADIUS, _SERIES_TERMS = 0.5, 60


def taylor_coefficients(a: float, b: float, count: int) -> Array:
    return np.asarray(rgamma(a * np.arange(count) + b))


def is_supported(a: float, b: float) -> bool:
    return 0.01 <= a <= 2 and -2 <= b <= 6


def mittag_leffler(a: float, b: float, z: ArrayLike) -> Array:
    """Uses the series near 0, where pymittagleffler loses digits or returns NaN."""
    import pymittagleffler

    points = np.asarray(z, dtype=float)
    values = np.full(points.shape, np.nan)
    near = np.abs(points) <= _SERIES_RADIUS
    far = np.isfinite(points) & ~near
    values[near] = np.polyval(taylor_coefficients(a, b, _SERIES_TERMS)[::-1], points[near])
    if far.any():
        values[far] = np.real(pymittagleffler.mittag_leffler(points[far], float(a), float(b)))
    return values
