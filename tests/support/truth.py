"""Exact solutions, from mpmath alone."""

import mpmath


def mittag_leffler(a, b, z):
    with mpmath.workdps(40 + int(abs(z) ** (1 / a))):
        total, k = mpmath.mpf(0), 0
        while True:
            term = mpmath.mpf(z) ** k * mpmath.rgamma(mpmath.mpf(a) * k + b)
            total, k = total + term, k + 1
            if a * k + b > 3 and abs(term) < 1e-25:
                return float(total)


def from_laplace(transform, t):
    with mpmath.workdps(30):
        return float(mpmath.invertlaplace(transform, t, method="talbot"))


def forced_mode(gamma, rate, source_transform, t=1.0):
    """y(t) for D^gamma y = -rate y + source, at rest at first."""
    return from_laplace(lambda s: source_transform(s) / (s**gamma + rate), t)
