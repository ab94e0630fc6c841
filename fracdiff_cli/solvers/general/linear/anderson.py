"""Anderson's acceleration of a fixed-point iteration. On a linear problem it amounts to GMRES."""

import numpy as np

from fracdiff_cli.arrays import Array

_DEPTH = 10


class Anderson:
    """Finds the mix of the last iterates whose change is least, each field to its own size."""

    def __init__(self, iterate: Array, change: Array, sizes: Array) -> None:
        self._weights = 1 / np.maximum(sizes, 1e-30 * sizes.max())[:, None]
        self._last = iterate.ravel(), (change * self._weights).ravel()
        # Differences of successive ones.
        self._iterates, self._changes = np.empty((2, _DEPTH, iterate.size))
        self._products, self._count = np.zeros((_DEPTH, _DEPTH)), 0

    def improved(self, iterate: Array, change: Array) -> Array:
        latest = iterate.ravel(), (change * self._weights).ravel()
        row, self._count = self._count % _DEPTH, self._count + 1
        used = slice(min(self._count, _DEPTH))
        np.subtract(latest[0], self._last[0], out=self._iterates[row])
        np.subtract(latest[1], self._last[1], out=self._changes[row])
        self._last, changes = latest, self._changes[used]
        self._products[row, used] = self._products[used, row] = changes @ changes[row]
        lengths = np.sqrt(self._products.diagonal()[used]) + 1e-290
        normal = self._products[used, used] / np.outer(lengths, lengths)
        if not np.isfinite(normal).all():
            return iterate
        normal += 1e-12 * np.eye(len(normal))
        mix = np.linalg.solve(normal, changes @ latest[1] / lengths) / lengths
        return iterate - (mix @ self._iterates[used]).reshape(iterate.shape)
