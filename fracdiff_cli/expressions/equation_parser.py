"""The parser of formulas, extended by derivatives and an equals sign.

Derivatives stay in the tree as calls, for `spec` to bring into divergence form:

    D_t(order, f)    d(axis, f)    grad(f)    div(f)    laplace(f)    integral(f, a, from, to)
"""

import re
from collections.abc import Collection
from itertools import pairwise

from fracdiff_cli.expressions.equation_tokens import (
    CLOSING,
    OPENING,
    OPERATORS,
    after_brackets,
    equation_tokens,
)
from fracdiff_cli.expressions.parser import MAX_DEPTH, Constants, Parser, match_name
from fracdiff_cli.expressions.tokens import Token
from fracdiff_cli.expressions.tree import ONE, Call, Name, Node, Number, add, scale


class EquationParser(Parser):
    def __init__(
        self, formula: str, axes: Collection[str], fields: Collection[str], constants: Constants
    ) -> None:
        self.axes, self.fields = axes, fields
        super().__init__(formula, [*axes, "t", *fields], constants)

    def tokenize(self) -> list[Token]:
        return equation_tokens(self.formula, self.constants)

    def equation(self) -> Node:
        """The right-hand side less the left."""
        left = self.comparison()
        if self.next.kind == "end":
            raise self.error("the '=' is missing; write both sides, as in D_t^0.5 u = u_xx")
        if self.next.kind != "=":
            return self.ended(left)
        self.take()
        right = self.comparison()
        if self.next.kind == "=":
            raise self.error("a second '='; give each equation as its own entry of a list")
        return self.ended(add(right, scale(-1, left)))

    def starts_implicit_factor(self) -> bool:
        return self.next.kind in OPERATORS or super().starts_implicit_factor()

    def atom(self) -> Node:
        first = self.next
        node = self.operator() if first.kind in OPERATORS else super().atom()
        while self.next.kind == "subscript":
            if not node.names:
                typed = f"{self.text_from(first)}_{self.next.text}"
                raise self.error(
                    f"{typed} is the derivative of a constant; define it under 'parameters'", first
                )
            node = self.derived(node, self.take(), is_bracketed=first.text not in self.fields)
            if first.text in self.fields:
                self.skip_field_arguments(self.previous)
        return node

    def derived(self, node: Node, letters: Token, is_bracketed: bool = False) -> Node:
        """A third argument marks (v u)_x, which stays a flux even where v = 1 leaves u alone."""
        for letter in letters.text:
            if letter == "t":
                node = Call("D_t", (ONE, node))
            elif letter in self.axes:
                node = Call("d", (Name(letter), node, *([ONE] if is_bracketed else [])))
            else:
                raise self.missing_axis(letter, letters)
        return self.checked(node, letters)

    def missing_axis(self, letter: str, token: Token) -> Exception:
        has = f"has only {', '.join(self.axes)}" if self.axes else "is missing"
        return self.error(f"a derivative in {letter}, but 'domain' {has}; add that axis", token)

    def operator(self) -> Node:
        token = self.take()
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            raise self.too_deep()
        if token.kind == "integral":
            node = self.integral(token)
        elif token.kind in ("D", "∂"):
            node = self.partial(token)
        elif not self.axes:
            raise self.missing_axis("space", token)
        else:
            node = Call(token.kind, (self.operand(),))
        self.nesting -= 1
        return self.checked(node, token)

    def partial(self, token: Token) -> Node:
        """D_t^a f, D^a f, ∂_x^2 f, and ∂^a f/∂t^a."""
        letters = self.take() if self.next.kind == "subscript" else None
        order = self.order()
        if letters is None and self.next.kind == "subscript":
            letters = self.take()
        start = self.index
        operand = self.operand()
        is_bracketed = self.tokens[start].kind in OPENING and self.index - start > 3
        if letters is None and token.kind == "∂":
            letters = self.denominator(order, token)
        if letters is None or letters.text == "t":
            return Call("D_t", (order, operand))
        if order not in (ONE, Number(2.0)):
            raise self.error(
                "only derivatives in time may be fractional; in space use order 1 or 2", token
            )
        operand = self.derived(operand, letters, is_bracketed)
        return operand if order == ONE else self.derived(operand, letters, is_bracketed)

    def denominator(self, order: Node, token: Token) -> Token:
        if [each.kind for each in self.tokens[self.index : self.index + 3]] == ["/", "∂", "name"]:
            self.index += 2
            letter = self.take()
            if len(letter.text) == 1 and self.order() == order:
                return letter
        raise self.error("write this derivative as in ∂_t^0.5 u, ∂u/∂t or u_xy", token)

    def order(self) -> Node:
        if self.next.kind == "raised":
            return Number(float(self.take().text))
        if self.next.kind != "^":
            return ONE
        self.take()
        name = match_name(self.next.text, self.constants) if self.next.kind == "name" else None
        if name is None or self.next.text in self.variables:
            return Parser.atom(self)
        # A bracket after the order's name holds the operand, unless it is the (t) of alpha(t).
        self.take()
        if self.next.kind == "(" and self.listed_names() == ["t"]:
            self.index += 3
        meaning = self.constants[name]
        return Number(meaning) if isinstance(meaning, int | float) else meaning

    def operand(self) -> Node:
        first = self.next
        if first.kind in OPENING:
            return Parser.atom(self)
        node = self.power()
        if node.names.isdisjoint(self.fields):
            raise self.error(
                "a derivative needs a field here; put all it acts on in brackets", first
            )
        return node

    def integral(self, token: Token) -> Node:
        inside = self.tokens[self.index : after_brackets(self.tokens, self.index)]
        depth, after_commas = 0, []
        for each, following in pairwise(inside):
            depth += (each.kind in OPENING) - (each.kind in CLOSING)
            if each.kind == "," and depth == 1:
                after_commas.append(following)
        if len(after_commas) != 3 or after_commas[0].kind != "name":
            raise self.error("write a distributed order as integral(D_t^a u, a, 0, 1)", token)
        variable = after_commas[0]
        if variable.text in self.variables:
            raise self.error("only an order can be integrated over; give it a new name", variable)
        opening, outer = self.take(), self.variables
        self.variables = [*outer, variable.text]
        parts = [self.comparison()]
        while self.next.kind == ",":
            self.take()
            parts.append(self.comparison())
        self.variables = outer
        self.close(opening)
        return Call("integral", tuple(parts))

    def skip_field_arguments(self, last: Token) -> None:
        """u(x, t) is u, and u(1 - u) a product; u(0) and u(t - 1) might be meant as values."""
        inside = self.tokens[self.index : after_brackets(self.tokens, self.index)]
        is_delayed = re.search(r"[(,]t-", "".join(token.text for token in inside))
        if is_delayed and self.next.start == last.stop:
            raise self.error("delays are not available; for a product, put * before the bracket")
        if not any(token.text in self.fields for token in inside):
            self.skip_arguments(last, self.axes)

    def value(self, token: Token) -> Node:
        node = super().value(token)
        is_applied = self.next.kind == "(" and self.next.start == token.stop
        if token.text in self.fields:
            self.skip_field_arguments(token)
        elif (
            is_applied
            and isinstance(node, Number)
            and set(self.listed_names() or [""]) <= set(self.variables)
        ):
            raise self.error(
                f"{token.text} is a constant, so this has two readings; "
                f"write {token.text}*(...) for a product, or {token.text} alone",
                token,
            )
        return node

    def explain_unknown(self, name: str) -> str:
        if name.startswith("d") and name[1:] in (*self.variables, "t"):
            return f"unknown name '{name}'; write a derivative as u_t, u_xx or D_t^0.5 u"
        if name == "gamma":
            return "gamma is not given; add a line such as 'gamma: 0.5'"
        if name == "u":
            return f"unknown name 'u'; the fields are {', '.join(self.fields)}"
        return super().explain_unknown(name)
