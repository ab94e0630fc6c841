"""What is to be solved, checked and with its constants filled in."""

from dataclasses import dataclass

from fracdiff_cli.errors import Place
from fracdiff_cli.model.data import Data, Product
from fracdiff_cli.model.domain import Domain, Side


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
    standard: StandardEquation
    scheme: str
    place: Place

    @property
    def has_exact(self) -> bool:
        return all(field.exact is not None for field in self.fields)

    @property
    def is_covered_by_paper(self) -> bool:
        """Whether Vong and Wang treat it: gamma > 1, and zero flux on an interval or rectangle."""
        is_flat = len(self.domain.box) <= 2
        return self.standard.gamma > 1 and is_flat and self.fields[0].has_zero_flux
