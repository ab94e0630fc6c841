"""Reads `observe`: named formulas of u(0.5), u_x(1), integral(...), max(...) and flux(x-)."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.equation_parser import EquationParser
from fracdiff_cli.expressions.equation_tokens import after_brackets
from fracdiff_cli.expressions.tokens import Token, spell_out
from fracdiff_cli.expressions.tree import (
    ONE,
    Name,
    Node,
    Number,
    divide,
    holds,
)
from fracdiff_cli.model.equation import Equation
from fracdiff_cli.model.model import Field, outward_flux
from fracdiff_cli.model.observable import Observable, Reading
from fracdiff_cli.spec.entries import describe_type, located
from fracdiff_cli.spec.equations.field_names import KEPT_BESIDE
from fracdiff_cli.spec.equations.vectors import by_axis
from fracdiff_cli.spec.scope import Scope

MAX_OBSERVED = 100
# Columns of the tables that the observed values go into.
_TAKEN = (
    "t",
    "name",
    "M",
    "N",
    "error",
    "error_final",
    "estimate",
    "seconds",
    "saved",
    "u_min",
    "u_max",
)


def read_observables(
    entry: Any, scope: Scope, fields: Sequence[Field], equations: Sequence[Equation], place: Place
) -> tuple[Observable, ...]:
    if not isinstance(entry, Mapping) or len(entry) > MAX_OBSERVED:
        raise place.error(
            f"is {describe_type(entry)}; give up to {MAX_OBSERVED} names with their formulas, "
            "as in {middle: u(0.5), mass: integral(u)}"
        )
    observables = []
    for key, text in entry.items():
        name = spell_out(str(key))
        if (
            not re.fullmatch(r"[A-Za-z][A-Za-z_0-9]*", name)
            or name in _TAKEN
            or name in KEPT_BESIDE
        ):
            raise (place / name).error("cannot be the name of a column; choose another")
        if not isinstance(text, str):
            raise (place / name).error(f"is {describe_type(text)}; give a formula such as u(0.5)")
        with located(place / name):
            parser = _Parser(text, scope, fields, equations)
            formula = parser.parse()
        if scope.domain.axes and (loose := sorted(formula.names - {"t", *parser.readings})):
            raise (place / name).error(
                f"{loose[0]} is not one number; say where, as in {scope.fields[0]}(0.5), "
                "or use integral(...) or max(...)"
            )
        if holds(formula, "D_t", "dirac"):
            raise (place / name).error("cannot hold a derivative in time, or a dirac; remove it")
        observables.append(Observable(name, formula, tuple(parser.readings.values())))
    return tuple(observables)


class _Parser(EquationParser):
    def __init__(
        self, text: str, scope: Scope, fields: Sequence[Field], equations: Sequence[Equation]
    ) -> None:
        self._scope, self._fields, self._equations = scope, fields, equations
        self.readings: dict[str, Reading] = {}
        super().__init__(text, scope.domain.axes, scope.fields, scope.meanings)

    def atom(self) -> Node:
        first, second = self.next, self.tokens[min(self.index + 1, len(self.tokens) - 1)]
        if not self.axes:
            return super().atom()
        if first.text in self.fields and self._is_point():
            return self._point()
        is_word = first.text not in self.constants and second.kind == "("
        if is_word and first.text == "flux":
            return self._flux()
        if is_word and first.text in ("integral", "mean", "max", "min") and not self._has_comma():
            return self._over_domain()
        return super().atom()

    def _bracket(self, start: int) -> list[Token]:
        return self.tokens[start : after_brackets(self.tokens, start)]

    def _has_comma(self) -> bool:
        index, stop = self.index + 2, after_brackets(self.tokens, self.index + 1)
        while index < stop and self.tokens[index].kind != ",":
            index = after_brackets(self.tokens, index)
            if self.tokens[index].kind == "end":
                break
        return index < stop and self.tokens[index].kind == ","

    def _is_point(self) -> bool:
        start = self.index + (2 if self.tokens[self.index + 1].kind == "subscript" else 1)
        names = {token.text for token in self._bracket(start) if token.kind == "name"}
        return self.tokens[start].kind == "(" and names.isdisjoint([*self.fields, *self.axes])

    def _arguments(self) -> list[Node]:
        opening, arguments = self.take(), [self.comparison()]
        while self.next.kind == ",":
            self.take()
            arguments.append(self.comparison())
        self.close(opening)
        return arguments

    def _spatial(self, node: Node, first: Token) -> Node:
        slopes = self._scope.slopes
        tree = slopes.expanded(by_axis(node, slopes.domain.axes))
        if holds(tree, "D_t", "dirac", "integral") or tree.names & slopes.second.keys():
            raise self.error(
                "this may hold the fields and their slopes, but no other derivative, and no dirac",
                first,
            )
        return tree

    def _point(self) -> Node:
        first = self.take()
        node: Node = Name(first.text)
        if self.next.kind == "subscript":
            node = self.derived(node, self.take())
        arguments = self._arguments()
        point = [argument.value for argument in arguments if isinstance(argument, Number)]
        if not len(point) == len(arguments) == len(self.axes):
            raise self.error(f"a point needs a constant for each of {', '.join(self.axes)}", first)
        for axis, position in zip(self.axes, point, strict=True):
            start, stop = self._scope.spans[axis]
            if not start - 1e-12 * abs(start) <= position <= stop + 1e-12 * abs(stop):
                raise self.error(
                    f"{axis} = {position:g} is outside [{start:g}, {stop:g}]; move it", first
                )
        held = tuple(zip(self.axes, point, strict=True))
        return self._named(Reading(self._typed(first), "point", self._spatial(node, first), held))

    def _over_domain(self) -> Node:
        first = self.take()
        tree = self._spatial(self._arguments()[0], first)
        if first.text == "max":
            return self._named(Reading(self._typed(first), "max", tree))
        if first.text == "min":
            return self._named(Reading(self._typed(first), "min", tree))
        total = self._named(
            Reading(self._typed(first).replace("mean", "integral", 1), "integral", tree)
        )
        if first.text == "integral":
            return total
        return divide(total, self._named(Reading("integral(1)", "integral", ONE)))

    def _flux(self) -> Node:
        """All that flows in through the side. Where a side gives it, that is taken."""
        first, inside = self.take(), [token.text for token in self._bracket(self.index)[1:-1]]
        self.index = after_brackets(self.tokens, self.index)
        name, _, owner = "".join(inside).partition(",")
        names = [side.name for side in self._fields[0].sides]
        if name not in names or (owner or self._fields[0].name) not in self.fields:
            raise self.error(
                f"write flux({names[0]}), or for another field flux({names[0]}, v)", first
            )
        index = list(self.fields).index(owner) if owner else 0
        side, equation = self._fields[index].sides[names.index(name)], self._equations[index]
        axis = self._scope.domain.axes[side.axis]
        tree = side.data.tree()
        if side.kind != "flux":
            outward = outward_flux(equation, side, self._fields)
            tree = divide(outward, equation.inflow_factor)
        wall = ((axis, self._scope.spans[axis][side.is_upper]),)
        return self._named(Reading(self._typed(first), "integral", tree, wall))

    def _typed(self, first: Token) -> str:
        return self.formula[first.start : self.previous.stop]

    def _named(self, reading: Reading) -> Node:
        self.readings[reading.name] = reading
        return Name(reading.name)
