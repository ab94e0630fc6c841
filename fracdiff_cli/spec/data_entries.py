"""Turns an entry such as `psi` or `g` into Data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import AXIS_NAMES, Box
from fracdiff_cli.model.python_function import PythonFunction
from fracdiff_cli.model.tabulated import Table, Tabulated
from fracdiff_cli.spec.entries import is_list, read_formula


def is_auto(entry: Any) -> bool:
    return isinstance(entry, str) and entry.strip().lower() == "auto"


@dataclass(frozen=True)
class DataReader:
    box: Box
    constants: Mapping[str, float]

    def in_space(self, entry: Any, place: Place) -> Data:
        if is_list(entry):
            entry = Table(entry)
        if isinstance(entry, Table):
            return Tabulated(entry, self.box, place)
        return self._read(entry, place, takes_time=False)

    def in_space_and_time(self, entry: Any, place: Place) -> Data:
        if getattr(entry, "ndim", 0) > 0:
            return self.in_space(entry, place)
        return self._read(entry, place, takes_time=True)

    def _read(self, entry: Any, place: Place, takes_time: bool) -> Data:
        if callable(entry):
            return PythonFunction(entry, takes_time, place)
        variables = list(AXIS_NAMES[: len(self.box)])
        if takes_time:
            variables.append("t")
        return Formula(read_formula(entry, place, self.constants, variables), place)
