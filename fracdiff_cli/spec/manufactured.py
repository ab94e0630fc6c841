"""`g: auto`: the source and initial data that make `exact` the solution."""

from collections.abc import Mapping
from typing import NamedTuple

from fracdiff_cli.errors import Place, shorten
from fracdiff_cli.expressions.calculus import laplacian
from fracdiff_cli.expressions.tree import Node, add, is_smooth, scale
from fracdiff_cli.model.data import Data, Product
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import AXIS_NAMES, Box
from fracdiff_cli.spec.entries import located


class Manufactured(NamedTuple):
    source: list[Product]
    psi: Data
    phi: Data


def manufacture(
    exact: Data | None, box: Box, constants: Mapping[str, float], place: Place
) -> Manufactured:
    """For u = sum X T: g = sum X D^gamma T + (kappa2 X - kappa1 Laplace X) T."""
    if not isinstance(exact, Formula):
        raise place.error("auto needs a formula for 'exact'; add one, or write g out")
    gamma = constants["gamma"]
    source, values, slopes = [], [], []
    for product in exact.products(box, constants["T"]):
        space, factor = _space_factor(product, place), product.factor
        with located(place):
            derivative = factor.caputo(gamma)
            curvature = laplacian(space, AXIS_NAMES[: len(box)])
        if derivative is None or factor.series is None:
            raise place.error(
                f"auto cannot take D^{gamma:g} of the factor {shorten(factor)} in 'exact'; use "
                f"smooth functions of t and powers above t^{int(gamma > 1)}, or write g out"
            )
        stiffness = add(scale(constants["kappa2"], space), scale(-constants["kappa1"], curvature))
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
            "auto needs 'exact' to be a sum of products X(x)*T(t); rewrite it so, or write g out"
        )
    if not is_smooth(product.space.node):
        raise place.error("auto cannot differentiate a jump or a kink in 'exact'; write g out")
    return product.space.node
