"""The mesh and the steps that a solve chose, to be taken again for a model with other parameters.

Differences between such solves are smooth in the parameters, which those of adaptive ones are not.
"""

from dataclasses import dataclass, replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.meshing import Tensor, breaks_along
from fracdiff_cli.solvers.general.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Plan:
    tensor: Tensor
    ends: Array
    """Of the steps."""
    fixed_times: Array
    """0, T, the breaks and the kept times."""

    def moved_to(self, timeline: Timeline, kept: Array) -> "Plan | None":
        """Stretched so that it follows the model's breaks; None if their number has changed."""
        model, tensor = timeline.model, []
        for axis, elements in enumerate(self.tensor):
            breaks = breaks_along(model, axis)
            old = np.union1d(elements.breaks, elements.edges[[0, -1]])
            new = np.union1d(breaks, model.domain.box[axis])
            if len(old) != len(new):
                return None
            tensor.append(
                replace(elements, edges=np.interp(elements.edges, old, new), breaks=breaks)
            )
        fixed = np.union1d(kept, timeline.breaks)
        if len(fixed) != len(self.fixed_times):
            return None
        return Plan(tuple(tensor), np.interp(self.ends, self.fixed_times, fixed), fixed)
