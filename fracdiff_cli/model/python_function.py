"""Data given by a numpy callable."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place, shorten
from fracdiff_cli.expressions.functions import Function
from fracdiff_cli.expressions.tree import Call, Name, Node
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh

# The engine samples from several threads, and the function need not allow for that.
_USER_CODE_LOCK = threading.RLock()


@dataclass(frozen=True, eq=False)
class PythonFunction(Data):
    """Called with its `arguments` in order: t as a number, the rest as arrays of one shape."""

    function: Callable[..., Any]
    arguments: tuple[str, ...]
    place: Place
    axes: tuple[str, ...] = AXIS_NAMES

    def __str__(self) -> str:
        return f"<Python function {getattr(self.function, '__name__', '')}>"

    def tree(self) -> Node:
        return Call(
            self.place.path[-1], tuple(map(Name, self.arguments)), Function(self._at_points)
        )

    @property
    def depends_on_time(self) -> bool:
        return "t" in self.arguments

    def values(self, mesh: Mesh, times: Array) -> Array:
        given: dict[str, Any] = dict(
            zip(self.axes, np.meshgrid(*mesh, indexing="ij"), strict=False)
        )
        times = times if self.depends_on_time else times[:1]
        values = np.empty((len(times), *map(len, mesh)))
        for row, time in enumerate(times):
            values[row] = self._call(given | {"t": time}, values.shape[1:])
        return values

    def _at_points(self, *arguments: Array) -> Array:
        """For arguments that broadcast in any way: one call for each distinct time."""
        given = dict(zip(self.arguments, np.broadcast_arrays(*arguments), strict=True))
        shape = given[self.arguments[0]].shape
        if "t" not in given:
            return self._call(given, shape)
        times = given.pop("t").ravel()
        flat = {name: array.ravel() for name, array in given.items()}
        order, values = times.argsort(kind="stable"), np.empty(len(times))
        for group in np.split(order, 1 + np.flatnonzero(np.diff(times[order]))):
            at_one_time = {name: array[group] for name, array in flat.items()}
            values[group] = self._call(at_one_time | {"t": times[group[0]]}, group.shape)
        return values.reshape(shape)

    def _call(self, given: dict[str, Any], shape: tuple[int, ...]) -> Array:
        """Arrays are passed as views that cannot be written to."""
        arguments = [
            given[name] if name == "t" else np.broadcast_to(given[name], shape)
            for name in self.arguments
        ]
        try:
            with _USER_CODE_LOCK, np.errstate(all="ignore"):
                result = np.asarray(self.function(*arguments))
            if result.dtype.kind == "c":
                result = np.where(result.imag, np.nan, result.real)
            return np.broadcast_to(result.astype(float), shape)
        except Exception as error:
            raise self.place.error(
                f"the function failed ({type(error).__name__}: {shorten(error, 120)}); it must "
                f"take ({', '.join(self.arguments)}) and return real values of their shape"
            ) from error
