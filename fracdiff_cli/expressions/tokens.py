"""Splits a formula into tokens, accepting the spellings of Python, MATLAB and typeset text."""

import re
import unicodedata
from dataclasses import dataclass

from fracdiff_cli.errors import InputError

GREEK = {
    **{"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "θ": "theta"},
    **{"κ": "kappa", "λ": "lambda", "μ": "mu", "ν": "nu", "π": "pi", "ρ": "rho", "σ": "sigma"},
    **{"τ": "tau", "φ": "phi", "ψ": "psi", "ω": "omega", "Γ": "Gamma"},
    **{"ζ": "zeta", "η": "eta", "ξ": "xi", "χ": "chi"},
}
_SYMBOLS = {
    **dict.fromkeys(["−", "–", "‐", "‑"], "-"),
    **dict.fromkeys([".*", "·", "⋅", "∙", "×", "∗"], "*"),
    **dict.fromkeys(["./", "÷", "⁄", "∕"], "/"),
    **dict.fromkeys(["**", ".^", "ˆ"], "^"),
    **{"≤": "<=", "≥": ">="},
    **{symbol: symbol for symbol in ["<=", ">=", *"<>+-*/^,()[]{}=∇∂"]},
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = "₀₁₂₃₄₅₆₇₈₉"
_PATTERN = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_RAISED}]+)"
    r"|(?:(?:np|numpy|math|(?:scipy\.)?special)\.)?"
    rf"(?P<name>[A-Za-z_][A-Za-z_0-9{_LOWERED}]*|[Α-ωϕϵµ∆](?:_?[0-9{_LOWERED}]+)?|√)"
    rf"|(?P<symbol>{'|'.join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))})"
)
_HINTS = {
    "|": "write abs(...)",
    "'": "write a derivative as u_t or u_x",
    "!": "write Gamma(n+1) for a factorial",
    "\\": "write plain text, as in sin(pi*x), not LaTeX",
    "&": "multiply conditions, as in (x > 0)*(x < 1)",
}


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    start: int
    stop: int


class FormulaError(InputError):
    """A formula cannot be read. The caller adds the key it belongs to."""


def error_at(formula: str, position: int, message: str) -> FormulaError:
    """An error that shows the formula around `position`, with a caret under it."""
    start = max(0, position - 45)
    excerpt = "".join(c if c.isprintable() else " " for c in formula[start : position + 25])
    return FormulaError(f"{message}\n    {excerpt}\n    {' ' * (position - start)}^")


def spell_out(name: str) -> str:
    """`κ₁` as `kappa1`."""
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))


def tokenize(formula: str) -> list[Token]:
    tokens, position = [], 0
    while position < len(formula):
        match = _PATTERN.match(formula, position)
        if match is None:
            hint = _HINTS.get(formula[position], "remove it")
            raise error_at(formula, position, f"unexpected {formula[position]!r}; {hint}")
        kind = str(match.lastgroup)
        if kind != "space":
            text = _SYMBOLS.get(match[kind]) or spell_out(match[kind]).replace("−", "-")
            tokens.append(Token(text if kind == "symbol" else kind, text, position, match.end()))
        position = match.end()
    return [*tokens, Token("end", "", position, position)]
