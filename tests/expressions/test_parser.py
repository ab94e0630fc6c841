import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fracdiff_cli import InputError
from fracdiff_cli.expressions.parser import parse
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.tree import evaluate

X, T = 0.3, 0.7


def value(formula):
    node = parse(formula, ["x", "t"], {"gamma": 1.5, "kappa1": 2.0})
    return float(evaluate(node, {"x": np.array(X), "t": np.array(T)}))


SPELLINGS = {
    **dict.fromkeys(["x^2", "x**2", "x.^2", "x²", "x·x", "x×x", "x.*x", "pow(x, 2)"], X * X),
    **dict.fromkeys(["2 pi x", "2πx", "2*np.pi*x", "2x pi", "2 PI x"], 2 * math.pi * X),
    **dict.fromkeys(["x(1-x)", "x (1 − x)", "x[1-x]", "(1-x)x"], X * (1 - X)),
    **dict.fromkeys(["Gamma(gamma)", "Γ(γ)", "gamma(gamma)", "math.gamma(3/2)"], math.gamma(1.5)),
    **dict.fromkeys(["e^(2x)", "e^{2x}", "exp(2x)", "np.exp(2*x)"], math.exp(2 * X)),
    **dict.fromkeys(["(x < 0.5)", "0.2 < x <= 0.3", "x ≥ 0.3", "heaviside(t)", "sign(x)"], 1),
    **dict.fromkeys(["(x > 0.5)", "0.4 < x < 1", "heaviside(-t)"], 0),
    "0.1x": 0.1 * X,
    "0.1sin(x)": 0.1 * math.sin(X),
    "(1-x)(1+x)": 1 - X * X,
    "1e-3": 0.001,
    "1./50": 0.02,
    "064": 64,
    "-.5": -0.5,
    "2e": 2 * math.e,
    "-x^2": -X * X,
    "2^3^2": 512,
    "2^-x": 2**-X,
    "x⁻¹": 1 / X,
    "1/2*x": X / 2,
    "8/4/2": 1,
    "κ₁ x": 2 * X,
    "x^2(1-x)^2": (X * (1 - X)) ** 2,
    "pi^2 t": math.pi**2 * T,
    "e^-t cos(x)": math.exp(-T) * math.cos(X),
    "max(x, t, 0.5) - min(x, t)": T - X,
    "heaviside(0)": 0.5,
    "erfcx(x)": math.exp(X * X) * math.erfc(X),
    "erf(x) + ln(t) + log10(100) + cbrt(-8)": math.erf(X) + math.log(T),
    "mittag_leffler(1, 1, -x)": math.exp(-X),
}


@pytest.mark.parametrize(("formula", "expected"), SPELLINGS.items())
def test_spelling(formula, expected):
    assert value(formula) == pytest.approx(expected, rel=1e-14)


REFUSALS = {
    "1/2x": "(1/2)*x or 1/(2*x)",
    "1/2 sin(x)": "two readings",
    "e^2x": "(e^2)*x or e^(2*x)",
    "e^-2 t": "two readings",
    "x^2t": "two readings",
    "gamma (1-x)": "two readings",
    "1,5": "with a point",
    "sin(x": "not closed",
    "x)": "closes nothing",
    "sinn(x)": "did you mean 'sin'",
    "xt": "x*t",
    "sin x": "is a function",
    "2 3": "operator is missing",
    "x +": "value is missing",
    "y": "cannot depend on y",
    "E x": "unknown name 'E'",
    "2i": "complex",
    "sqrt(-1)": "not a real number",
    "9^9^9": "too large",
    "1e999": "too large",
    "x/0": "division by zero",
    "max(x)": "takes 2 to 20",
    "mittag_leffler(x, 1, t)": "needs constants",
    "__import__('os')": "unexpected",
    "(" * 100 + "x" + ")" * 100: "nested",
    "x" + "/t" * 100: "nested",
    "x+" * 6000 + "x": "characters",
}


@pytest.mark.parametrize(("formula", "message"), REFUSALS.items(), ids=lambda text: text[:20])
def test_refusal(formula, message):
    with pytest.raises(InputError) as error:
        value(formula)
    assert message in str(error.value)


def test_caret_points_at_the_unknown_name():
    with pytest.raises(InputError) as error:
        value("2*x + foo")
    _, excerpt, caret = str(error.value).split("\n")
    assert excerpt[caret.index("^") :] == "foo"


def _extend(parts):
    """Pairs of our spelling and Python's, with no brackets beyond what both need."""
    operators = st.sampled_from([("+", "+"), (" − ", "-"), ("*", "*"), (".*", "*"), ("/", "/")])
    return st.one_of(
        st.builds(
            lambda a, o, b: (a[0] + o[0] + b[0], a[1] + o[1] + b[1]), parts, operators, parts
        ),
        st.builds(lambda a: (f"-{a[0]}", f"-{a[1]}"), parts),
        st.builds(lambda a, n: (f"({a[0]})^{n}", f"({a[1]})**{n}"), parts, st.integers(-2, 3)),
        st.builds(lambda a, b: (f"(({a[0]})({b[0]}))", f"(({a[1]})*({b[1]}))"), parts, parts),
        st.builds(
            lambda f, a: (f"{f}({a[0]})", f"{f}({a[1]})"),
            st.sampled_from(["sin", "atan", "erf"]),
            parts,
        ),
    )


_ATOMS = st.sampled_from(["x", "t", "pi", "e", "2", "0.25", "3e-1"]).map(lambda text: (text, text))


@settings(max_examples=400)
@given(st.recursive(_ATOMS, _extend, max_leaves=12))
def test_agrees_with_python_and_prints_back(texts):
    ours, pythons = texts
    try:
        expected = eval(pythons, {**vars(math), "x": X, "t": T})
    except ArithmeticError:
        assume(False)
    assume(abs(expected) < 1e4)
    assert value(ours) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert value(to_text(parse(ours, ["x", "t"]))) == pytest.approx(expected, rel=1e-6, abs=1e-6)


_PIECES = [*"xte019.,+-*/^()[]<>= ²⁻γπ\n", "sin", "max", "gamma", "mittag_leffler", "1e308"]


@settings(max_examples=1000)
@given(st.text() | st.lists(st.sampled_from(_PIECES), max_size=15).map("".join))
def test_any_text_gives_a_number_or_our_error(text):
    try:
        assert isinstance(value(text), float)
    except InputError as error:
        assert len(str(error).split("\n")) <= 3
