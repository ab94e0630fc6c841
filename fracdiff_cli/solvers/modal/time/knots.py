"""Where a function of time needs quadrature panels to end, so that none hides anything."""

from functools import lru_cache

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import find_breaks
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.tree import Node
from fracdiff_cli.model.grid import AXIS_NAMES, Box, Grid

# Panels shrink towards t = 0 until what is left of a power's integral is this share.
_SHARE_LEFT, _SHRINKING = 1e-14, 3.0


@lru_cache(maxsize=256)
def breaks_and_cuts(tree: Node, box: Box, T: float) -> tuple[Array, Array]:
    spans = {**dict(zip(AXIS_NAMES, box, strict=False)), "t": (0.0, T)}
    return find_breaks([tree], "t", spans), find_cuts([tree], spans)["t"]


def knots(tree: Node, grid: Grid, lowest_power: float) -> Array:
    """Its breaks, the cuts around its pulses, and a ladder down to a start like t^lowest_power."""
    found = np.union1d(*breaks_and_cuts(tree, grid.box, grid.T))
    if lowest_power >= 0:
        return found
    decades = min(280, -np.log10(_SHARE_LEFT) / (1 + lowest_power))
    return np.union1d(found, grid.tau * 10 ** -np.arange(0, decades, np.log10(_SHRINKING)))
