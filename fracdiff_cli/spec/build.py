"""The entries of a spec to a Model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fracdiff_cli.errors import InputError, Place
from fracdiff_cli.expressions.tree import ZERO
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.model import Field, Model, StandardEquation, orders_of
from fracdiff_cli.model.schemes import SCHEMES, Orders
from fracdiff_cli.spec import manufactured, slips
from fracdiff_cli.spec.entries import is_auto
from fracdiff_cli.spec.equations.reader import read_equations
from fracdiff_cli.spec.equations.standard import Recognised, recognise, standard_equation
from fracdiff_cli.spec.equations.well_posed import well_posed
from fracdiff_cli.spec.fields import FieldsReader
from fracdiff_cli.spec.method import (
    GENERAL_DEFAULT,
    read_grading,
    read_scheme,
    read_space,
    read_tolerance,
)
from fracdiff_cli.spec.observe import read_observables
from fracdiff_cli.spec.point_sources import check_point_sources
from fracdiff_cli.spec.scope import Scope


class ModelBuilder:
    def __init__(self, given: Mapping[str, Any], scope: Scope, root: Place) -> None:
        self._given, self._scope, self._root = given, scope, root
        self._is_auto = is_auto(given.get("g"))
        self.g: Data | None = None
        """The key `g` of a spec with no equation."""
        if scope.is_typed:
            self._equations = read_equations(given, scope, root)
        else:
            if not self._is_auto:
                self.g = scope.in_space_and_time(given.get("g", 0), root / "g")
            self._equations = (
                standard_equation(self.g.tree() if self.g else ZERO, scope, root / "g"),
            )
        self._reader = FieldsReader(given, scope, self._equations, root)
        self._fields = self._reader.read()

    def build(self) -> Model:
        given, scope, root = self._given, self._scope, self._root
        if scope.is_typed:
            self._equations = well_posed(self._equations, self._started_fields(), scope)
        self._fields = tuple(
            manufactured.with_manufactured_fluxes(
                field,
                self._reader.boundaries[field.name].auto_fluxes,
                equation,
                self._fields,
                scope,
            )
            for field, equation in zip(self._fields, self._equations, strict=True)
        )
        found = recognise(self._equations, self._fields, scope)
        orders = orders_of(self._equations)
        scheme = read_scheme(given, orders, found is not None, scope, root)
        if found and not SCHEMES[scheme].is_general:
            try:
                return self._standard(self._model(scheme, orders), found)
            except InputError:
                # The general solver derives sources from more kinds of exact solution.
                if not (scope.is_typed and self._is_auto) or given.keys() & {"scheme", "space"}:
                    raise
                scheme = GENERAL_DEFAULT
        return self._general(self._model(scheme, orders))

    def _model(self, scheme: str, orders: Orders) -> Model:
        given, scope, root = self._given, self._scope, self._root
        observe = given.get("observe", {})
        return Model(
            domain=scope.domain,
            T=scope.T,
            fields=self._fields,
            equations=self._equations,
            standard=None,
            scheme=scheme,
            space=read_space(given, scheme, root),
            grading=read_grading(given, scheme, orders, scope, root),
            tol=read_tolerance(given, scope, root),
            observables=read_observables(
                observe, scope, self._fields, self._equations, root / "observe"
            ),
            remarks=tuple(self._remarks()),
            place=root,
        )

    def _started_fields(self) -> tuple[Field, ...]:
        """With `g: auto`, `exact` gives the initial data that is not stated."""
        if not self._is_auto:
            return self._fields
        with_velocity = {
            d.field for each in self._equations for d in each.derivatives if d.needs_velocity
        }
        return tuple(
            manufactured.with_manufactured_start(
                field,
                self._reader.initial,
                field.name in with_velocity,
                self._scope,
                self._root / "g",
            )
            for field in self._fields
        )

    def _general(self, model: Model) -> Model:
        if not self._is_auto:
            return model
        equations = manufactured.with_manufactured_sources(
            model.equations, model.fields, self._scope, self._root / "g"
        )
        return replace(model, fields=self._started_fields(), equations=equations)

    def _standard(self, model: Model, found: Recognised) -> Model:
        scope, field, g = self._scope, found.field, self.g
        if self._is_auto:
            source, psi, phi = manufactured.manufacture_standard(found, scope, self._root / "g")
            if field.name not in self._reader.initial:
                field = replace(field, initial=psi)
            if f"{field.name}_t" not in self._reader.initial:
                field = replace(field, velocity=phi)
        else:
            g = g or scope.formula(
                found.g, self._root / ("g" if "g" in self._given else "equation")
            )
            source = g.products(scope.domain.box, scope.T)
        standard = StandardEquation(found.gamma, found.kappa1, found.kappa2, tuple(source), g)
        return replace(model, fields=(field,), equations=(), standard=standard)

    def _remarks(self) -> list[str]:
        given, scope, root = self._given, self._scope, self._root
        texts = slips.unused_names(given, scope, root) + slips.final_time_as_field(
            given, scope, root
        )
        for field, equation in zip(self._fields, self._equations, strict=True):
            worded = self._reader.boundaries[field.name].worded
            texts += slips.open_neumann_sides(equation, field.name, worded, scope)
            texts += check_point_sources(equation.source, equation.place, field, scope)
            for data in (field.initial, field.velocity, *(side.data for side in field.sides)):
                texts += check_point_sources(data.tree(), data.place, field, scope)
        return list(dict.fromkeys(texts))
