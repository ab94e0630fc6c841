"""Data given by a formula, which may separate into space and time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.separation import join, separate
from fracdiff_cli.expressions.tree import ZERO, Node, evaluate
from fracdiff_cli.model.data import Data, Product
from fracdiff_cli.model.grid import AXIS_NAMES, Box, Mesh, open_mesh, probe_points


@dataclass(frozen=True)
class Formula(Data):
    node: Node
    place: Place
    axes: tuple[str, ...] = AXIS_NAMES

    def tree(self) -> Node:
        return self.node

    def __str__(self) -> str:
        return to_text(self.node)

    @property
    def depends_on_time(self) -> bool:
        return "t" in self.node.names

    @property
    def is_zero(self) -> bool:
        return self.node == ZERO

    def values(self, mesh: Mesh, times: Array) -> Array:
        return evaluate(self.node, open_mesh(self.axes, mesh, times))

    def products(self, box: Box, T: float) -> list[Product]:
        parts = separate(self.node)
        if not self._adds_up(parts, box, T):
            parts = separate(self.node, expand=False)
        return [replace(self, node=space)._product(time, p, box) for space, time, p in parts]

    def _adds_up(self, parts: Sequence[tuple[Node, Node, float]], box: Box, T: float) -> bool:
        """False if multiplying out overflows, or cancels as in (x - t)^8 far from 0."""
        mesh = tuple(np.array([a, *probe_points(a, b, 3), b]) for a, b in box)
        times = np.append(probe_points(0, T, 48), T)
        with np.errstate(all="ignore"):
            total = replace(self, node=join(parts)).values(mesh, times)
            whole = self.values(mesh, times)
            factors = (evaluate(time, {"t": times}) for _, time, _ in parts)
            is_moderate = all(np.abs(factor).max() < 1e100 for factor in factors)
            return is_moderate and np.abs(total - whole).max() <= 1e-13 * np.abs(whole).max()
