"""Series, separation, derivatives and the Mittag-Leffler function."""

import math

import numpy as np
import pytest
from support import truth

from fracdiff_cli import InputError
from fracdiff_cli.expressions.calculus import differentiate
from fracdiff_cli.expressions.mittag_leffler import mittag_leffler
from fracdiff_cli.expressions.parser import parse
from fracdiff_cli.expressions.separation import separate
from fracdiff_cli.expressions.series import expand_at_zero
from fracdiff_cli.expressions.tree import evaluate


def tree(formula):
    return parse(formula, ["x", "t"])


def at(node, x=0.3, t=0.7):
    return float(evaluate(node, {"x": np.array(x), "t": np.array(t)}))


@pytest.mark.parametrize(
    ("formula", "start"),
    [
        ("sin(5t)", [(1, 5), (3, -125 / 6)]),
        ("exp(-t)/sqrt(t)", [(-0.5, 1), (0.5, -1), (1.5, 0.5)]),
        ("(1 - cos(t))/t^2", [(0, 1 / 2), (2, -1 / 24)]),
        ("sqrt(4 + t)", [(0, 2), (1, 1 / 4), (2, -1 / 64)]),
        ("2^t", [(0, 1), (1, math.log(2))]),
        ("abs(t - 1) + heaviside(t) + max(t, t^2) + floor(1 - t) + (t < 3)", [(0, 3)]),
        ("mittag_leffler(0.3, 1, -t^0.3)", [(0, 1), (0.3, -1 / math.gamma(1.3))]),
    ],
)
def test_series(formula, start):
    terms = expand_at_zero(tree(formula)).terms[: len(start)]
    np.testing.assert_allclose(terms, start, rtol=1e-13)


@pytest.mark.parametrize("formula", ["log(t)", "exp(-1/t)", "sin(1/t)", "t^t"])
def test_no_series(formula):
    assert expand_at_zero(tree(formula)) is None


@pytest.mark.parametrize(
    ("formula", "separates"),
    [
        ("(x + t)^3 / (1 + x)", True),
        ("sin(x - 2t) + cos(3x + t^2) exp(x - t)", True),
        ("sqrt(x t) / (1 + t)", True),
        ("sqrt(t) exp(-(x - t)^2) + x", False),
        ("t / (x + t)", False),
        ("(x + t + 1)^50", False),
    ],
)
def test_parts_add_up(formula, separates):
    parts = separate(tree(formula))
    total = sum(at(space) * at(time) * 0.7**exponent for space, time, exponent in parts)
    assert total == pytest.approx(at(tree(formula)), rel=1e-13)
    assert all("t" not in space.names for space, _, _ in parts) == separates


@pytest.mark.parametrize(
    "formula",
    [
        "x^2.5 exp(-x)",
        "erfcx(x) Gamma(1 + x)",
        "mittag_leffler(0.6, 1, -x^2)",
        "max(x, 0.1)^3 abs(x - 1) atan2(x, 2)",
    ],
)
def test_second_derivative_matches_differences(formula):
    node, h = tree(formula), 1e-4
    expected = (at(node, 0.3 + h) - 2 * at(node) + at(node, 0.3 - h)) / h**2
    assert at(differentiate(node, "x", 2)) == pytest.approx(expected, rel=1e-5)


def test_derivative_that_would_explode_is_refused():
    with pytest.raises(InputError, match="too involved"):
        differentiate(tree("*".join(f"sin({k}x)" for k in range(1, 300))), "x", 2)


@pytest.mark.parametrize(("a", "b"), [(0.5, 1), (1, 2), (1.1, 1), (1.5, 2), (2, 2), (1.9, 1.9)])
def test_mittag_leffler(a, b):
    z = np.array([0, 1e-9, -1e-4, -0.49, -0.51, 0.8, -3, -10])
    expected = [truth.mittag_leffler(a, b, point) for point in z]
    np.testing.assert_allclose(mittag_leffler(a, b, z), expected, rtol=1e-11, atol=1e-14)
