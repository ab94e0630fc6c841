"""Which elements are too coarse for the solution."""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.general.elements import lobatto
from fracdiff_cli.solvers.general.meshing import Tensor


class Roughness:
    """The first Legendre coefficient that each element lacks, relative to each field's size.

    Between kept times they count squared: what a mesh misses in passing is mostly damped again.
    """

    def __init__(self, tensor: Tensor, is_near: Array) -> None:
        self._counted = ~is_near
        self._at_kept: list[Array | float] = [0.0] * len(tensor)
        self._in_passing: list[Array | float] = [0.0] * len(tensor)
        self._windows = [each.starts[:-1, None] + np.arange(each.degrees[0] + 1) for each in tensor]
        self._masks = [
            np.moveaxis(self._counted, axis, -1)[..., windows].any(axis=-1)
            for axis, windows in enumerate(self._windows)
        ]
        self._peaks: Array | float = 1e-300

    def add(self, fields: Array, is_kept: bool, weight: float) -> None:
        self._peaks = np.maximum(self._peaks, self._sizes(fields))
        for axis, (windows, mask) in enumerate(zip(self._windows, self._masks, strict=True)):
            tails = _next_coefficients(np.moveaxis(fields, 1 + axis, -1)[..., windows])
            tails = (tails * mask).reshape(len(fields), -1, len(windows)).max(axis=1)
            if is_kept:
                self._at_kept[axis] = np.maximum(self._at_kept[axis], tails)
            passing = weight * (tails / self._peaks[:, None]) ** 2
            self._in_passing[axis] = np.maximum(self._in_passing[axis], passing)

    def _sizes(self, fields: Array) -> Array:
        return np.asarray((np.abs(fields) * self._counted).reshape(len(fields), -1).max(axis=1))

    def by_element(self, solution: Solution) -> list[Array]:
        kept = np.abs(np.array(list(solution.fields.values())))
        sizes = np.maximum(self._sizes(kept[:, 1:].max(axis=1, initial=0)), 1e-9 * self._peaks)
        found = zip(self._at_kept, self._in_passing, self._windows, strict=True)
        return [
            np.broadcast_to(np.maximum(at_kept / sizes[:, None], passing).max(axis=0), len(windows))
            for at_kept, passing, windows in found
        ]


def _next_coefficients(values: Array) -> Array:
    """Extrapolated from the last two pairs, since every other one may vanish by symmetry."""
    last_four = np.abs(values @ lobatto(values.shape[-1] - 1)[2][-4:].T)
    before, last = (np.maximum(last_four[..., k], last_four[..., k + 1]) for k in (0, 2))
    return np.asarray(last * np.clip(last / (before + 1e-300), 0.01, 1))
