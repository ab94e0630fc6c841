"""The Problem: an equation with its data, checked, and its default grids."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fracdiff_cli.core.grid import AXIS_NAMES, Grid, probe_mesh
from fracdiff_cli.core.model.boundary import BoundaryReader
from fracdiff_cli.core.model.constants import BUILT_IN, read_parameters, resolve_constants
from fracdiff_cli.core.model.domain import read_domain
from fracdiff_cli.core.model.entries import describe_type, read_mapping
from fracdiff_cli.core.model.field_entries import FieldReader, is_auto
from fracdiff_cli.core.model.fields import Field
from fracdiff_cli.core.model.keys import (
    DEFAULTS,
    apply_changes,
    check_known_keys,
    check_required_keys,
    without_omitted,
)
from fracdiff_cli.core.model.manufactured import manufacture
from fracdiff_cli.core.model.resolution import ResolutionReader, Resolutions
from fracdiff_cli.core.schemes import choose_scheme
from fracdiff_cli.errors import KeyPath, Place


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
        coefficients = {key: self._entry(key) for key in BUILT_IN}
        self.constants = resolve_constants(coefficients | parameters, root)
        self.gamma, self.T, self.kappa1, self.kappa2 = (self.constants[k] for k in BUILT_IN)
        self.parameters = {name: self.constants[name] for name in parameters}
        self.box = read_domain(given["domain"], root / "domain", self.constants)
        self.scheme = choose_scheme(given.get("scheme"), self.gamma, root / "scheme")
        self._read_fields()
        self._read_grids()

    def _entry(self, key: str) -> Any:
        return self.entries.get(key, DEFAULTS.get(key))

    def _read_fields(self) -> None:
        given, root = self.entries, self.place
        reader = FieldReader(self.box, self.constants)
        self.exact: Field | None = None
        self.g: Field | None = None  # None with `g: auto`, whose terms are only in `source`
        if "exact" in given:
            self.exact = reader.in_space_and_time(given["exact"], root / "exact")
        derived = {}
        if is_auto(given.get("g")):
            self.source, psi, phi = manufacture(self.exact, self.box, self.constants, root / "g")
            derived = {
                key: field for key, field in (("psi", psi), ("phi", phi)) if key not in given
            }
        else:
            self.g = reader.in_space_and_time(self._entry("g"), root / "g")
            self.source = self.g.products(self.box, self.T)
        self.psi, self.phi = (
            derived.get(key) or reader.in_space(self._entry(key), root / key)
            for key in ("psi", "phi")
        )
        boundary = self._entry("boundary")
        self.sides = BoundaryReader(reader, self.exact).read(boundary, root / "boundary")
        if self.gamma <= 1:
            _require_no_velocity(self.phi, self)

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

    @property
    def dimensions(self) -> int:
        return len(self.box)

    @property
    def is_in_papers_class(self) -> bool:
        """Whether the problem has zero flux on an interval or rectangle, and gamma > 1."""
        has_zero_flux = all(side.is_zero_flux for side in self.sides)
        return has_zero_flux and self.dimensions <= 2 and self.gamma > 1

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
        spans = zip(AXIS_NAMES, self.box, strict=False)
        domain = ", ".join(f"{name} in [{a:g}, {b:g}]" for name, (a, b) in spans)
        return (
            f"<Problem {self.name!r}: D_t^{self.gamma:g} u = {self.kappa1:g} Laplace(u) "
            f"- {self.kappa2:g} u + g, {domain}, t <= {self.T:g}, {self.scheme}>"
        )


def _require_no_velocity(phi: Field, problem: Problem) -> None:
    if not phi.is_zero and np.any(phi.sample(probe_mesh(problem.box, 40))):
        raise phi.place.error(
            f"must be 0 with gamma = {problem.gamma:g}: up to gamma = 1 the equation fixes "
            "u_t(0) itself, and takes u(0) alone; remove it, or use gamma > 1"
        )


def _read_name(entry: Any, place: Place) -> str:
    if not isinstance(entry, str | int | float) or not str(entry).strip():
        raise place.error(f"is {describe_type(entry)}; give a short text, in quotes if need be")
    words = "".join(letter if letter.isprintable() else " " for letter in str(entry)).split()
    return " ".join(words)[:200]
