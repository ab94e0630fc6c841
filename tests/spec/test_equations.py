import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.laplace import assert_within
from support.truth import mittag_leffler

from fracdiff_cli import FracdiffWarning, InputError, Problem, load, solve
from fracdiff_cli.expressions.tree import evaluate

BAR = {"domain": [0, 1], "T": 0.5}
PLATE = {"domain": {"x": [0, 1], "y": [0, 1]}, "T": 0.5}


def numbers(M=6, **keys):
    return solve(Problem(**BAR | keys), M, 3, estimate=False).u[-1]


def meaning(equation, **keys):
    """The orders, and the flux and source at one state, divided by the leading coefficient."""
    (read,) = Problem(equation=equation, **BAR | {"scheme": "radau"} | keys).model.equations
    state = {"x": 0.3, "y": 0.6, "t": 0.2, "u": 0.7, "u_x": -1.3, "u_y": 0.4}
    rising = sorted(read.derivatives, key=lambda each: each.highest)
    state |= {each.name: 1 + each.highest for each in rising}

    def at(tree, **changes):
        return float(evaluate(tree, {name: np.array(v) for name, v in (state | changes).items()}))

    scale = at(read.source, **{rising[-1].name: 0}) - at(read.source, **{rising[-1].name: 1})
    values = [at(tree) / scale for tree in (*read.flux, read.source)]
    return [*(each.highest for each in rising), *values]


@pytest.mark.parametrize(
    "left",
    [
        *("D_t^0.7 u", "D_t^{0.7} u", "D_t^(1 - a) u", "D_t^gamma u", "D^0.7 u", "∂_t^γ u"),
        *("∂^γ u/∂t^γ", "D_t^0.7 u(x, t)", "D_t^0.7(u)", "D_t^0.7 (2u)/2"),
    ],
)
def test_spellings_of_the_time_derivative(left):
    found = meaning(f"{left} = u_xx + u^2", gamma=0.7, parameters={"a": 0.3})
    assert found == pytest.approx([0.7, -1.3, 0.49 - 1.7])


@pytest.mark.parametrize(
    ("left", "order"), [("u_t", 1), ("D_t^1 u", 1), ("∂_t u", 1), ("u_tt", 2), ("u_{tt}", 2)]
)
def test_whole_orders(left, order):
    assert meaning(f"{left} = u_xx + u^2") == pytest.approx([order, -1.3, 0.49 - 1 - order])


SAME_IN_SPACE = {
    "u_xx + u_yy": [
        *("u_{xx} + u_{yy}", "laplace(u)", "Δu", "∇²u", "div(grad u)", "∇·∇u"),
        *("(u_x)_x + ∂_y ∂_y u", "div(grad(u))"),
    ],
    "(K u_x)_x + (K u_y)_y": [
        *("div(K grad u)", "∇·(K ∇u)", "div(K(x) grad u(x, y, t))", "div((1 + x) grad u)"),
        "∂_x (K ∂_x u) + ∂_y (K ∂_y u)",
    ],
    "Δu + u_x^2 + u_y^2": ["Δu + ∇u·∇u", "Δu + (grad u)^2", "Δu + abs(grad u)^2"],
    "Δu + u_xy": ["Δu + u_yx", "Δu + u_{xy}"],
}


@cache
def on_plate(right):
    sides = {"x": {"value": "x + y^2"}, "y": {"value": "x + y^2"}}
    keys = {"psi": "x + y^2", "boundary": sides} | PLATE
    return numbers(equation=f"D_t^0.5 u = {right} - K u^2", parameters={"K": "1 + x"}, **keys)


@pytest.mark.parametrize(
    ("plain", "other"), [(plain, each) for plain, rest in SAME_IN_SPACE.items() for each in rest]
)
def test_spellings_in_space(plain, other):
    assert_within(on_plate(other), on_plate(plain), 1e-9)


