"""Solutions from their Laplace transforms in time, sharing no code with fracdiff."""

import numpy as np
from mpmath import cosh, sinh, sqrt

from support.truth import from_laplace


def history(transform, times):
    return np.array([from_laplace(transform, t) for t in times])


def profiles(transform, times, points):
    """For transform(s, x); of shape (times, points)."""
    return np.column_stack([history(lambda s, x=x: transform(s, x), times) for x in points])


def green(q, x, source):
    """Solves q^2 G - G'' = dirac(x - source) on [0, 1], with G = 0 at both ends."""
    return sinh(q * min(x, source)) * sinh(q * (1 - max(x, source))) / (q * sinh(q))


def two_layers(gamma, edge, K, weights):
    """D^gamma u = K u_xx in each layer, from rest, with u(0) = 1 and u_x(1) = 0.

    u and weight * u_x are continuous at the edge.
    """

    def transform(s, x):
        p, q = (sqrt(s**gamma / k) for k in K)

        def shape(x):
            if x >= edge:
                return cosh(q * (1 - x))
            slope = weights[1] / weights[0] * q * sinh(q * (1 - edge))
            return shape(edge) * cosh(p * (edge - x)) + slope / p * sinh(p * (edge - x))

        return shape(x) / shape(0) / s

    return transform


def assert_within(found, truth, tol):
    """Relative to the largest value of the truth, as `tol` is."""
    assert np.shape(found) == np.shape(truth)
    error = np.abs(found - truth).max() / np.abs(truth).max()
    assert error <= tol
