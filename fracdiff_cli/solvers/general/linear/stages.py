"""How a scheme's stages turn into one linear system for each shift, and back."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array


class Inverse(Enum):
    """How near a solver comes to that of the step's true Jacobian."""

    APPROXIMATE = auto()
    OF_ONE_STAGE = auto()
    OF_EVERY_STAGE = auto()


class Stages(NamedTuple):
    to_systems: Array
    to_stages: Array
    """Its real part is what counts: of two conjugate systems, only one is solved."""
    typical: int
    """The stage at which the Jacobian is taken."""

    def decoupled(self, stages: Array) -> Array:
        """From (stages, ...) to (systems, all the rest)."""
        return self.to_systems @ stages.reshape(len(stages), -1)

    def coupled(self, systems: Array) -> Array:
        return (self.to_stages @ systems).real


ONE_STAGE = Stages(np.ones((1, 1), dtype=complex), np.ones((1, 1), dtype=complex), 0)


def layer_of(rate: int | None) -> int:
    """Newton's matrix is a sum of layers: one for the fields, and one for each rate."""
    return 0 if rate is None else 1 + rate


def layer_factors(shifts: Array) -> Array:
    """From `shifts` of shape (rates, systems), to shape (systems, layers)."""
    factors = np.ones((shifts.shape[1], 1 + len(shifts)), dtype=complex)
    factors[:, 1:] = shifts.T
    return factors
