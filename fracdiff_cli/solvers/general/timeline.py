"""What the data says about time: where it breaks, where it pulses, and how it starts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.breaks import find_breaks
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.terms import known_parts
from fracdiff_cli.expressions.tree import Node, evaluate
from fracdiff_cli.model.grid import open_mesh, probe_mesh
from fracdiff_cli.model.model import Model


@dataclass(frozen=True)
class Timeline:
    model: Model

    @cached_property
    def breaks(self) -> Array:
        """Jumps, kinks and impulses after t = 0. The solution starts afresh at each."""
        found = find_breaks(self.model.running_trees(), "t", self.model.spans)
        return np.asarray(found[found > 0])

    @property
    def cuts(self) -> Array:
        """Steps that end at these see every pulse."""
        return self._cuts["t"][1:]

    @cached_property
    def _cuts(self) -> dict[str, Array]:
        trees = [tree for tree in self.model.running_trees() if "t" in tree.names]
        return find_cuts(trees, self.model.spans)

    @cached_property
    def singular_power(self) -> float:
        """p, if any data starts like t^p with p < 0; else 0."""
        model = self.model
        placed = [
            (tree, each.place) for each in model.equations for tree in (each.source, *each.flux)
        ]
        placed += [
            (side.data.tree(), side.data.place) for field in model.fields for side in field.sides
        ]
        powers = [
            self._starting_power(part, place)
            for tree, place in placed
            for part in known_parts(tree, model.spans)
            if "t" in part.names
        ]
        return min(powers, default=0.0)

    def _starting_power(self, part: Node, place: Place) -> float:
        axes, times = self.model.domain.axes, self.model.T * np.array([1e-120, 1e-80])
        # The middles of the cells see a narrow spot too.
        middles = [(self._cuts[name][1:] + self._cuts[name][:-1]) / 2 for name in axes]
        mesh = tuple(map(np.append, probe_mesh(self.model.domain.box, 5), middles))
        sizes = np.nan_to_num(np.abs(evaluate(part, open_mesh(axes, mesh, times))), posinf=0)
        earlier, later = sizes.reshape(2, -1).max(axis=1)
        power = float(np.log(later / earlier) / np.log(1e40)) if earlier > 1.01 * later > 0 else 0.0
        if power <= -0.96:
            raise place.error(
                f"behaves like t^{power:.3g} at t = 0, which cannot be integrated; "
                "use a power above -0.96"
            )
        return power
