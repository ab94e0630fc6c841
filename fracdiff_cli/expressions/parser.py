"""A recursive-descent parser for mathematics as people type it. No text is ever executed.

comparison = sum (("<" | "<=" | ">" | ">=") sum)*
sum        = product (("+" | "-") product)*
product    = signed (("*" | "/" | nothing) signed)*
signed     = ("+" | "-")* atom raised? ("^" signed)?
atom       = number | name | name "(" arguments ")" | "(" comparison ")"
"""

import math
import re
from collections.abc import Collection, Mapping
from typing import TypeAlias

from fracdiff_cli.errors import nearest, shorten
from fracdiff_cli.expressions import mittag_leffler
from fracdiff_cli.expressions.tokens import FormulaError, Token, error_at, tokenize
from fracdiff_cli.expressions.tree import (
    Name,
    Node,
    Number,
    add,
    call,
    is_finite,
    multiply,
    scale,
)
from fracdiff_cli.expressions.vocabulary import CONSTANTS, RESERVED, SPELLINGS

MAX_LENGTH = 10_000
MAX_DEPTH = 60
MAX_SIZE = 20_000
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_E = Number(math.e)
_DIRACS = ("diracdelta", "delta")

Constants: TypeAlias = Mapping[str, float | Node]
"""What names stand for. A tree stands in for its name, as if it were written there in brackets."""


def parse(
    formula: str, variables: Collection[str] = (), constants: Constants | None = None
) -> Node:
    """The tree of `formula`, in `variables`, with `constants` replaced by their values."""
    return Parser(formula, variables, constants or {}).parse()


def match_name(name: str, known: Collection[str]) -> str | None:
    """`name` itself, or the only known name that differs from it in case alone."""
    if name in known:
        return name
    matches = [other for other in known if other.lower() == name.lower()]
    # `t` is not `T`, `Gamma` is the function, and an undefined `E` is hardly Euler's number.
    return matches[0] if len(matches) == 1 and name not in ("t", "E", "Gamma") else None


