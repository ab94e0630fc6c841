"""The public door to this package: keywords to a Model, with its name and its default grids."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fracdiff_cli.errors import KeyPath, Place
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import Model
from fracdiff_cli.spec.build import build_model
from fracdiff_cli.spec.constants import BUILT_IN, read_parameters, resolve_constants
from fracdiff_cli.spec.entries import describe_type, read_mapping
from fracdiff_cli.spec.keys import (
    DEFAULTS,
    apply_changes,
    check_known_keys,
    check_required_keys,
    without_omitted,
)
from fracdiff_cli.spec.resolution import ResolutionReader, Resolutions


class Problem:
    """D_t^gamma u = kappa1 Laplace(u) - kappa2 u + g on a box, u(0) = psi, u_t(0) = phi.

    Takes the keys of a spec as keywords. `psi`, `phi`, `g`, `exact` and boundary data may be
    formulas, numbers, arrays spread evenly over the domain, or numpy callables `f(x, y)` and
    `f(x, y, t)`. `origins` maps key paths to where they were written, for error messages.

    >>> Problem(gamma=1.5, T=1, domain=[0, 1], psi="cos(pi x)").scheme
    'wsgd'
    """

    def __init__(self, *, origins: Mapping[KeyPath, str] | None = None, **entries: Any) -> None:
        self.place = root = Place((), origins or {})
        self.entries = given = without_omitted(entries)
        check_known_keys(given, root)
        check_required_keys(given, root)
        self.name = _read_name(given.get("name", "problem"), root / "name")
        parameters = read_parameters(given.get("parameters", {}), root / "parameters")
        coefficients = {key: given.get(key, DEFAULTS.get(key)) for key in BUILT_IN}
        self.constants = resolve_constants(coefficients | parameters, root)
        self.parameters = {name: self.constants[name] for name in parameters}
        self.model = build_model(given, self.constants, root)
        self._expose(self.model)
        self._read_grids()

    def _expose(self, model: Model) -> None:
        """The public attributes that are parts of the model."""
        self.T, self.box, self.scheme = model.T, model.domain.box, model.scheme
        self.dimensions, self.is_in_papers_class = len(self.box), model.is_covered_by_paper
        first, equation = model.fields[0], model.standard
        self.psi, self.phi = first.initial, first.velocity
        self.exact, self.sides = first.exact, first.sides
        self.gamma, self.kappa1, self.kappa2 = equation.gamma, equation.kappa1, equation.kappa2
        self.g, self.source = equation.g, list(equation.source)

    def _read_grids(self) -> None:
        self.resolution_reader = reader = ResolutionReader(self.box, self.T, self.constants)
        self.resolution = reader.read(
            self.entries.get("grid", {}), self.place / "grid", sweep=False
        )
        place = self.place / "converge"
        example = "{tau: {M: 50, N: [5, 10, 20]}}"
        series = read_mapping(
            self.entries.get("converge", {}), place, ("tau", "h", "both"), example
        )
        self.series = {key: reader.read(series[key], place / key, sweep=True) for key in series}

    def replace(self, **changes: Any) -> Problem:
        """A copy with other values for keys or parameters; formulas follow the new values."""
        return Problem(**apply_changes(self.entries, self.place.origins, changes, "replace()"))

    def grids(self, resolutions: Resolutions) -> list[Grid]:
        """Every M with every N; the problem's own `grid` fills in what is missing."""
        filled = resolutions.over(self.resolution)
        for key in ("M", "N"):
            if not getattr(filled, key):
                raise (self.place / "grid").error(
                    f"{key} is missing; add 'grid: {{M: 50, N: 100}}' or pass -{key}"
                )
        return [Grid(self.box, self.T, M, N) for M in filled.M for N in filled.N]

    def __repr__(self) -> str:
        domain = self.model.domain.describe(digits=6)
        return (
            f"<Problem {self.name!r}: D_t^{self.gamma:g} u = {self.kappa1:g} Laplace(u) "
            f"- {self.kappa2:g} u + g, {domain}, t <= {self.T:g}, {self.scheme}>"
        )


def _read_name(entry: Any, place: Place) -> str:
    if not isinstance(entry, str | int | float) or not str(entry).strip():
        raise place.error(f"is {describe_type(entry)}; give a short text, in quotes if need be")
    words = "".join(letter if letter.isprintable() else " " for letter in str(entry)).split()
    return " ".join(words)[:200]
