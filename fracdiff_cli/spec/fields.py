"""Reads what is given of each field: initial data, sides and exact solution."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.expressions.tree import ZERO, holds
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.equation import Equation, slope_name
from fracdiff_cli.model.grid import probe_mesh
from fracdiff_cli.model.model import Field
from fracdiff_cli.spec.boundary import BoundaryReader
from fracdiff_cli.spec.entries import read_mapping
from fracdiff_cli.spec.scope import Scope

Entries = dict[str, tuple[Any, Place]]


class FieldsReader:
    def __init__(
        self, given: Mapping[str, Any], scope: Scope, equations: Sequence[Equation], root: Place
    ) -> None:
        self._given, self._scope, self._equations, self._root = given, scope, equations, root
        self.initial = initial_entries(given, scope.fields, root)
        """By field, and by `u_t` for its velocity; only those that were given."""
        self.boundaries: dict[str, BoundaryReader] = {}

    def read(self) -> tuple[Field, ...]:
        scope, exact = self._scope, self._exact()
        fields = []
        for name, (entry, place) in self._boundary_entries().items():
            self.boundaries[name] = reader = BoundaryReader(scope, exact.get(name))
            initial, velocity = (
                self._initial(key, old) for key, old in ((name, "psi"), (f"{name}_t", "phi"))
            )
            fields.append(
                Field(name, initial, velocity, reader.read(entry, place), exact.get(name))
            )
        for field in fields:
            self._require_no_velocity(field)
        return _equally_periodic(fields, self._moving())

    def _initial(self, key: str, old_key: str) -> Data:
        unstated = self._root / "initial" / key if self._scope.is_typed else self._root / old_key
        return self._scope.in_space(*self.initial.get(key, (0, unstated)))

    def _exact(self) -> dict[str, Data]:
        fields, place = self._scope.fields, self._root / "exact"
        entry = self._given.get("exact", {})
        if not isinstance(entry, Mapping) and len(fields) == 1:
            entries = {fields[0]: (entry, place)}
        else:
            by_field = read_mapping(_spelled_out(entry), place, fields, f"{{{fields[0]}: ...}}")
            entries = {name: (value, place / name) for name, value in by_field.items()}
        exact = {name: self._scope.in_space_and_time(*item) for name, item in entries.items()}
        for data in exact.values():
            if holds(data.tree(), "dirac"):
                raise data.place.error("cannot hold a dirac; give a function")
        return exact

    def _moving(self) -> list[str]:
        """The fields that have a derivative in space, and so have sides."""
        axes = self._scope.domain.axes
        return [
            name
            for name, own in zip(self._scope.fields, self._equations, strict=True)
            if any(component != ZERO for component in own.flux)
            or any(
                slope_name(name, axis) in each.names for each in self._equations for axis in axes
            )
        ]

    def _boundary_entries(self) -> Entries:
        fields, place, moving = self._scope.fields, self._root / "boundary", self._moving()
        entry = _spelled_out(self._given.get("boundary"))
        if entry is not None and not self._scope.domain.axes:
            raise place.error("there is no domain for it; add 'domain', or remove it")
        if not isinstance(entry, Mapping) or entry.keys().isdisjoint(fields):
            return {name: (entry if name in moving else None, place) for name in fields}
        read_mapping(entry, place, fields, "")
        for name in entry.keys() - set(moving):
            if entry[name] not in ("neumann", "periodic"):
                raise (place / name).error(
                    f"{name} has no derivative in space, and so takes no condition; remove it"
                )
        return {
            name: (entry.get(name) if name in moving else None, place / name) for name in fields
        }

    def _require_no_velocity(self, field: Field) -> None:
        derivatives = [
            d for each in self._equations for d in each.derivatives if d.field == field.name
        ]
        velocity = field.velocity
        if velocity.is_zero or any(derivative.needs_velocity for derivative in derivatives):
            return
        if holds(velocity.tree(), "dirac") or np.any(
            velocity.sample(probe_mesh(self._scope.domain.box, 40))
        ):
            order = max((derivative.highest for derivative in derivatives), default=0)
            word = "order" if self._scope.is_typed else "gamma"
            raise velocity.place.error(
                f"must be 0 with {word} = {order:g}: up to {word} = 1 the equation fixes "
                f"{field.name}_t(0) itself, and takes {field.name}(0) alone; "
                f"remove it, or use {word} > 1"
            )


def initial_entries(given: Mapping[str, Any], fields: Sequence[str], root: Place) -> Entries:
    """From `initial`, and from `psi` and `phi`, which mean the same for a lone field."""
    entry, place = _spelled_out(given.get("initial", {})), root / "initial"
    if not isinstance(entry, Mapping) and len(fields) == 1:
        entries = {fields[0]: (entry, place)}
    else:
        keys = [*fields, *(f"{name}_t" for name in fields)]
        by_key = read_mapping(entry, place, keys, f"{{{fields[0]}: 1}}")
        entries = {key: (value, place / key) for key, value in by_key.items()}
    for old_key, key in (("psi", fields[0]), ("phi", f"{fields[0]}_t")):
        if old_key not in given:
            continue
        if len(fields) > 1:
            raise (root / old_key).error(f"is for a lone field; write 'initial: {{{key}: ...}}'")
        if key in entries:
            raise (root / old_key).error(f"'initial' gives {key} too; keep one of the two")
        entries[key] = given[old_key], root / old_key
    return entries


def _spelled_out(entry: Any) -> Any:
    return {spell_out(str(k)): v for k, v in entry.items()} if isinstance(entry, Mapping) else entry


def _equally_periodic(fields: list[Field], moving: list[str]) -> tuple[Field, ...]:
    """An axis is periodic for all fields or for none."""
    periodic = {
        side.name: side for field in fields for side in field.sides if side.kind == "periodic"
    }
    for field in fields:
        for side in field.sides:
            if field.name in moving and side.kind != "periodic" and side.name in periodic:
                raise side.data.place.error(
                    f"{side.name} is periodic for another field; make it so for {field.name} too"
                )
    return tuple(
        replace(field, sides=tuple(periodic.get(side.name, side) for side in field.sides))
        for field in fields
    )
