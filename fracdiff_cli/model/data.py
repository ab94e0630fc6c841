"""Functions of space and time that the user supplies, sampled on tensor meshes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.series import tidy_exponent
from fracdiff_cli.expressions.tree import ONE, TIME, Node, multiply, power
from fracdiff_cli.model.grid import AXIS_NAMES, Box, Mesh, describe_node, per_step, probe_mesh
from fracdiff_cli.model.time_factors import ALMOST_ZERO_TIMES, TimeFactor, time_factor

START = np.zeros(1)


@dataclass(frozen=True)
class Product:
    """space * factor(t). `space` depends on time too only where the data does not separate."""

    space: Data
    factor: TimeFactor

    def __str__(self) -> str:
        return f"({self.space})" + ("" if str(self.factor) == "1" else f"*{self.factor}")


class Data(ABC):
    place: Place
    axes: tuple[str, ...] = AXIS_NAMES

    @abstractmethod
    def tree(self) -> Node:
        """As a formula, in which a callable or a table is an external function."""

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
        where = describe_node(mesh, map(int, node), self.axes)
        if self.depends_on_time:
            where = ", ".join(filter(None, [where, f"t = {times[step]:g}"]))
        fault = "NaN or complex" if np.isnan(values[index]) else "infinite"
        raise self.place.error(
            f"is {fault} at {where}; make it finite and real on the whole domain"
        )

    def products(self, box: Box, T: float) -> list[Product]:
        return [self._product(ONE, 0.0, box)]

    def _product(self, time: Node, exponent: float, box: Box) -> Product:
        leading = self._leading_power(box) if self.depends_on_time else 0.0
        data = _OverPower(self, leading) if leading else self
        return Product(data, time_factor(time, exponent + leading, self.place))

    def _leading_power(self, box: Box) -> float:
        """p, if the data starts like t^p with p negative or fractional; else 0."""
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


class _OverPower(Data):
    """data / t^exponent."""

    def __init__(self, data: Data, exponent: float) -> None:
        self._data, self._exponent, self.place = data, exponent, data.place
        self.axes = data.axes

    def tree(self) -> Node:
        return multiply(self._data.tree(), power(TIME, -self._exponent))

    @property
    def depends_on_time(self) -> bool:
        return True

    def values(self, mesh: Mesh, times: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._data.values(mesh, times) / per_step(times**self._exponent, len(mesh))
