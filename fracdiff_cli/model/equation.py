"""Any equation, in divergence form."""

from collections.abc import Iterable
from dataclasses import dataclass

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.tree import Node


def slope_name(field: str, axis: str) -> str:
    """What a field's first derivative in space is called in a tree."""
    return f"{field}_{axis}"


def slope_names(fields: Iterable[str], axes: Iterable[str]) -> dict[str, tuple[str, str]]:
    return {slope_name(field, axis): (field, axis) for axis in axes for field in fields}


@dataclass(frozen=True)
class TimeDerivative:
    """The sum of weight * D_t^order of a field, with all orders on one side of 1.

    Only a distributed order has more than one term. An order is a number or a formula in t.
    """

    name: str
    """What it is called in a tree."""
    field: str
    orders: tuple[Node, ...]
    weights: tuple[float, ...]
    lowest: float
    highest: float

    @property
    def needs_velocity(self) -> bool:
        return self.highest > 1

    @property
    def is_whole(self) -> bool:
        return self.weights == (1.0,) and self.lowest == self.highest and self.highest in (1, 2)


@dataclass(frozen=True)
class Equation:
    """0 = div(flux) + source, with the sign that makes diffusion positive.

    Both are trees in space, t, the fields and their slopes. The source also holds any dirac, and
    the time derivatives by their names. The divergence carries r or r^2 on a radial axis.
    """

    flux: tuple[Node, ...]
    source: Node
    derivatives: tuple[TimeDerivative, ...]
    stated_inflow_factor: Node | None
    place: Place

    @property
    def inflow_factor(self) -> Node:
        """Turns the flux that a side gives into the outward component of `flux`."""
        if self.stated_inflow_factor is None:
            raise self.place.error(
                "has different factors before its brackets, so 'flux' has two readings; "
                "put the factors inside, as in (K u_x - v u)_x"
            )
        return self.stated_inflow_factor

    @property
    def names(self) -> frozenset[str]:
        return self.source.names.union(*(component.names for component in self.flux))

    @property
    def leading(self) -> TimeDerivative | None:
        """That of the highest order; a constraint has none."""
        return max(self.derivatives, key=lambda derivative: derivative.highest, default=None)
