"""How fine a solve is, and the coordinates of nodes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fracdiff_cli.arrays import Array

AXIS_NAMES = ("x", "y", "z")
FREE = 0
"""In place of a count that is left to the solver, which then meets the model's tolerance."""

Box: TypeAlias = tuple[tuple[float, float], ...]
Mesh: TypeAlias = tuple[Array, ...]
"""One coordinate vector per axis, standing for their tensor product."""


@dataclass(frozen=True)
class Grid:
    """M intervals on each axis, and N steps. `mesh` and `times` are those of even ones."""

    box: Box
    T: float
    M: tuple[int, ...]
    N: int

    @property
    def has_free_mesh(self) -> bool:
        return FREE in self.M

    @property
    def has_free_steps(self) -> bool:
        return self.N == FREE

    @property
    def is_given(self) -> bool:
        return not (self.has_free_mesh or self.has_free_steps)

    @property
    def tau(self) -> float:
        return self.T / self.N

    @property
    def h(self) -> tuple[float, ...]:
        return tuple((b - a) / count for (a, b), count in zip(self.box, self.M, strict=True))

    @property
    def node_count(self) -> int:
        return math.prod(count + 1 for count in self.M)

    @property
    def work(self) -> int:
        """The node-steps of a march, which is the unit of progress."""
        return max(self.node_count, 1 if self.is_given else 100) * ((self.N or 100) + 1)

    @cached_property
    def mesh(self) -> Mesh:
        return tuple(nodes(*ends, count) for ends, count in zip(self.box, self.M, strict=True))

    def times(self, steps: Array) -> Array:
        return self.T * (steps / self.N)

    def refined(self, space: int = 1, time: int = 1) -> "Grid":
        return replace(self, M=tuple(space * count for count in self.M), N=time * self.N)

    def __str__(self) -> str:
        counts = [f"M = {format_intervals(self.M)}"] if self.M and not self.has_free_mesh else []
        counts += [f"N = {self.N}"] if self.N else []
        return ", ".join(counts) or "the chosen grid"


def nodes(start: float, stop: float, intervals: int) -> Array:
    """Rounded just once if the ends are whole, so that a jump at 0.3 falls on the node 3/10."""
    index = np.arange(1, intervals)
    return np.concatenate(
        [[start], (start * (intervals - index) + stop * index) / intervals, [stop]]
    )


def format_intervals(M: Sequence[float]) -> str:
    return "x".join(map(str, M if len(set(M)) > 1 else M[:1]))


def describe_node(mesh: Mesh, index: Iterable[int], names: Sequence[str] = AXIS_NAMES) -> str:
    return ", ".join(f"{names[axis]} = {mesh[axis][i]:g}" for axis, i in enumerate(index))


def probe_points(start: float, stop: float, count: int) -> Array:
    """Rising interior points that share no symmetry with the interval or a uniform grid."""
    golden = (math.sqrt(5) - 1) / 2
    jitter = 0.1 + 0.8 * (golden * np.arange(1, count + 1) % 1)
    return start + (stop - start) * (np.arange(count) + jitter) / count


def probe_mesh(box: Box, count: int) -> Mesh:
    return tuple(probe_points(start, stop, count) for start, stop in box)


def with_axis(mesh: Mesh, axis: int, coordinates: Array) -> Mesh:
    return (*mesh[:axis], coordinates, *mesh[axis + 1 :])


def per_step(values: Array, dimensions: int) -> Array:
    """One number per step, shaped to broadcast against (steps, *nodes)."""
    return values.reshape(-1, *[1] * dimensions)


def open_mesh(axes: Sequence[str], mesh: Mesh, times: Array) -> dict[str, Array]:
    """The variables by name, shaped to broadcast to (len(times), *mesh shape)."""
    return dict(zip(("t", *axes), np.ix_(times, *mesh), strict=False))
