"""`g: auto`: the source and initial data that make `exact` the solution."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from fracdiff_cli.errors import Place, shorten
from fracdiff_cli.expressions.calculus import differentiate, laplacian
from fracdiff_cli.expressions.tree import Node, add, divide, is_finite, is_smooth, scale, substitute
from fracdiff_cli.model.data import Data, Product
from fracdiff_cli.model.equation import Equation
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.model.model import Field
from fracdiff_cli.model.residual import residual_terms, with_fields
from fracdiff_cli.spec.entries import located
from fracdiff_cli.spec.equations.standard import Recognised
from fracdiff_cli.spec.scope import Scope


class Manufactured(NamedTuple):
    source: list[Product]
    psi: Data
    phi: Data


def manufacture_standard(found: Recognised, scope: Scope, place: Place) -> Manufactured:
    """For u = sum X T: g = sum X D^gamma T + (kappa2 X - kappa1 Laplace X) T."""
    exact, gamma, box = _exact_formula(found.field, place), found.gamma, scope.domain.box
    source, values, slopes = [], [], []
    for product in exact.products(box, scope.T):
        space, factor = _space_factor(product, place), product.factor
        with located(place):
            derivative = factor.caputo(gamma)
            curvature = laplacian(space, AXIS_NAMES[: len(box)])
        if derivative is None or factor.series is None:
            raise place.error(
                f"auto cannot take D^{gamma:g} of the factor {shorten(factor)} in 'exact'; use "
                f"smooth functions of t and powers above t^{int(gamma > 1)}, or write g out"
            )
        stiffness = add(scale(found.kappa2, space), scale(-found.kappa1, curvature))
        source.append(Product(Formula(scale(derivative[0], space), place), derivative[1]))
        source.append(Product(Formula(stiffness, place), factor))
        values.append(scale(factor.series.coefficient(0), space))
        if gamma > 1:
            slopes.append(scale(factor.series.coefficient(1), space))
    return Manufactured(
        [product for product in source if not product.space.is_zero],
        Formula(add(*values), exact.place),
        Formula(add(*slopes), exact.place),
    )


def _space_factor(product: Product, place: Place) -> Node:
    if not isinstance(product.space, Formula) or product.space.depends_on_time:
        raise place.error(
            "auto needs 'exact' to be a sum of products X(x)*T(t); rewrite it so, "
            "or use 'scheme: radau'"
        )
    if not is_smooth(product.space.node):
        raise place.error("auto cannot differentiate a jump or a kink in 'exact'; write g out")
    return product.space.node


def _exact_formula(field: Field, place: Place) -> Formula:
    if not isinstance(field.exact, Formula):
        raise place.error(
            f"auto needs a formula for 'exact' of {field.name}; add one, or write g out"
        )
    return field.exact


def with_manufactured_sources(
    equations: Sequence[Equation], fields: Sequence[Field], scope: Scope, place: Place
) -> tuple[Equation, ...]:
    solution = {field.name: _exact_formula(field, place).node for field in fields}
    with located(place):
        residuals = [
            add(*residual_terms(each, solution, scope.domain, scope.spans, place))
            for each in equations
        ]
    pairs = zip(equations, residuals, strict=True)
    return tuple(replace(each, source=add(each.source, scale(-1, left))) for each, left in pairs)


def with_manufactured_start(
    field: Field, stated: Collection[str], needs_velocity: bool, scope: Scope, place: Place
) -> Field:
    """Takes from `exact` the initial data that is not stated."""
    exact = _exact_formula(field, place)

    def at_start(tree: Node, key: str) -> Formula:
        start = substitute(tree, {"t": 0.0})
        if not is_finite(start):
            raise place.error(
                f"auto finds no finite {key} at t = 0 in 'exact'; make it smoother there"
            )
        return scope.formula(start, exact.place)

    if field.name not in stated:
        field = replace(field, initial=at_start(exact.node, field.name))
    if needs_velocity and f"{field.name}_t" not in stated:
        with located(place):
            slope = differentiate(exact.node, "t")
        field = replace(field, velocity=at_start(slope, f"{field.name}_t"))
    return field


def with_manufactured_fluxes(
    field: Field,
    side_names: Collection[str],
    equation: Equation,
    fields: Sequence[Field],
    scope: Scope,
) -> Field:
    sides = []
    for side in field.sides:
        if side.name in side_names:
            place, domain = side.data.place, scope.domain
            solution = {each.name: _exact_formula(each, place).node for each in fields}
            outward = scale(1 if side.is_upper else -1, equation.flux[side.axis])
            with located(place):
                inflow = with_fields(divide(outward, equation.inflow_factor), solution, domain.axes)
            wall = {domain.axes[side.axis]: domain.box[side.axis][side.is_upper]}
            side = replace(side, data=scope.formula(substitute(inflow, wall), place))
        sides.append(side)
    return replace(field, sides=tuple(sides))