class Parser:
    def __init__(self, formula: str, variables: Collection[str], constants: Constants) -> None:
        if len(formula) > MAX_LENGTH:
            raise FormulaError(f"the formula is over {MAX_LENGTH:,} characters long; shorten it")
        self.formula, self.variables = formula, variables
        self.constants: Constants = {**CONSTANTS, **constants}
        self.tokens = self.tokenize()
        self.index = self.nesting = 0

    def tokenize(self) -> list[Token]:
        tokens = tokenize(self.formula)
        for token in tokens:
            if token.kind in ("∇", "∂"):
                raise self.error(f"unexpected '{token.text}'; derivatives go in 'equation'", token)
        return tokens

    def parse(self) -> Node:
        return self.ended(self.comparison())

    def ended(self, node: Node) -> Node:
        if self.next.kind == "=":
            raise self.error("unexpected '='; give only the right-hand side, without '='")
        if self.next.kind == ",":
            raise self.stray_comma()
        if self.next.kind != "end":
            raise self.error(f"'{self.next.text}' closes nothing; check the brackets")
        return node

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    @property
    def previous(self) -> Token:
        return self.tokens[self.index - 1]

    def take(self) -> Token:
        self.index += 1
        return self.previous

    def error(self, message: str, token: Token | None = None) -> FormulaError:
        return error_at(self.formula, (token or self.next).start, message)

    def checked(self, node: Node, first: Token) -> Node:
        if node.depth > MAX_DEPTH:
            raise self.too_deep()
        if node.size > MAX_SIZE:
            raise self.error("with its parameters written out the formula is too long; simplify it")
        if isinstance(node, Number) and not is_finite(node):
            fault = "not a real number" if math.isnan(node.value) else "infinite or too large"
            raise self.error(f"{self.text_from(first)} is {fault}; use a finite real value", first)
        return node

    def stray_comma(self) -> FormulaError:
        before, after = self.previous, self.tokens[self.index + 1]
        if before.text.isdigit() and before.text != "0" and re.fullmatch(r"\d{3}", after.text):
            readings = f"{before.text}{after.text} or {before.text}.{after.text}"
            return self.error(f"this comma has two readings; write {readings}")
        return self.error("unexpected comma; write decimals with a point, as in 1.5")

    def too_deep(self) -> FormulaError:
        return self.error(f"the formula is nested over {MAX_DEPTH} levels deep; simplify it")

    def text_from(self, first: Token) -> str:
        return shorten(self.formula[first.start : self.previous.stop])

    def comparison(self) -> Node:
        left, conditions = self.sum(), []
        while self.next.kind in ("<", "<=", ">", ">="):
            relation, right = self.take().kind, self.sum()
            low, high = (left, right) if "<" in relation else (right, left)
            conditions.append(call(relation.replace(">", "<"), low, high))
            left = right
        return multiply(*conditions) if conditions else left

    def sum(self) -> Node:
        first, terms = self.next, [self.product()]
        while self.next.kind in ("+", "-"):
            sign = -1 if self.take().kind == "-" else 1
            terms.append(scale(sign, self.product()))
        return self.checked(add(*terms), first)

    def product(self) -> Node:
        first, factors = self.next, [self.signed()]
        while self.next.kind in ("*", "/") or self.starts_implicit_factor():
            if self.next.kind == "/":
                factors = [self.checked(self.quotient(multiply(*factors), first), first)]
                continue
            if self.next.kind == "*":
                self.take()
            factors.append(self.signed())
        return self.checked(multiply(*factors), first)

    def quotient(self, numerator: Node, first: Token) -> Node:
        above = self.text_from(first)
        self.take()
        start = self.next
        denominator = self.signed()
        if self.starts_implicit_factor():
            raise self.ambiguity(above, "/", start)
        if denominator == Number(0):
            raise self.error("division by zero; change the denominator", start)
        return call("/", numerator, denominator)

    def starts_implicit_factor(self) -> bool:
        if self.next.kind == "number" and self.previous.kind not in _CLOSING.values():
            raise self.error("an operator is missing before this number; write * or ^")
        return self.next.kind in ("number", "name", *_CLOSING)

    def ambiguity(self, left: str, operator: str, start: Token) -> FormulaError:
        middle, following = self.text_from(start), self.next
        self.signed()
        right = self.text_from(following)
        readings = f"({left}{operator}{middle})*{right} or {left}{operator}({middle}*{right})"
        return self.error(f"this has two readings; write {readings}", following)

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            raise self.too_deep()
        sign = 1
        while self.next.kind in ("+", "-"):
            sign *= -1 if self.take().kind == "-" else 1
        node = scale(sign, self.power())
        self.nesting -= 1
        return node

    def power(self) -> Node:
        first = self.next
        base = self.atom()
        if self.next.kind == "raised":
            base = call("^", base, Number(float(self.take().text)))
        if self.next.kind != "^":
            return self.checked(base, first)
        below = self.text_from(first)
        self.take()
        start, position = self.next, self.index
        exponent = self.signed()
        self.refuse_matlab_chain(below, position)
        if self.might_extend_exponent(base, exponent):
            raise self.ambiguity(below, "^", start)
        node = call("exp", exponent) if base == _E else call("^", base, exponent)
        return self.checked(node, first)

    def refuse_matlab_chain(self, base: str, first: int) -> None:
        """MATLAB reads x.^2.^3 from the left, and mathematics from the right."""
        caret, start, depth = self.tokens[first - 1], self.tokens[first], 0
        for token in self.tokens[first : self.index]:
            depth += (token.kind in _CLOSING) - (token.kind in _CLOSING.values())
            if token.kind != "^" or depth:
                continue
            if any(self.formula[: each.stop].endswith(".^") for each in (caret, token)):
                middle = self.formula[start.start : token.start].strip(" .")
                last = shorten(self.formula[token.stop : self.previous.stop].strip())
                readings = f"({base}^{middle})^{last} or {base}^({middle}^{last})"
                raise self.error(f"this has two readings; write {readings}", token)

    def might_extend_exponent(self, base: Node, exponent: Node) -> bool:
        """True for `e^2x`, `e^-2 t` and `x^2y`; false for `x^2(1-x)`, `pi^2 t` and `e^x x`."""
        if self.previous.kind in _CLOSING.values() or not self.starts_implicit_factor():
            return False
        touching = self.previous.stop == self.next.start
        applies_function = self.is_function(self.next.text) and self.next.text not in self.constants
        if base == _E:
            return touching or not (exponent.names or applies_function)
        return touching and self.next.kind == "name" and not applies_function

    def atom(self) -> Node:
        if self.next.kind == "number":
            return Number(float(self.take().text))
        if self.next.kind in _CLOSING:
            opening = self.take()
            node = self.comparison()
            self.close(opening)
            return node
        if self.next.kind != "name":
            found = f"before '{self.next.text}'" if self.next.text else "at the end"
            raise self.error(f"a value is missing {found}; add a number or a name")
        name = self.take()
        is_call = self.is_function(name.text) and self.next.kind in _CLOSING
        return self.application(name) if is_call else self.value(name)

    def is_function(self, name: str) -> bool:
        is_taken = name in self.variables or match_name(name, self.constants)
        return name in SPELLINGS and (name in RESERVED or not is_taken)

    def close(self, opening: Token) -> None:
        if self.next.kind == ",":
            raise self.stray_comma()
        if self.next.kind != _CLOSING[opening.kind]:
            raise self.error(f"this bracket is not closed; add '{_CLOSING[opening.kind]}'", opening)
        self.take()

    def application(self, name: Token) -> Node:
        typed = self.formula[name.start : self.next.start]
        if name.text == "gamma" and not typed.endswith("gamma"):
            raise self.error("this has two readings; write Gamma(...) or gamma*(...)", name)
        opening, arguments = self.take(), [self.comparison()]
        while self.next.kind == ",":
            self.take()
            arguments.append(self.comparison())
        self.close(opening)
        spelling = SPELLINGS[name.text]
        if not spelling.fewest <= len(arguments) <= spelling.most:
            count = " to ".join(map(str, sorted({spelling.fewest, spelling.most})))
            raise self.error(f"{name.text} takes {count} argument(s), not {len(arguments)}", name)
        if name.text == "mittag_leffler":
            self.check_orders(name, *arguments[:2])
        if name.text == "dirac" and not arguments[0].names:
            raise self.error("dirac needs a variable; write it as in dirac(x - 0.3)", name)
        return spelling.build(*arguments)

    def check_orders(self, name: Token, a: Node, b: Node) -> None:
        orders = [order.value for order in (a, b) if isinstance(order, Number)]
        if len(orders) < 2 or not mittag_leffler.is_supported(*orders):
            raise self.error(f"mittag_leffler(a, b, z) needs {mittag_leffler.SUPPORTED}", name)

    def value(self, token: Token) -> Node:
        if token.text in self.variables:
            return Name(token.text)
        name = match_name(token.text, self.constants)
        if name is None:
            raise self.error(self.explain_unknown(token.text), token)
        meaning = self.constants[name]
        if isinstance(meaning, int | float):
            return Number(meaning)
        # A callable may take slopes, such as u_x, wherever their field may stand.
        slopes = {f"{field}_{axis}" for field in self.variables for axis in self.variables}
        if beyond := sorted(meaning.names - {*self.variables, *slopes}):
            raise self.error(f"{name} depends on {beyond[0]}, and {self.forbids(beyond[0])}", token)
        self.skip_arguments(token, meaning.names)
        return meaning

    def skip_arguments(self, name: Token, own: Collection[str]) -> None:
        """K(x, t) is K, where K varies with just those. Any other K(...) has two readings."""
        if self.next.kind != "(" or self.next.start != name.stop:
            return
        listed = self.listed_names()
        if listed is None or not set(own) <= set(listed) <= set(self.variables):
            remedy = "put * before the bracket for a product, or leave the bracket out"
            raise self.error(f"this has two readings; {remedy}")
        self.index += 2 * len(listed) + 1

    def listed_names(self) -> list[str] | None:
        """Those in the bracket that opens next, if it holds nothing but names and commas."""
        names = []
        for name, after in zip(
            self.tokens[self.index + 1 :: 2], self.tokens[self.index + 2 :: 2], strict=False
        ):
            if name.kind != "name" or after.kind not in (",", ")"):
                break
            names.append(name.text)
            if after.kind == ")":
                return names
        return None

    def forbids(self, variable: str) -> str:
        allowed = f"use only {', '.join(self.variables)}" if self.variables else "give a constant"
        return f"this cannot depend on {variable}; {allowed}"

    def explain_unknown(self, name: str) -> str:
        known = [*self.variables, *self.constants]
        if name in ("t", "x", "y", "z"):
            return self.forbids(name)
        if re.fullmatch(r"u(_[xyzt]+)?", name) and "u" not in known:
            return f"unknown name '{name}'; write terms in the solution under the key 'equation'"
        if name.lower() in _DIRACS and self.next.kind == "(":
            return f"unknown name '{name}'; a point source is dirac(x - 0.3)"
        if name in SPELLINGS and name != "gamma":
            return f"{name} is a function; write {name}(...), and a power as {name}(...)^2"
        if name in ("i", "j", "I"):
            return f"unknown name '{name}'; complex values are not supported, give real data"
        splits = [(name[:cut], name[cut:]) for cut in range(1, min(len(name), 20))]
        for head, tail in splits:
            if head in known and (tail in known or tail in SPELLINGS):
                return f"unknown name '{name}'; for a product write {head}*{tail}"
        functions = SPELLINGS if self.next.kind == "(" or len(name) > 2 else ()
        match = nearest(name, [*known, *functions], cutoff=0.6)
        remedy = f"did you mean '{match}'?" if match else "define it under 'parameters'"
        return f"unknown name '{shorten(name)}'; {remedy}"
