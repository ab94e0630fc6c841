"""The public door to this package: keywords to a Model, with its name and its default grids."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import KeyPath, Place, choose
from fracdiff_cli.model.grid import FREE, Grid
from fracdiff_cli.model.model import Model
from fracdiff_cli.spec.build import ModelBuilder
from fracdiff_cli.spec.constants import read_scope
from fracdiff_cli.spec.entries import describe_type, read_mapping
from fracdiff_cli.spec.equations.field_names import equation_texts
from fracdiff_cli.spec.files.data_files import with_sources
from fracdiff_cli.spec.keys import (
    apply_changes,
    check_known_keys,
    check_required_keys,
    without_omitted,
)
from fracdiff_cli.spec.method import read_tolerances
from fracdiff_cli.spec.resolution import ResolutionReader, Resolutions

DIRECTIONS = ("tau", "h", "both")
MEASURED_AT = ("all", "final")


class Problem:
    """An `equation`, or else D_t^gamma u = kappa1 Laplace(u) - kappa2 u + g, with its data.

    Takes the keys of a spec as keywords. Data may be formulas, numbers, arrays spread evenly
    over the domain, or numpy callables `f(x, y)` and `f(x, y, t)`. A parameter or a flux may also
    be a callable of the fields, such as `lambda u: 1 + u**2`. `origins` maps key paths to where
    they were written, for error messages.

    >>> Problem(gamma=1.5, T=1, domain=[0, 1], psi="cos(pi x)").scheme
    'wsgd'
    """

    def __init__(self, *, origins: Mapping[KeyPath, str] | None = None, **entries: Any) -> None:
        self.place = root = Place((), origins or {})
        given = without_omitted(entries)
        check_known_keys(given, root)
        check_required_keys(given, root)
        self.entries = given = with_sources(given, Path(), root)
        self.name = _read_name(given.get("name", "problem"), root / "name")
        self.scope = scope = read_scope(given, root)
        self.constants = scope.constants
        self.parameters = {name: scope.meanings[name] for name in scope.parameters}
        self.model = ModelBuilder(given, scope, root).build()
        self._expose(self.model)
        self._read_grids()

    def _expose(self, model: Model) -> None:
        """The public attributes that are parts of the model. Those of a field are the first's."""
        self.T, self.box, self.scheme = model.T, model.domain.box, model.scheme
        self.dimensions, self.is_in_papers_class = len(self.box), model.is_covered_by_paper
        first, standard = model.fields[0], model.standard
        self.psi, self.phi = first.initial, first.velocity
        self.exact, self.sides = first.exact, first.sides
        numbers: dict[str, Any] = vars(standard) if standard else self.constants
        self.gamma: Any = numbers.get("gamma")
        self.kappa1: Any = numbers.get("kappa1")
        self.kappa2: Any = numbers.get("kappa2")
        self.g, self.source = (standard.g, list(standard.source)) if standard else (None, [])

    def _read_grids(self) -> None:
        self.resolution_reader = reader = ResolutionReader(self.box, self.T, self.constants)
        self.resolution = reader.read(
            self.entries.get("grid", {}), self.place / "grid", sweep=False
        )
        place = self.place / "converge"
        example = "{tau: {M: 50, N: [5, 10, 20]}}"
        series = read_mapping(
            self.entries.get("converge", {}), place, (*DIRECTIONS, "tol", "at"), example
        )
        self.series = {
            key: reader.read(series[key], place / key, sweep=True)
            for key in series
            if key in DIRECTIONS
        }
        self.tolerances = (
            read_tolerances(series["tol"], place / "tol", self.constants) if "tol" in series else []
        )
        self.measured_at = choose(series.get("at", "all"), MEASURED_AT, place / "at")

    def replace(self, **changes: Any) -> Problem:
        """A copy with other values for keys or parameters; formulas follow the new values."""
        return Problem(**apply_changes(self.entries, self.place.origins, changes, "replace()"))

    def with_keys(self, origin: str, **changes: Any) -> Problem:
        """As `replace`, for top-level keys alone, whatever the parameters are called."""
        origins = dict(self.place.origins) | {(key,): origin for key in changes}
        return Problem(**self.entries | changes, origins=origins)

    def grids(self, resolutions: Resolutions) -> list[Grid]:
        """Every M with every N. The problem's own `grid` fills in, and what is left is free."""
        filled = resolutions.over(self.resolution).over(
            Resolutions(((FREE,) * self.dimensions,), (FREE,))
        )
        return [Grid(self.box, self.T, M, N) for M in filled.M for N in filled.steps_for(M)]

    def __repr__(self) -> str:
        if self.scope.is_typed:
            equation = "; ".join(
                text for text, _ in equation_texts(self.entries["equation"], self.place)
            )
        else:
            equation = f"D_t^{self.gamma:g} u = {self.kappa1:g} Laplace(u) - {self.kappa2:g} u + g"
        parts = (equation, self.model.domain.describe(digits=6), f"t <= {self.T:g}", self.scheme)
        return f"<Problem {self.name!r}: {', '.join(filter(None, parts))}>"


def _read_name(entry: Any, place: Place) -> str:
    if not isinstance(entry, str | int | float) or not str(entry).strip():
        raise place.error(f"is {describe_type(entry)}; give a short text, in quotes if need be")
    words = "".join(letter if letter.isprintable() else " " for letter in str(entry)).split()
    return " ".join(words)[:200]