@pytest.mark.parametrize(
    ("right", "flux", "steady"),
    [
        ("div(4 grad u)", 2, lambda x: 1 + x / 2),
        ("(1/5) div(4 grad u)", 2, lambda x: 1 + x / 2),
        ("(1/(1 + x)) div((1 + x) grad u)", 2, lambda x: 1 + 2 * np.log(1 + x)),
        ("(1 + x) u_xx", 2, lambda x: 1 + x),
        ("2 u_xx - 2 u_x", 2, lambda x: 1 + (np.exp(x) - 1) / np.e),
        ("(2 u_x - 2 u)_x", 2, lambda x: 2 * np.exp(x) - 1),
        ("(2 u_x - 2 u)_x", 0, np.exp),
        ("u_xx", "-2 u^4 + 1/8 - 1/2", lambda x: 1 - x / 2),
    ],
)
@pytest.mark.filterwarnings("ignore:psi. breaks the boundary condition")
def test_what_flux_gives(right, flux, steady):
    sides = {"x-": {"value": 1}, "x+": {"flux": flux}}
    problem = Problem(equation=f"u_t = {right}", domain=[0, 1], T=100, psi=1, boundary=sides)
    found = solve(problem, 32, 12, estimate=False)
    assert_within(found.u[-1], steady(found.x), 1e-5)


@pytest.mark.parametrize("equation", ["5 u_t = div(4 grad u)", "-div(4 grad u) = -5 u_t"])
@pytest.mark.parametrize("side", ["x-", "x+"])
def test_positive_flux_flows_in(equation, side):
    u = numbers(equation=equation, boundary={side: {"flux": 3}}, scheme="radau")
    assert u @ [1, 4, 2, 4, 2, 4, 1] / 18 == pytest.approx(3 * 0.5 / 5, rel=1e-10)


def test_neumann_warns_where_it_is_not_zero_flux():
    with pytest.warns(FracdiffWarning, match="lets a flux through"):
        assert numbers(equation="u_t = (u_x - u)_x", psi=1, boundary="neumann") == pytest.approx(1)


@pytest.mark.parametrize("scheme", [None, "wsgd", "wsgd-unsplit", "bdf2", "bdf3", "bdf4", "radau"])
@pytest.mark.parametrize(
    "equation",
    [
        "D_t^1.5 u = 0.5 laplace(u) - 2 u + t cos(pi x)",
        "4 u - u_xx = 2 t cos(pi x) - 2 D_t^1.5 u",
        "D_t^1.5 c + c - div(0.5 grad c) + c - t cos(pi x) = 0",
    ],
)
def test_standard_equation_is_recognised(equation, scheme):
    keys = {"psi": "cos(2 pi x)", "phi": 1, "scheme": scheme, "grid": {"M": 6, "N": 3}}
    untyped = numbers(gamma=1.5, kappa1=0.5, kappa2=2, g="t cos(pi x)", **keys)
    assert_within(numbers(equation=equation, **keys), untyped, 1e-12)


def test_T_as_a_field():
    problem = Problem(equation="D_t^0.5 T = T_xx - 0.1 T", initial={"T": 3}, domain=[0, 1], T=4)
    assert solve(problem)["T"][-1] == pytest.approx(3 * mittag_leffler(0.5, 1, -0.2), rel=1e-6)


@pytest.mark.parametrize(
    "name", ["D", "div", "grad", "laplace", "integral", "dirac", "where", "r", "tol", "v"]
)
def test_words_yield_to_parameters(name):
    found = meaning(f"u_t = {name}*u_xx + {name}^2 u^2", parameters={name: 3})
    assert found == pytest.approx([1, -3.9, 9 * 0.49 - 2])


def test_u_is_a_parameter_where_there_is_no_equation():
    assert solve(Problem(**BAR, gamma=1, parameters={"u": 4}, g="u")).u[-1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("1 + x u^2", lambda x, u: 1 + x * u**2),
        ("2 + sin(t)", lambda t: 2 + np.sin(t)),
        ("1 + u_x^2", lambda u_x: 1 + u_x**2),
        ("where(x < 0.37, 1, 50)", lambda x: np.where(x < 0.37, 1.0, 50.0)),
        ("1 + 2x", {"file": "K.csv"}),
    ],
)
def test_callables_and_files_as_parameters(formula, function):
    Path("K.csv").write_text("x,K\n" + "".join(f"{x / 8},{1 + x / 4}\n" for x in range(9)))

    def solved(K, flux):
        keys = {"psi": 1, "boundary": {"x+": {"flux": flux}}, "parameters": {"K": K}}
        return numbers(64, equation="D_t^0.6 u = div(K grad u)", **keys)

    assert_within(solved(function, lambda u: -(u**4)), solved(formula, "-u^4"), 1e-8)


