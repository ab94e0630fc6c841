"""The tokens of an equation: a formula's, with subscripts and operators told apart from names.

A parameter keeps its name, even if that is `D`, `div` or `u_x`.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from fracdiff_cli.expressions.tokens import Token, tokenize
from fracdiff_cli.expressions.vocabulary import SPELLINGS

OPERATORS = ("D", "∂", "laplace", "grad", "div", "integral")
"""Kinds of token. A further kind, "subscript", has the letters as its text."""

OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
_WORDS = {
    **dict.fromkeys(["laplace", "Laplace", "laplacian", "Laplacian", "Δ", "∆"], "laplace"),
    **{"grad": "grad", "div": "div", "integral": "integral"},
}
_SUBSCRIPTED = re.compile(r"(.*)_([xyzrt]+)")


def equation_tokens(text: str, parameters: Collection[str]) -> list[Token]:
    tokens = list(_with_subscripts(_without_braces(tokenize(text)), parameters))
    marked, index = [], 0
    while index < len(tokens):
        kind, count = _kind(tokens[index : index + 4], parameters)
        marked.append(replace(tokens[index], kind=kind, stop=tokens[index + count - 1].stop))
        index += count
    return marked


def differentiated_names(tokens: list[Token], in_time: bool) -> list[str]:
    """The names that a derivative applies to directly: any, or just one in time."""
    names = []
    for index, token in enumerate(tokens):
        if token.kind == "subscript" and index and ("t" in token.text or not in_time):
            # In D^gamma_t u the subscript is the operator's.
            is_order = (
                index > 2 and tokens[index - 2].kind == "^" and tokens[index - 3].kind in ("D", "∂")
            )
            operand = token if is_order else tokens[index - 1]
        elif token.kind in (("D", "∂") if in_time else ("D", "∂", "laplace", "grad")):
            operand = _operand(tokens, index + 1)
        else:
            continue
        if operand.kind == "name" and operand.text not in SPELLINGS:
            names.append(operand.text)
    return names


def after_brackets(tokens: list[Token], index: int) -> int:
    """The index after the bracket that opens at `index` has closed, or else that of the end."""
    depth = 0
    for position in range(index, len(tokens) - 1):
        depth += (tokens[position].kind in OPENING) - (tokens[position].kind in CLOSING)
        if depth <= 0:
            return position + 1
    return len(tokens) - 1


def _operand(tokens: list[Token], index: int) -> Token:
    while tokens[index].kind in ("subscript", "raised", "^"):
        if tokens[index].kind == "^":
            is_call = tokens[index + 1].text in SPELLINGS and tokens[index + 1].text != "gamma"
            index = after_brackets(tokens, index + 2 if is_call else index + 1)
            # The order may be written with its argument, as in D_t^alpha(t) u.
            if [token.text for token in tokens[index : index + 3]] == ["(", "t", ")"]:
                index += 3
        else:
            index += 1
    is_bracketed = tokens[index].kind in OPENING and after_brackets(tokens, index) == index + 3
    return tokens[index + 1 if is_bracketed else index]


def _without_braces(tokens: list[Token]) -> Iterator[Token]:
    """u_{xx} as u_xx."""
    index = 0
    while index < len(tokens):
        token, following = tokens[index], tokens[index + 1 : index + 4]
        if token.text.endswith("_") and [each.kind for each in following] == ["{", "name", "}"]:
            token = replace(token, text=token.text + following[1].text, stop=following[2].stop)
            index += 3
        yield token
        index += 1


def _with_subscripts(tokens: Iterator[Token], parameters: Collection[str]) -> Iterator[Token]:
    for token in tokens:
        match = _SUBSCRIPTED.fullmatch(token.text) if token.kind == "name" else None
        if match is None or token.text in parameters:
            yield token
            continue
        middle = token.start + len(match[1])
        if match[1]:
            yield Token("name", match[1], token.start, middle)
        yield Token("subscript", match[2], middle, token.stop)


def _kind(ahead: list[Token], parameters: Collection[str]) -> tuple[str, int]:
    """The kind of the first token, and how many tokens it takes up."""
    first, texts = ahead[0], [token.text for token in ahead[1:]]
    kinds = [token.kind for token in ahead[1:]]
    if first.kind == "∇":
        if kinds[:1] == ["raised"] and texts[0] == "2":
            return "laplace", 2
        if texts[:2] == ["^", "2"]:
            return "laplace", 3
        return ("div", 2) if kinds[:1] == ["*"] else ("grad", 1)
    if first.kind != "name":
        return first.kind, 1
    if first.text == "D" and kinds[:1] == ["subscript"] and texts[0] == "t":
        # In `D_t = ...` it is a field that is called D.
        return ("D" if kinds[1] in ("^", "raised", "name", *OPENING) else "name"), 1
    if first.text in parameters:
        return "name", 1
    if first.text == "D" and kinds[:2] == ["subscript", "^"] and "." in "".join(texts[2:3]):
        return "D", 1  # D_x^1.5 u, which is then refused for what it is
    if first.text == "D" and kinds[:1] == ["^"]:
        return "D", 1
    return _WORDS.get(first.text, "name"), 1
