import numpy as np
import pytest


def assert_order(errors, order, below, band=0.1):
    """For errors on grids that halve: the last two rates are `order`, and the last error small."""
    errors = np.array([getattr(error, "error", error) for error in errors])
    rates = np.log2(errors[:-1] / errors[1:])
    assert rates[-2:] == pytest.approx(order, abs=band), (errors, rates)
    assert errors[-1] < below
