"""The names that a spec's formulas may use, and entries read as Data with them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.equation_parser import EquationParser
from fracdiff_cli.expressions.parser import Constants, match_name
from fracdiff_cli.expressions.tree import Node, holds
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.domain import Domain
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.python_function import PythonFunction
from fracdiff_cli.model.tabulated import Table, Tabulated
from fracdiff_cli.spec.entries import is_list, located, read_formula
from fracdiff_cli.spec.equations.slopes import Slopes
from fracdiff_cli.spec.equations.vectors import by_axis
from fracdiff_cli.spec.files.columns import Purpose
from fracdiff_cli.spec.files.source import Source
from fracdiff_cli.spec.files.tables import read_table


@dataclass(frozen=True)
class Scope:
    domain: Domain
    T: float
    fields: tuple[str, ...]
    meanings: Constants
    """Of the parameters and of gamma, kappa1 and so on: numbers, or trees where they vary."""
    parameters: tuple[str, ...]
    is_typed: bool
    """Whether the spec has an `equation`."""
    files: dict[str, Tabulated] = field(default_factory=dict)
    """What has been read from files, by their names in a record."""

    @cached_property
    def constants(self) -> dict[str, float]:
        numbers = {name: v for name, v in self.meanings.items() if isinstance(v, float)}
        return numbers | {"T": self.T}

    @cached_property
    def slopes(self) -> Slopes:
        return Slopes(self.domain, self.fields)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        return self.domain.spans(self.T)

    def formula(self, node: Node, place: Place) -> Formula:
        return Formula(node, place, self.domain.axes)

    def in_space(self, entry: Any, place: Place) -> Data:
        return self._read(entry, place, self.domain.axes, is_array=is_list(entry))

    def in_space_and_time(self, entry: Any, place: Place) -> Data:
        is_array = getattr(entry, "ndim", 0) > 0
        return self._read(entry, place, (*self.domain.axes, "t"), is_array)

    def on_wall(self, entry: Any, place: Place, axis: int) -> Data:
        """As `in_space_and_time`, except that a file need not have a column for the wall's axis."""
        if not isinstance(entry, Source):
            return self.in_space_and_time(entry, place)
        along = [name for name in self.domain.axes if name != self.domain.axes[axis]]
        return self._from_file(entry, place, (*along, "t"))

    def _from_file(self, source: Source, place: Place, variables: tuple[str, ...]) -> Data:
        if not variables or self.domain.axes and not self.domain.box:
            raise place.error("holds values in space, where no domain is known; give a number")
        usual = tuple(name for name in variables if name != "t") or ("t",)
        own = {"psi": self.fields[:1]}.get(place.path[-1], ())
        names = (place.path[-1], *own, "u", "value")
        purpose = Purpose({name: self.spans[name] for name in variables}, usual, names)
        data = Tabulated(read_table(source, purpose), self.spans, place, self.domain.axes)
        self.files[source.copy_name] = data
        return data

    def _read(self, entry: Any, place: Place, variables: tuple[str, ...], is_array: bool) -> Data:
        if isinstance(entry, Source):
            return self._from_file(entry, place, variables)
        if is_array:
            if not self.domain.box:
                raise place.error("holds values in space, where no domain is known; give a number")
            return Tabulated(
                Table(entry, None, self.domain.axes), self.spans, place, self.domain.axes
            )
        if callable(entry):
            if not variables:
                raise place.error("is a function, but there is no domain; give one number")
            return PythonFunction(entry, variables, place, self.domain.axes)
        return self.formula(read_formula(entry, place, self.meanings, variables), place)

    def with_fields(self, entry: Any, place: Place) -> Node:
        """A coefficient, source or flux. Derivatives stay in it as the parser leaves them."""
        if callable(entry):
            arguments = self._arguments_of(entry, place)
            return PythonFunction(entry, arguments, place, self.domain.axes).tree()
        if not isinstance(entry, str) or not entry.strip():
            return self.in_space_and_time(entry, place).tree()
        if not self.is_typed:
            fields = [name for name in self.fields if not match_name(name, self.parameters)]
            return read_formula(entry, place, self.meanings, [*self.domain.axes, "t", *fields])
        with located(place):
            return EquationParser(entry, self.domain.axes, self.fields, self.meanings).parse()

    def inflow(self, entry: Any, place: Place, axis: int) -> Data:
        if isinstance(entry, Source):
            return self.on_wall(entry, place, axis)
        with located(place):
            node = self.slopes.expanded(by_axis(self.with_fields(entry, place), self.domain.axes))
        if holds(node, "D_t", "integral") or node.names & self.slopes.second.keys():
            raise place.error("may hold the fields and their slopes, but no other derivative")
        return self.formula(node, place)

    def _arguments_of(self, function: Callable[..., Any], place: Place) -> tuple[str, ...]:
        """By their names where those are all variables, and else by their number."""
        in_order = (*self.domain.axes, "t")
        try:
            declared = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            return in_order[: getattr(function, "nin", len(in_order))]
        if any(argument.kind == argument.VAR_POSITIONAL for argument in declared):
            return in_order
        known = (*in_order, *self.fields, *self.slopes.first)
        positional = [a for a in declared if a.kind in (a.POSITIONAL_ONLY, a.POSITIONAL_OR_KEYWORD)]
        names = tuple(a.name for a in positional if a.default is a.empty or a.name in known)
        if names and set(names) <= set(known):
            return names
        if (
            names
            and len(names) in (len(self.domain.axes), len(in_order))
            and set(names).isdisjoint(self.fields)
        ):
            return in_order[: len(names)]
        raise place.error(
            f"cannot tell what the function takes; name its arguments from {', '.join(known)}"
        )
