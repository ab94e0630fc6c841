"""Bounds and derivatives of trees, and the search for breaks and narrow features."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fracdiff_cli import InputError
from fracdiff_cli.expressions.bounds import bounds
from fracdiff_cli.expressions.breaks import find_breaks
from fracdiff_cli.expressions.calculus import derivative
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.parser import parse
from fracdiff_cli.expressions.tree import evaluate

SPANS = {"x": (0.0, 1.0), "y": (0.0, 1.0), "t": (0.0, 1.0)}
SMOOTH = [
    *("({} + {})", "({} - {})", "({})*({})", "({})/({})", "({})^2", "({})^3", "({})^-1"),
    *("({})^-2", "2^({})", "sqrt({})", "exp({})", "log({})", "sin({})", "cos({})", "atan({})"),
    *("sinh({})", "cosh({})", "tanh({})", "sech({})", "asinh({})", "erf({})", "erfc({})"),
]
ROUGH = [
    *("abs({})", "sign({})", "floor({})", "heaviside({})", "min({}, {})", "max({}, {})"),
    *("({} < {})", "({} >= {})", "where({} < 0.3, {}, x)", "asin({})", "acos({})", "atan2({}, {})"),
]
SPECIAL = [
    *("tan(x)", "asin(x)", "acos(x)", "acosh(1 + x)", "atanh(x)", "erfcx(x)", "Gamma(x)", "x^x"),
    *("sinc(3x)", "cbrt(-x)", "atan2(x, 1 - x)", "mittag_leffler(0.6, 1.3, -2x)", "abs(x - 0.5)"),
    *(f"bessel{kind}({order}, 3x)" for kind in "jyik" for order in (0, 1.5)),
    *("min(x, 1 - x)", "max(x^2, 0.3)", "where(x < 0.5, x^2, sqrt(x - 0.5))"),
]


def tree(formula):
    return parse(formula, list(SPANS))


def formulas(forms):
    return st.recursive(
        st.sampled_from(["x", "t", "(x - 0.4)", "(-3x)", "(x t)", "0.7"]),
        lambda parts: st.builds(str.format, st.sampled_from(forms), parts, parts),
        max_leaves=6,
    )


def tree_if_real(formula):
    try:
        return tree(formula)
    except InputError:
        assume(False)


def assert_bounded(node, x, t=(0.0, 1.0)):
    points = {"x": np.linspace(*x, 41)[:, None], "t": np.linspace(*t, 11)}
    samples = np.ravel(evaluate(node, points))
    samples = samples[np.isfinite(samples)]
    low, high = bounds(node, {"x": tuple(np.array(x)), "t": tuple(np.array(t))})
    slack = 1e-9 * (1 + np.abs(samples))
    assert np.all((low <= samples + slack) & (samples - slack <= high)), (low, high)


_INTERVALS = st.lists(st.integers(-16, 16), min_size=2, max_size=2, unique=True).map(
    lambda ends: (min(ends) / 8, max(ends) / 8)
)


@settings(max_examples=400)
@given(formulas(SMOOTH + ROUGH), _INTERVALS, _INTERVALS)
def test_bounds_contain_samples(formula, x, t):
    assert_bounded(tree_if_real(formula), x, t)


@pytest.mark.parametrize("formula", ["tan(x)", "Gamma(x)", "sinc(x)", "besselj(1, 3x)", "x^x"])
def test_bounds_of_functions_with_several_extremes(formula):
    assert_bounded(tree(formula), (0.9, 5.0))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("exp(-(x - 0.3)^2)", (np.exp(-0.49), 1)),
        ("sin(3x)", (0, 1)),
        ("1/(1 + x)", (0.5, 1)),
        ("abs(x - 0.25)", (0, 0.75)),
        ("where(x < 2, x, 100)", (0, 1)),
    ],
)
def test_bounds_are_sharp_where_x_stands_once(formula, expected):
    assert bounds(tree(formula), {"x": tuple(np.array([0.0, 1.0]))}) == pytest.approx(expected)


def difference(node, x, h):
    values = evaluate(node, {"x": x + h * np.array([-2, -1, 1, 2]), "t": np.array(0.6)})
    return np.broadcast_to(values, 4) @ [1, -8, 8, -1] / (12 * h)


def slope(node, x):
    return float(evaluate(derivative(node, "x"), {"x": np.array(x), "t": np.array(0.6)}))


@settings(max_examples=300)
@given(formulas(SMOOTH), st.sampled_from([-0.83, 0.17, 0.71, 1.37]))
def test_derivative_matches_differences(formula, x):
    node = tree_if_real(formula)
    with np.errstate(all="ignore"):
        wide, narrow = difference(node, x, 1e-3), difference(node, x, 3e-4)
        assume(abs(wide - narrow) < 1e-7 * (1 + abs(narrow)) and abs(narrow) > 1e-9)
    assert slope(node, x) == pytest.approx(narrow, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("formula", SPECIAL)
def test_derivative_of_each_function(formula):
    for x in (0.23, 0.77):
        assert slope(tree(formula), x) == pytest.approx(difference(tree(formula), x, 3e-4), 1e-8)


@pytest.mark.parametrize(
    "formula",
    [
        "(0.6 < t < 0.6002)",
        "(t > 0.6) (t <= 0.6002)",
        "heaviside(t - 0.6) - heaviside(t - 0.6002)",
        "(abs(t - 0.6001) < 1e-4) + 300",
        "((t - 0.6001)^2 < 1e-8)",
        "(t^2 - 1.2002 t + 0.36012 < 0)",
        "sign((t - 0.6) (0.6002 - t))",
        "where(exp(-((t - 0.6001)/1e-4)^2) > 1/e, x, 0)",
        "max(0, 1e-8 - (t - 0.6001)^2) sin(x)",
    ],
)
def test_breaks_of_a_pulse_however_spelled(formula):
    found = find_breaks([tree(formula)], "t", SPANS)
    assert found[[0, -1]] == pytest.approx([0.6, 0.6002], abs=1e-11)
    assert len(found) == (3 if "abs" in formula else 2)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("floor(2.5x + 0.1)", [0.36, 0.76]),
        ("(sin(7x + 1) > 0)", [(np.pi - 1) / 7, (2 * np.pi - 1) / 7]),
        ("((x - 0.3) (1 + y) > 0)", [0.3]),
        ("(x < 2) + (y < 0.5) + tanh(100 (x - 0.5))", []),
        ("(x < t)", []),
        ("(x^2 + y^2 < 0.5)", []),
    ],
)
def test_breaks_are_those_at_a_fixed_place(formula, expected):
    assert find_breaks([tree(formula)], "x", SPANS) == pytest.approx(expected, abs=1e-12)


PULSES = [
    "exp(-((x - {c})/{w})^2)",
    "300 + x + 1e-3 exp(-(x - {c})^2/{w}^2)",
    "exp(-(x^2 - 2*{c} x + {c}^2)/{w}^2)",
    "2^(-((x - {c})/{w})^2)",
    "sech((x - {c})/{w})^2",
    "1/(1 + ((x - {c})/{w})^2)",
    "tanh((x - {c})/{w} + 1) - tanh((x - {c})/{w} - 1)",
    "erfc((x - {c})/{w})",
    "exp(-((x - {c})/{w})^2 - ((t - 0.5)/0.1)^2)",
    "exp(-((x - {c})^2 + (y - {c})^2 + (t - {c})^2)/{w}^2)",
    "((x - {c})^2 + (y - {c})^2 < {w}^2)",
]


@pytest.mark.parametrize("pulse", PULSES)
@pytest.mark.parametrize(("centre", "width"), [(0.6137, 1e-2), (0.2871, 1e-4)])
def test_cuts_close_in_on_a_pulse_however_spelled(pulse, centre, width):
    """Five samples across a cell of eight widths come within a width of any point."""
    edges = find_cuts([tree(pulse.format(c=centre, w=width))], SPANS)["x"]
    assert np.diff(edges)[edges.searchsorted(centre) - 1] <= 8 * width
    assert (edges[0], edges[-1], len(edges) < 200) == (0, 1, True)


@pytest.mark.parametrize("formula", ["sin(pi x) exp(-t)", "x^2 (1 - x)^2", "1/(1 + x y)"])
def test_smooth_data_needs_one_cut_at_most(formula):
    assert max(map(len, find_cuts([tree(formula)], SPANS).values())) <= 3
