"""One march on one mesh, as pieces of a Solution."""

from collections.abc import Callable, Iterator

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.general.elements import Elements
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


class Run:
    """The caller chooses numpy's error state."""

    def __init__(self, tensor: Tensor, steps: Steps) -> None:
        self._model, self._steps = steps.timeline.model, steps
        self._stepper = STEPPERS[self._model.scheme](WeakForm(self._model, tensor), steps.tolerance)
        self._mesh = tuple(elements.nodes for elements in tensor)
        self._edges = tuple(map(_ends_of_smooth_pieces, tensor))
        self._count = 0

    def times(self) -> Iterator[float]:
        """0, and the end of each step once it is taken."""
        settle_constraints(self._stepper)
        yield 0.0
        for step in march(self._stepper, self._steps):
            self._count += 1
            yield step.end

    def values(self) -> Array:
        """At the latest time, with the shape (fields, *nodes)."""
        stepper = self._stepper
        return stepper.form.on_nodes(stepper.state if self._count else stepper.shown_at_start)

    def piece(self) -> Solution:
        first, *others = self.values()[:, None]
        return Solution(
            np.array([self._stepper.time]),
            self._mesh,
            first,
            {},
            names=self._model.names,
            others=tuple(others),
            axes=self._model.domain.axes,
            edges=self._edges,
            steps=self._count,
            warnings=self._steps.warnings,
        )


def _ends_of_smooth_pieces(elements: Elements) -> Array:
    """Parabolas are accurate at their nodes, and are best interpolated across their edges."""
    if elements.degrees.min() > 3:
        return elements.edges
    return np.union1d(elements.breaks, elements.edges[[0, -1]])
