"""Carries out derivatives in space by the chain rule, down to names such as u_x and u_xy."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

from fracdiff_cli.expressions.calculus import chain_rule
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.tokens import FormulaError
from fracdiff_cli.expressions.tree import (
    ONE,
    Call,
    Name,
    Node,
    add,
    calls,
    divide,
    holds,
    scale,
    with_arguments,
)
from fracdiff_cli.model.domain import Domain
from fracdiff_cli.model.equation import slope_name, slope_names

IN_SPACE = ("d", "div", "laplace")


@dataclass(frozen=True)
class Slopes:
    domain: Domain
    fields: tuple[str, ...]

    @cached_property
    def first(self) -> dict[str, tuple[str, str]]:
        """By name, the field and the axis."""
        return slope_names(self.fields, self.domain.axes)

    @cached_property
    def second(self) -> dict[str, tuple[str, str, str]]:
        pairs = list(combinations_with_replacement(self.domain.axes, 2))
        return {slope_name(field, a + b): (field, a, b) for field in self.fields for a, b in pairs}

    @cached_property
    def of_fields(self) -> frozenset[str]:
        return frozenset([*self.fields, *self.first, *self.second])

    def expanded(self, node: Node) -> Node:
        if not isinstance(node, Call) or not holds(node, *IN_SPACE):
            return node
        if node.function not in IN_SPACE:
            return with_arguments(node, map(self.expanded, node.arguments))
        axis, inner = to_text(node.arguments[0]), self.expanded(node.arguments[1])
        if node.function == "laplace":
            inner = self.along(inner, axis)
        slope = self.along(inner, axis)
        return slope if node.function == "d" else add(slope, self.curvature_term(inner, axis))

    def curvature_term(self, component: Node, axis: str) -> Node:
        """What the divergence has beyond the derivative: m f / r."""
        return scale(self.domain.power(self.domain.axes.index(axis)), divide(component, Name(axis)))

    def along(self, node: Node, axis: str) -> Node:
        """The total derivative of a tree that is expanded already."""
        if beyond := sorted(node.names - {*self.of_fields, *self.domain.axes, "t"}):
            raise FormulaError(f"{beyond[0]} cannot be differentiated in space; remove that")
        self.refuse_second(node)
        if self.jumps_along(node, axis):
            raise FormulaError(
                f"{to_text(node)} jumps, so it has no derivative in {axis}; let it stand under "
                "one derivative alone, as K does in div(K grad u)"
            )
        rates: dict[str, Node] = {axis: ONE}
        rates |= {field: Name(slope_name(field, axis)) for field in self.fields}
        for name, (field, other) in self.first.items():
            letters = sorted([axis, other], key=self.domain.axes.index)
            rates[name] = Name(slope_name(field, "".join(letters)))
        return chain_rule(node, rates)

    def refuse_second(self, differentiated: Node) -> None:
        if second := sorted(differentiated.names & self.second.keys()):
            raise FormulaError(
                "derivatives in space above the second cannot be treated; give "
                f"{second[0]} a field of its own, with the equation w = {second[0]}"
            )

    def jumps_along(self, node: Node, axis: str) -> bool:
        moving = {axis, *self.of_fields}
        return any(
            (part.rule.jumps or part.function == "dirac") and part.names & moving
            for part in calls(node)
        )
