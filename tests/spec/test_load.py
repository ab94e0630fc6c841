from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracdiff_cli import InputError, examples, load, solve

SPEC = """\
# Größe in °C
gamma: 1.5
kappa1: 0.001
domain: {x: [-0.5, 0.5]}
T: 1
parameters: {k: 2}
psi: cos(k pi x)
grid: {M: 64, N: 100}
"""


def loaded(content):
    Path("spec.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load("spec.yaml")


VARIANTS = {
    **{
        name: SPEC.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "greek code page": SPEC[SPEC.index("g") :]
    .partition("\n")[0]
    .replace("gamma", "γ")
    .encode("cp1253")
    + SPEC[SPEC.index("\nkappa1") :].replace("pi x", "π x").encode("cp1253"),
    "crlf": SPEC.replace("\n", "\r\n"),
    "cr": SPEC.replace("\n", "\r"),
    "key case": SPEC.replace("gamma", "GAMMA")
    .replace("T:", "t:")
    .replace("{x", "{X")
    .replace("M:", "m:")
    .replace("{k", "{K"),
    "greek keys": SPEC.replace("gamma", "γ").replace("kappa1", "κ₁").replace("psi", "ψ") + "ϕ: 0\n",
    "numbers": SPEC.replace("0.001", "1e-3")
    .replace("64", "064")
    .replace("100", "1e2")
    .replace("-0.5", "-.5")
    .replace("1.5", "3/2"),
    "step sizes": SPEC.replace("M: 64, N: 100", "h: 1/64, τ: 0.01"),
    "bare domain": SPEC.replace("{x: [-0.5, 0.5]}", "[-0.5, min(0.5, 1, 2)]"),
    "commas in braces": SPEC.replace("{k: 2}", "{k: max(one, 2, 2), one: 1}"),
    "tight braces": SPEC.replace("M: 64, N: 100", "M:64,N:100"),
    "tab after colon": SPEC.replace("T: 1", "T:\t1\t# final"),
    "alias": SPEC.replace("T: 1", "T: &one 1") + "phi: 0\nname: *one\n",
    "empty parameters": SPEC.replace("{k: 2}", "").replace("k pi", "2 pi"),
    "document marks": f"---\n{SPEC}exact:\n...\n",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_same_result_however_it_is_typed(variant):
    expected = solve(loaded(SPEC)).u
    np.testing.assert_array_equal(solve(loaded(VARIANTS[variant])).u, expected)


@pytest.mark.parametrize(
    ("old", "new", "place", "remedy"),
    [
        ("kappa1", "kapa1", ":3: kapa1:", "did you mean 'kappa1'"),
        ("gamma", "alpha", ":2: alpha:", "gamma - 1"),
        ("T: 1", "T: 1\nγ: 1.2", ":6: gamma:", "first given on line 2"),
        ("1.5", "1,5", ":2: gamma:", "with a point"),
        ("1.5", "", ":2: gamma:", "give a number"),
        ("1.5", "[1.3, 1.5]", ":2: gamma:", "give one number"),
        ("{M: 64, N: 100}", "\n\tM: 64", ":9: M:", "use spaces"),
        ("M: 64", "h: 0.3", ":8: grid.h:", "use 1/3"),
        ("N: 100", "N: 1,000", ":8: grid.000:", "without commas"),
        ("N: 100", "N: 10:10:50", ":8: grid.N:", "remove it"),
        ("grid: {M: 64, N: 100}", "M: 64", ":8: M:", "under 'grid'"),
        ("k pi x", "q pi x", ":7: psi:", "define it under 'parameters'"),
        ("k pi x", "t", ":7: psi:", "use only x"),
        ("0.5]}", "0,5]}", ":4: domain.x:", "with a point"),
        ("0.5]}", "0.5}", ":4: domain:", "close brackets"),
        ("T: 1", "T = 1", ":5: T:", "key: value"),
        ("T: 1", "T:1", ":5: T:", "key: value"),
        ("T: 1", "", ": T: is missing", "add a line"),
        ("T: 1", "T: !!python/object/apply:os.getcwd []", ":5:", "remove the '!"),
        ("T: 1", "T: 1\n<<: {a: 1}", ":6: <<:", "write the keys out"),
        ("T: 1", "T: 1\n---\nT: 2", ":7:", "second document"),
    ],
)
def test_refusal_has_place_and_remedy(old, new, place, remedy):
    with pytest.raises(InputError) as error:
        loaded(SPEC.replace(old, new))
    assert str(error.value).startswith("spec.yaml" + place)
    assert remedy in str(error.value)


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 200_000, "over the limit"),
        ("g: " + "[" * 5000, "nested over"),
        (LAUGHS, "expands past"),
        ("a: &a 1\nb: [" + "*a, " * 200 + "]", "aliases"),
        ("g: &a [*a]", "no anchor"),
        ("just words", "key: value"),
    ],
    ids=lambda text: text[:12],
)
def test_limits(text, message):
    with pytest.raises(InputError, match=message):
        loaded(text)


@settings(max_examples=300)
@given(
    st.integers(0, len(SPEC)),
    st.integers(0, 12),
    st.text(st.sampled_from("{}[]:,-&*!|>?\"'\\#\n\t x0\x00"), max_size=5),
)
def test_any_edit_loads_or_raises_our_error(start, length, insertion):
    try:
        assert loaded(SPEC[:start] + insertion + SPEC[start + length :]).gamma > 0
    except InputError as error:
        assert str(error).startswith("spec.yaml")


@pytest.mark.parametrize("name", examples())
def test_bundled_example_is_resolved_and_raises_no_warning(name):
    solution = solve(load(name), estimate=True)
    assert solution.estimate < 2e-3 * np.abs(solution.u[solution.t > 0]).max()
    if solution.error is not None:
        assert 0.5 < solution.estimate / solution.error_final < 2
