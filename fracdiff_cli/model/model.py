"""What is to be solved, checked and with its constants filled in."""

from collections.abc import Sequence
from dataclasses import dataclass

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.tree import Call, Name, Node, add, calls, scale, substitute
from fracdiff_cli.model.data import Data, Product
from fracdiff_cli.model.domain import Domain, Side
from fracdiff_cli.model.equation import Equation, TimeDerivative, slope_name
from fracdiff_cli.model.observable import Observable
from fracdiff_cli.model.schemes import SCHEMES, Orders, Rates


@dataclass(frozen=True)
class Field:
    """An unknown function, and what is given of it. `sides` run x-, x+, y-, ..."""

    name: str
    initial: Data
    velocity: Data
    sides: tuple[Side, ...]
    exact: Data | None

    @property
    def has_zero_flux(self) -> bool:
        return all(side.is_zero_flux for side in self.sides)


@dataclass(frozen=True)
class StandardEquation:
    """D_t^gamma u = kappa1 Laplace(u) - kappa2 u + g, where `source` adds up to g."""

    gamma: float
    kappa1: float
    kappa2: float
    source: tuple[Product, ...]
    g: Data | None
    """None if it was derived from the exact solution, and so exists only as `source`."""


@dataclass(frozen=True)
class Model:
    domain: Domain
    T: float
    fields: tuple[Field, ...]
    equations: tuple[Equation, ...]
    """One for each field, whose sides go with it. Empty where `standard` says it all."""
    standard: StandardEquation | None
    """Given for the schemes that solve no other equation."""
    scheme: str
    space: str
    grading: float
    """r in t_n = T (n/N)^r."""
    tol: float
    observables: tuple[Observable, ...]
    remarks: tuple[str, ...]
    """Warnings about how the spec was written."""
    place: Place

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        return self.domain.spans(self.T)

    @property
    def derivatives(self) -> tuple[TimeDerivative, ...]:
        return tuple(dict.fromkeys(each for eq in self.equations for each in eq.derivatives))

    @property
    def orders(self) -> Orders:
        if self.standard:
            gamma = self.standard.gamma
            return Orders(gamma, gamma, gamma if gamma <= 1 else gamma - 1, gamma in (1, 2))
        return orders_of(self.equations)

    @property
    def rates(self) -> Rates:
        return SCHEMES[self.scheme].rates(self.orders, self.grading)

    @property
    def has_exact(self) -> bool:
        return any(field.exact is not None for field in self.fields)

    @property
    def is_covered_by_paper(self) -> bool:
        """Whether Vong and Wang treat it: gamma > 1, and zero flux on an interval or rectangle."""
        if self.standard is None or len(self.domain.box) > 2:
            return False
        return self.standard.gamma > 1 and self.fields[0].has_zero_flux

    def calls_of_fields(self) -> list[Call]:
        """Every call in the equations and on the sides that holds a field."""
        return [
            part
            for tree in self.running_trees()
            for part in calls(tree)
            if part.names - set(self.spans)
        ]

    def running_trees(self) -> list[Node]:
        """All formulas that act after t = 0: the equations' and the sides'."""
        trees = [tree for eq in self.equations for tree in (*eq.flux, eq.source)]
        trees += [order for derivative in self.derivatives for order in derivative.orders]
        return trees + [side.data.tree() for field in self.fields for side in field.sides]

    def initial_trees(self) -> list[Node]:
        return [data.tree() for field in self.fields for data in (field.initial, field.velocity)]


def orders_of(equations: Sequence[Equation]) -> Orders:
    derivatives = [each for equation in equations for each in equation.derivatives]
    # Beside a higher order, u_t is the velocity, and is not approximated.
    with_velocity = {each.field for each in derivatives if each.needs_velocity}
    counted = [
        each
        for each in derivatives
        if each.needs_velocity or not (each.is_whole and each.field in with_velocity)
    ]
    return Orders(
        at_start=min(equation.leading.highest for equation in equations if equation.leading),
        highest=max(each.highest for each in derivatives),
        hardest=max(each.highest - 1 if each.needs_velocity else each.highest for each in counted),
        are_whole=all(each.is_whole for each in derivatives),
    )


def outward_flux(equation: Equation, side: Side, fields: Sequence[Field]) -> Node:
    """At a side. Where a field's derivative is given there, that takes the place of its slope."""
    outward, slopes = 1 if side.is_upper else -1, {}
    for field in fields:
        own = field.sides[2 * side.axis + side.is_upper]
        if own.kind == "derivative":
            normal = add(own.data.tree(), scale(-own.robin, Name(field.name)))
            slopes[slope_name(field.name, side.name[0])] = scale(outward, normal)
    return scale(outward, substitute(equation.flux[side.axis], slopes))
