"""The least and greatest value of a solution between its nodes."""

from collections.abc import Callable

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Mesh

_CANDIDATES, _ZOOMS, _POINTS = 6, 9, 9


def greatest(sample: Callable[[Mesh], Array], mesh: Mesh) -> float:
    """Zooms in on the few highest peaks among the nodes. `sample` evaluates on any mesh."""
    values = sample(mesh)
    is_peak = np.ones(values.shape, dtype=bool)
    for axis in range(values.ndim):
        rises = np.diff(values, axis=axis, prepend=-np.inf, append=-np.inf).swapaxes(0, axis)
        is_peak &= ((rises[:-1] > 0) & (rises[1:] <= 0)).swapaxes(0, axis)
    best = float(values.max())
    if not mesh:
        return best
    for index in np.argwhere(is_peak)[np.argsort(-values[is_peak])[:_CANDIDATES]]:
        window = mesh
        for _ in range(_ZOOMS):
            around = zip(window, index, strict=True)
            window = tuple(
                np.linspace(x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)], _POINTS) for x, i in around
            )
            near = sample(window)
            index, best = np.unravel_index(near.argmax(), near.shape), max(best, float(near.max()))
    return best