REFUSALS = [
    ("u_t = -u_xx", {}, "equation", "negative.*check its sign"),
    ("u_t = div((0.5 - x) grad u)", {}, "equation", "negative at x = 0.5"),
    ("u_t = div((1 - u) grad u)", {"psi": 2}, "equation", "negative"),
    ("u_t = u_xx + 3 u_xy + u_yy", PLATE, "equation", "negative"),
    ("(x - 0.5) u_t = u_xx", {}, "equation", "give it one sign"),
    (["u_t = u_xx", "v_t = -v_xx"], {}, "equation.2", "diffusion of v"),
    ("u_t = u_xx + v_x", {}, "equation", "add the missing equation"),
    (["u_t = u_xx", "u_t = 1"], {}, "equation", "remove one"),
    ("u_t = K u_xx", {}, "equation", "'K'.*parameters"),
    ("u_xx = 1", {}, "equation", "no derivative in time"),
    ("u_t + u_xx", {}, "equation", "write both sides"),
    ("u_t = u_xx = 1", {}, "equation", "its own entry"),
    ("u_t = -u_xxxx", {}, "equation", "w = u_xx"),
    ("u_t = sin(u_xx)", {}, "equation", "w = u_xx"),
    ("D_t^0.5 (u^2) = u_xx", {}, "equation", r"w = u\^2"),
    ("u_t^2 = u_xx", {}, "equation", "solve for it"),
    ("u_t = u_xt", {}, "equation", "both time and space"),
    ("u_t = D_x^1.5 u", {}, "equation", "space"),
    ("u_t = -u(x, t - 1)", {}, "equation", "delay"),
    ("u_t = u_yy", {}, "equation", "add that axis"),
    ("D_t^2.5 u = u_xx", {}, "equation", "2.5 is out of range"),
    ("D_t^(0.8 + t) u = u_xx", {}, "equation", "one side of 1"),
    ("D_t^x u = u_xx", {}, "equation", "use a number, or t alone"),
    ("integral(D_t^a u, a, 0, 3) = u_xx", {}, "equation", "range of orders"),
    ("u_t = div(u)", PLATE, "equation", "needs a vector"),
    ("u_t = ((1 + (x > 0.5)) u)_xx", {}, "equation", "jumps"),
    ("u_t = K(1 - x) u_xx", {"parameters": {"K": "1 + x"}}, "equation", r"put \* before"),
    ("u_t = u dirac(t - 0.2)", {}, "equation", "cannot depend on the fields"),
    ("u_t = u_xx", {"g": "x"}, "g", r"add '\+ g'"),
    ("u_t = u_xx", {"g": "auto"}, "g", "exact"),
    ("u_t = u_xx", {"initial": {"v": 1}}, "initial.v", "use one of: u, u_t"),
    ("u_t = u_xx", {"initial": {"u_t": 1}}, "initial.u_t", "remove"),
    ("u_t = u_xx + u^2", {"scheme": "bdf2"}, "scheme", "radau"),
    ("u_t = -u_x", {}, "boundary", "flows in at x-.*give its value"),
    ("u_t = -u_x", {"boundary": "dirichlet"}, "boundary", r"flows out at x\+"),
    ("u_t = Δu", {"geometry": "sphere"}, "geometry", "{r: "),
    (
        "u_t = Δu",
        {"geometry": "sphere", "domain": {"r": [0, 1]}, "boundary": {"r-": {"value": 1}}},
        "boundary.r-",
        "no condition; remove it",
    ),
]


@pytest.mark.parametrize(
    ("equation", "keys", "place", "remedy"), REFUSALS, ids=lambda v: str(v)[:30]
)
def test_refusal(equation, keys, place, remedy):
    with pytest.raises(InputError) as error:
        Problem(equation=equation, **BAR | keys)
    where, _, message = str(error.value).partition(": ")
    assert where.startswith(place)
    assert re.search(remedy, message.split("\n")[0])


def test_refusal_points_at_the_line_and_the_name():
    Path("a.yaml").write_text("T: 1\nequation:\n  - u_t = -u\n  - v_t = u - 2 foo\n")
    with pytest.raises(InputError) as error:
        load("a.yaml")
    message, excerpt, caret = str(error.value).split("\n")
    assert message.startswith("a.yaml:4: equation.2: ")
    assert excerpt[caret.index("^") :] == "foo"


