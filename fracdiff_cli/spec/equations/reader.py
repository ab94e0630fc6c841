"""The entry `equation` to one Equation for each field."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.diracs import split_diracs
from fracdiff_cli.expressions.equation_parser import EquationParser
from fracdiff_cli.expressions.parser import match_name
from fracdiff_cli.expressions.terms import NotLinear, linear_in
from fracdiff_cli.expressions.tokens import FormulaError, Token
from fracdiff_cli.expressions.tree import Node
from fracdiff_cli.model.equation import Equation, slope_name
from fracdiff_cli.spec.entries import located
from fracdiff_cli.spec.equations.divergence import divergence_form
from fracdiff_cli.spec.equations.field_names import equation_texts
from fracdiff_cli.spec.equations.orders import TimeDerivatives
from fracdiff_cli.spec.equations.vectors import by_axis
from fracdiff_cli.spec.scope import Scope

MAX_DERIVATIVES = 64
MAX_NODES = 50_000


def read_equations(given: Mapping[str, Any], scope: Scope, root: Place) -> tuple[Equation, ...]:
    """In the order of the fields whose sides go with them."""
    place, derivatives = root / "equation", TimeDerivatives(scope.fields, scope.T)
    equations = []
    for text, at in equation_texts(given["equation"], place):
        with located(at):
            parser = EquationParser(
                text, scope.domain.axes, scope.fields, {"g": 0.0, **scope.meanings}
            )
            if "g" not in scope.meanings:
                _require_g_as_source(parser)
            equations.append(_lowered(parser.equation(), scope, derivatives, at))
    if not any(equation.derivatives for equation in equations):
        raise place.error("has no derivative in time; add one, such as D_t^0.5 u or u_t")
    if len(derivatives.found) > MAX_DERIVATIVES:
        raise place.error(f"has over {MAX_DERIVATIVES} derivatives in time; use fewer")
    if sum(tree.size for each in equations for tree in (*each.flux, each.source)) > MAX_NODES:
        raise place.error("is too long with its parameters written out; simplify it")
    return _paired(equations, scope)


def _require_g_as_source(parser: EquationParser) -> None:
    """A source may be left out, and is then 0. A g that is a factor is something else."""
    padded = [Token("=", "", 0, 0), *parser.tokens]
    for before, token, after in zip(padded, padded[1:], padded[2:], strict=False):
        if (
            token.kind == "name"
            and match_name(token.text, parser.constants) == "g"
            and token.text not in parser.fields
        ):
            is_applied = after.kind == "(" and after.start == token.stop
            if (
                before.kind not in ("+", "-", "=")
                or after.kind not in ("+", "-", "=", "end")
                and not is_applied
            ):
                raise parser.error(
                    f"unknown name '{token.text}'; define it under 'parameters'", token
                )


def _lowered(node: Node, scope: Scope, derivatives: TimeDerivatives, place: Place) -> Equation:
    named = derivatives.named(by_axis(node, scope.domain.axes))
    flux, source, inflow_factor = divergence_form(named, scope.slopes)
    own = tuple(each for name, each in derivatives.found.items() if name in source.names)
    equation = Equation(flux, source, own, inflow_factor, place)
    if equation.leading:
        try:
            linear_in(source, [equation.leading.name])
        except NotLinear:
            raise FormulaError(
                f"{equation.leading.name} must be a plain factor of its term; solve for it"
            ) from None
    for where, strength in split_diracs(source).items():
        if "t" in dict(where) and strength.names - {*scope.domain.axes, "t"}:
            raise FormulaError(
                "the strength of dirac(t - ...) cannot depend on the fields, which jump there; "
                "give it in space alone"
            )
    return equation


def _paired(equations: list[Equation], scope: Scope) -> tuple[Equation, ...]:
    """A field goes with the equation in which it diffuses, or else changes, or else stands."""

    def score(equation: Equation, field: str) -> float:
        slopes = {slope_name(field, axis) for axis in scope.domain.axes}
        orders = [each.highest for each in equation.derivatives if each.field == field]
        if not orders and equation.names.isdisjoint({field, *slopes}):
            return -1e6
        diffuses = any(component.names & slopes for component in equation.flux)
        return 100 * diffuses + (10 + max(orders) if orders else 0)

    scores = np.array([[score(each, field) for each in equations] for field in scope.fields])
    order = scores.argmax(axis=1)
    if len(set(order)) < len(order):
        from scipy.optimize import linear_sum_assignment

        order = linear_sum_assignment(scores, maximize=True)[1]
    for row, (field, index) in enumerate(zip(scope.fields, order, strict=True)):
        if scores[row, index] < 0:
            raise equations[index].place.error(
                f"leaves {field} without an equation that determines it; give it one"
            )
    return tuple(equations[index] for index in order)
