"""One march on one mesh, as pieces of a Solution."""

from collections.abc import Callable, Iterator

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.general.marching import march, settle_constraints
from fracdiff_cli.solvers.general.meshing import Tensor
from fracdiff_cli.solvers.general.schemes.l1 import L1
from fracdiff_cli.solvers.general.schemes.l2_1sigma import L21Sigma
from fracdiff_cli.solvers.general.schemes.radau import Radau
from fracdiff_cli.solvers.general.stepper import Stepper
from fracdiff_cli.solvers.general.steps import Steps
from fracdiff_cli.solvers.general.weak_form import WeakForm

STEPPERS: dict[str, Callable[[WeakForm, float], Stepper]] = {
    "radau": Radau,
    "l1": L1,
    "l2-1sigma": L21Sigma,
}


def run(tensor: Tensor, steps: Steps) -> Iterator[Solution]:
    """A piece for t = 0, and one for every step. The caller chooses numpy's error state."""
    model = steps.timeline.model
    form = WeakForm(model, tensor)
    stepper = STEPPERS[model.scheme](form, steps.tolerance)
    mesh = tuple(elements.nodes for elements in tensor)
    edges = tuple(
        elements.edges
        if elements.degrees.min() > 3
        else np.union1d(elements.breaks, elements.edges[[0, -1]])
        for elements in tensor
    )

    def piece(time: float, state: Array, count: int) -> Solution:
        first, *others = form.on_nodes(state[:, None])
        return Solution(
            np.array([time]),
            mesh,
            first,
            {},
            names=model.names,
            others=tuple(others),
            axes=model.domain.axes,
            edges=edges,
            steps=count,
            warnings=steps.warnings,
        )

    settle_constraints(stepper)
    yield piece(0.0, stepper.shown_at_start, 0)
    for count, step in enumerate(march(stepper, steps), start=1):
        yield piece(step.end, stepper.state, count)
