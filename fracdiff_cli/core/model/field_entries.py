"""Turns an entry such as `psi` or `g` into a Field."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fracdiff_cli.core.grid import AXIS_NAMES, Box
from fracdiff_cli.core.model.entries import is_list, read_formula
from fracdiff_cli.core.model.fields import Field
from fracdiff_cli.core.model.formula import Formula
from fracdiff_cli.core.model.python_function import PythonFunction
from fracdiff_cli.core.model.tabulated import Table, Tabulated
from fracdiff_cli.errors import Place


def is_auto(entry: Any) -> bool:
    return isinstance(entry, str) and entry.strip().lower() == "auto"


@dataclass(frozen=True)
class FieldReader:
    box: Box
    constants: Mapping[str, float]

    def in_space(self, entry: Any, place: Place) -> Field:
        if is_list(entry):
            entry = Table(entry)
        if isinstance(entry, Table):
            return Tabulated(entry, self.box, place)
        return self._read(entry, place, takes_time=False)

    def in_space_and_time(self, entry: Any, place: Place) -> Field:
        if getattr(entry, "ndim", 0) > 0:
            return self.in_space(entry, place)
        return self._read(entry, place, takes_time=True)

    def _read(self, entry: Any, place: Place, takes_time: bool) -> Field:
        if callable(entry):
            return PythonFunction(entry, takes_time, place)
        variables = [*AXIS_NAMES[: len(self.box)], *["t"] * takes_time]
        return Formula(read_formula(entry, place, self.constants, variables), place)
