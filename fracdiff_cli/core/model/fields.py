"""Functions of space and time that the user supplies, sampled on tensor meshes."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import AXIS_NAMES, Box, Mesh, per_step, probe_mesh, probe_points
from fracdiff_cli.core.time.factors import ALMOST_ZERO_TIMES, TimeFactor, time_factor
from fracdiff_cli.errors import Place, shorten
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.separation import Part, separate
from fracdiff_cli.expressions.series import tidy_exponent
from fracdiff_cli.expressions.tree import ONE, TIME, ZERO, Node, evaluate, multiply, power

START = np.zeros(1)
_USER_CODE_LOCK = threading.RLock()


@dataclass(frozen=True)
class Product:
    """field * factor(t). The field depends on time only where the data does not separate."""

    field: Field
    factor: TimeFactor

    def __str__(self) -> str:
        return f"({self.field})" + ("" if str(self.factor) == "1" else f"*{self.factor}")


class Field(ABC):
    place: Place

    @property
    def depends_on_time(self) -> bool:
        return False

    @property
    def is_zero(self) -> bool:
        return False

    @abstractmethod
    def values(self, mesh: Mesh, times: Array) -> Array:
        """Unchecked values that broadcast to (len(times), *mesh shape)."""

    def sample(self, mesh: Mesh, times: Array = START) -> Array:
        """Finite values of shape (len(times), *mesh shape), possibly a read-only view."""
        values = self.values(mesh, times)
        shape = (len(times), *map(len, mesh))
        if np.isfinite(values).all():
            return np.broadcast_to(values, shape)
        return self._mend_or_refuse(np.broadcast_to(values, shape).copy(), mesh, times)

    def _mend_or_refuse(self, values: Array, mesh: Mesh, times: Array) -> Array:
        """Takes the limit t -> 0+ where t = 0 gives 0/0 or the like."""
        if self.depends_on_time and times[0] == 0:
            shape = (len(ALMOST_ZERO_TIMES), *values.shape[1:])
            limit, nearby = np.broadcast_to(self.values(mesh, ALMOST_ZERO_TIMES), shape)
            settles = np.isfinite(limit) & np.isclose(limit, nearby, rtol=1e-9, atol=1e-20)
            np.copyto(values[0], limit, where=settles & ~np.isfinite(values[0]))
        if np.isfinite(values).all():
            return values
        step, *node = index = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        where = [f"{AXIS_NAMES[axis]} = {mesh[axis][i]:.6g}" for axis, i in enumerate(node)]
        where += [f"t = {times[step]:.6g}"] if self.depends_on_time else []
        fault = "NaN or complex" if np.isnan(values[index]) else "infinite"
        raise self.place.error(
            f"is {fault} at {', '.join(where)}; make it finite and real on the whole domain"
        )

    def products(self, box: Box, T: float) -> list[Product]:
        return [self._product(ONE, 0.0, box)]

    def _product(self, time: Node, exponent: float, box: Box) -> Product:
        leading = self._leading_power(box) if self.depends_on_time else 0.0
        field = _OverPower(self, leading) if leading else self
        return Product(field, time_factor(time, exponent + leading, self.place))

    def _leading_power(self, box: Box) -> float:
        """p, if the field starts like t^p with p negative or fractional; else 0."""
        times = np.array([1e-120, 1e-90, 1e-60])
        mesh = probe_mesh(box, 5)
        values = np.broadcast_to(self.values(mesh, times), (3, *map(len, mesh)))
        sizes = np.abs(values).reshape(3, -1).max(axis=1)
        if not (np.isfinite(sizes).all() and sizes.min() > 1e-300):
            return 0.0
        first, second = np.log(sizes[1:] / sizes[:-1]) / np.log(1e30)
        exponent = tidy_exponent(float(first))
        is_power = abs(first - second) < 1e-11
        return exponent if is_power and (exponent < 0 or not exponent.is_integer()) else 0.0


@dataclass(frozen=True)
class Formula(Field):
    node: Node
    place: Place

    def __str__(self) -> str:
        return to_text(self.node)

    @property
    def depends_on_time(self) -> bool:
        return "t" in self.node.names

    @property
    def is_zero(self) -> bool:
        return self.node == ZERO

    def values(self, mesh: Mesh, times: Array) -> Array:
        return evaluate(
            self.node, dict(zip(("t", *AXIS_NAMES), np.ix_(times, *mesh), strict=False))
        )

    def products(self, box: Box, T: float) -> list[Product]:
        parts = separate(self.node)
        if not self._adds_up(parts, box, T):
            parts = separate(self.node, expand=False)
        return [Formula(space, self.place)._product(time, p, box) for space, time, p in parts]

    def _adds_up(self, parts: list[Part], box: Box, T: float) -> bool:
        """False if multiplying out overflows, or cancels as in (x - t)^8 far from 0."""
        mesh = tuple(np.array([a, *probe_points(a, b, 3), b]) for a, b in box)
        times = np.append(probe_points(0, T, 4), T)
        terms = (multiply(part.space, part.time, power(TIME, part.exponent)) for part in parts)
        with np.errstate(all="ignore"):
            total = sum(Formula(term, self.place).values(mesh, times) for term in terms)
            whole = self.values(mesh, times)
            return bool(np.abs(total - whole).max() <= 1e-13 * np.abs(whole).max())


@dataclass(frozen=True)
class PythonFunction(Field):
    """f(x[, y[, z]]) or f(x[, y[, z]], t), with arrays of one shape and a scalar t."""

    function: Callable[..., Any]
    takes_time: bool
    place: Place

    def __str__(self) -> str:
        return f"<Python function {getattr(self.function, '__name__', '')}>"

    @property
    def depends_on_time(self) -> bool:
        return self.takes_time

    def values(self, mesh: Mesh, times: Array) -> Array:
        coordinates = np.meshgrid(*mesh, indexing="ij")
        for array in coordinates:
            array.flags.writeable = False
        arguments = [(time,) for time in times] if self.takes_time else [()]
        values = np.empty((len(arguments), *coordinates[0].shape))
        # The engine samples from several threads, and the function need not allow for that.
        with _USER_CODE_LOCK, np.errstate(all="ignore"):
            for row, time in zip(values, arguments, strict=True):
                self._call(row, *coordinates, *time)
        return values

    def _call(self, out: Array, *arguments: Any) -> None:
        try:
            result = np.asarray(self.function(*arguments))
            out[...] = (
                np.where(result.imag, np.nan, result.real) if result.dtype.kind == "c" else result
            )
        except Exception as error:
            signature = ", ".join([*AXIS_NAMES[: out.ndim], *["t"] * self.takes_time])
            raise self.place.error(
                f"the function failed ({type(error).__name__}: {shorten(error, 120)}); "
                f"it must take ({signature}) and return real values shaped like the array x"
            ) from error


class _OverPower(Field):
    """field / t^exponent."""

    def __init__(self, field: Field, exponent: float) -> None:
        self._field, self._exponent, self.place = field, exponent, field.place

    @property
    def depends_on_time(self) -> bool:
        return True

    def values(self, mesh: Mesh, times: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._field.values(mesh, times) / per_step(times**self._exponent, len(mesh))