def fields(count):
    return {"equation": [f"u{i}_t = -u{i}" for i in range(count)]}


def orders(count):
    return {"equation": " + ".join(f"D_t^{(i + 1) / 100} u" for i in range(count)) + " = -u"}


def point_sources(count):
    terms = [f"dirac(x - {(i + 1) / 2000})" for i in range(count)]
    parts = {f"p{i}": " + ".join(terms[i::4]) for i in range(4)}
    return {"equation": "u_t = u_xx + p0 + p1 + p2 + p3", "parameters": parts}


def doublings(count):
    chain = {f"p{i + 1}": f"sin(p{i}) + cos(p{i})" for i in range(count)}
    return {"equation": f"u_t = p{count}", "parameters": {"p0": "u", **chain}}


@pytest.mark.parametrize(
    ("keys", "most", "too_many", "message"),
    [
        (fields, 32, 33, "1 to 32"),
        (orders, 64, 65, "over 64"),
        (point_sources, 1000, 1001, "1,?000"),
        (doublings, 8, 25, "simplify"),
    ],
)
def test_limits(keys, most, too_many, message):
    assert Problem(**BAR | keys(most)).scheme == "radau"
    with pytest.raises(InputError, match=message):
        Problem(**BAR | keys(too_many))


# Each term's text, and what it adds to the flux and to the source at the state of `meaning`.
_TERMS = [
    ("u^2", 0, 0.49),
    ("sin(x t)", 0, np.sin(0.06)),
    ("u u_x", 0, -0.91),
    ("(u^2)_x", 0.49, 0),
    ("u/(1 + x)", 0, 0.7 / 1.3),
    ("D_t^0.3 u", 0, 1.3),
    ("exp(-u) t", 0, 0.2 * np.exp(-0.7)),
]


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.sampled_from(_TERMS), st.sampled_from([-2, -1, 0.5, 3])), max_size=5),
    st.sampled_from([1, -1, 4, -0.25]),
    st.randoms(use_true_random=False),
)
def test_rearranged_equations_mean_the_same(extras, factor, random):
    terms = [(("D_t^0.8 u", 0, 1.8), -1), (("div((1 + x) grad u)", -1.69, 0), 2), *extras]
    random.shuffle(terms)
    sides = {1: "0", -1: "0"}
    for (text, _, _), weight in terms:
        side = random.choice([1, -1])
        signed = side * weight * factor
        sides[side] += f" {'-' if signed < 0 else '+'} {abs(signed)}{random.choice(' *')}{text}"
    expected = sum(weight * np.array(parts) for (_, *parts), weight in terms)
    assert meaning(f"{sides[1]} = {sides[-1]}")[-2:] == pytest.approx(expected)


_PIECES = [
    *"uvxtKa012.,+-*/^(){}=<_ ∂∇Δ·²γ",
    *("u_t", "u_x", "u_xx", "_x", "_t", "D_t^", "0.5", " u", "div(", "grad ", "laplace(", "sin("),
    *("integral(", ", a, 0, 1)", "dirac(", "abs(", "1e308"),
]
_SCRAPS = st.lists(st.sampled_from(_PIECES), max_size=10).map("".join)
_WRAPPERS = [
    *("({} + {})", "({})*({})", "({})/({})", "({})^({})", "max({}, {})", "({} < {})"),
    *("({})_x", "({})_t", "div({})", "grad({})", "laplace({})", "abs({})", "sqrt({})", "dirac({})"),
    *("D_t^0.5 ({})", "D_t^({}) u", "integral({}, a, 0, 1)", "besselj({}, {})"),
]
_WELL_FORMED = st.recursive(
    st.sampled_from(["u", "u_x", "u_xx", "u_t", "x", "t", "K", "0", "2", "grad u", "D_t^a u"]),
    lambda parts: st.builds(str.format, st.sampled_from(_WRAPPERS), parts, parts),
    max_leaves=6,
)


@settings(max_examples=400)
@given(st.text() | _SCRAPS | st.builds("u_t = u_xx + {}".format, _SCRAPS | _WELL_FORMED))
def test_any_text_gives_a_problem_or_our_error(text):
    try:
        assert len(Problem(equation=text, parameters={"K": "1 + x"}, **BAR).model.fields) == 1
    except InputError as error:
        assert len(str(error).split("\n")) <= 3
