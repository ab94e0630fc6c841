"""The result of one solve."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh


@dataclass(frozen=True, eq=False)
class Solution:
    """`u` has shape (len(t), M1 + 1, M2 + 1, ...), and `t` holds times of steps that were taken.

    `error` is the maximum over all nodes and steps, `error_final` that at T; both need `exact`.
    `estimate` approximates `error_final` without it. `spec` is the resolved spec.
    """

    t: Array = field(repr=False)
    mesh: Mesh = field(repr=False)
    u: Array = field(repr=False)
    spec: Mapping[str, Any] = field(repr=False)
    error: float | None = None
    error_final: float | None = None
    estimate: float | None = None
    seconds: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def x(self) -> Array:
        return self.mesh[0]

    @property
    def y(self) -> Array | None:
        return self.coordinates.get("y")

    @property
    def z(self) -> Array | None:
        return self.coordinates.get("z")

    @property
    def coordinates(self) -> dict[str, Array]:
        """The vector along each axis of `u`, by name."""
        return dict(zip(("t", *AXIS_NAMES), (self.t, *self.mesh), strict=False))

    @property
    def M(self) -> tuple[int, ...]:
        return tuple(len(nodes) - 1 for nodes in self.mesh)

    @property
    def N(self) -> int:
        return int(self.spec["grid"]["N"])
