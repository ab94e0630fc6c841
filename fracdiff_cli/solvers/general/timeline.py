"""What the data says about time: where it breaks, where it pulses, and how it starts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import find_breaks
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.terms import known_parts
from fracdiff_cli.expressions.tree import evaluate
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

    @cached_property
    def cuts(self) -> Array:
        """Steps that end at these see every pulse."""
        trees = [tree for tree in self.model.running_trees() if "t" in tree.names]
        return find_cuts(trees, self.model.spans)["t"][1:]

    @cached_property
    def singular_power(self) -> float:
        """p, if any data starts like t^p with p < 0; else 0."""
        model, times, lowest = self.model, self.model.T * np.array([1e-120, 1e-80]), 0.0
        # The middles of the cells see a narrow spot too.
        cuts = find_cuts([tree for tree in model.running_trees() if "t" in tree.names], model.spans)
        lines = zip(model.domain.axes, probe_mesh(model.domain.box, 5), strict=True)
        mesh = tuple(np.append(x, (cuts[name][1:] + cuts[name][:-1]) / 2) for name, x in lines)
        probes = open_mesh(model.domain.axes, mesh, times)
        placed = [
            (tree, each.place) for each in model.equations for tree in (each.source, *each.flux)
        ]
        placed += [
            (side.data.tree(), side.data.place) for field in model.fields for side in field.sides
        ]
        for tree, place in placed:
            for part in known_parts(tree, probes):
                if "t" not in part.names:
                    continue
                earlier, later = (
                    np.nan_to_num(np.abs(evaluate(part, probes)), posinf=0)
                    .reshape(2, -1)
                    .max(axis=1)
                )
                if earlier > 1.01 * later > 0:
                    power = float(np.log(later / earlier) / np.log(1e40))
                    if power <= -0.96:
                        raise place.error(
                            f"behaves like t^{power:.3g} at t = 0, which cannot be integrated; "
                            "use a power above -0.96"
                        )
                    lowest = min(lowest, power)
        return lowest
