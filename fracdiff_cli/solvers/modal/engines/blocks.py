"""The stepping loop of the fast engine: a scheme's recurrence on a group of modes.

In a mode where L acts as the number a, with y = -a v + s for an unseparated load s,

    v^n = z^n + c_0 y^n,    z^n = carry * v^(n-1) + sum_(k>=1) c_k y^(n-k) + F^n.

The explicit part z^n is a weighted sum of stored rows. For all rows before a stride of steps
that sum is one matrix product; only the rows within the stride are added step by step.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import toeplitz

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.schemes.recurrence import Recurrence
from fracdiff_cli.solvers.modal.time.history import History, HistoryWeights

BLOCK = 32
"""Steps between two updates of the history."""
_STRIDE = 16


class BlockWeights:
    """The weights of z in a block on the rows [drives | v before the block | past | block]."""

    def __init__(self, scheme: Recurrence) -> None:
        self.history = HistoryWeights(scheme.kernel, scheme.grid.N, BLOCK)
        self.implicit = scheme.implicit_weight
        # With a carry, v^n - v^(n-1) is summed from the start of the block.
        self._summation = np.tri(BLOCK) if scheme.carry else np.eye(BLOCK)
        within = toeplitz(scheme.kernel.run(0, BLOCK), np.zeros(BLOCK))
        summed = scheme.scale * self._summation @ np.hstack([self.history.recall, within])
        self._fixed = np.hstack([np.full((BLOCK, 1), float(scheme.carry)), summed])
        # Step j of a stride adds its earlier steps to the sum that its own row already holds.
        self.in_stride = [np.append(summed[-1, -1 - j : -1], 1.0) for j in range(_STRIDE)]

    def for_steps(self, amplitudes: Array) -> Array:
        """Shape (blocks, BLOCK, rows); the last block is filled up with unforced steps."""
        count, drives = amplitudes.shape
        blocks = -(-count // BLOCK)
        padded = np.zeros((blocks * BLOCK, drives))
        padded[:count] = amplitudes
        weights = np.empty((blocks, BLOCK, drives + self._fixed.shape[1]))
        weights[..., :drives] = self._summation @ padded.reshape(blocks, BLOCK, drives)
        weights[..., drives:] = self._fixed
        return weights


class ModeGroup:
    """Few enough modes for their history to stay in a core's cache."""

    def __init__(self, weights: BlockWeights, rates: Array, drives: Array) -> None:
        self._weights = weights
        self._damping = 1 / (1 + weights.implicit * rates)
        self._gain = -rates * self._damping
        self._history = History(weights.history, len(rates), leading=len(drives) + 1)
        self._history.rows[: len(drives)] = drives
        self._carried = self._history.rows[len(drives)]

    def advance(
        self, weights: Array, unseparated: Array | None, kept: list[Array], out: Array
    ) -> None:
        """Takes one block per entry of `weights`, and writes v at the offsets `kept` to `out`."""
        z = np.empty_like(self._history.block)
        y, in_stride = self._history.block, self._weights.in_stride
        # Making views costs as much as using them on short rows, so it is done once.
        views = [
            (in_stride[n % _STRIDE], y[n - n % _STRIDE : n + 1], z[n], y[n]) for n in range(BLOCK)
        ]
        for block, offsets in enumerate(kept):
            loads = None if unseparated is None else unseparated[block] * self._damping
            self._step_through_block(weights[block], views, loads)
            if unseparated is not None:
                z += self._weights.implicit * unseparated[block]
            np.multiply(z[-1], self._damping, out=self._carried)
            chosen = z if len(offsets) == BLOCK else z[offsets]
            # v = (z + c_0 s) / (1 + c_0 a)
            np.multiply(chosen, self._damping, out=out[: len(offsets)])
            out = out[len(offsets) :]
            self._history.advance()

    def _step_through_block(
        self, weights: Array, views: Sequence[tuple[Array, ...]], loads: Array | None
    ) -> None:
        rows, gain = self._history.rows, self._gain
        for first in range(0, BLOCK, _STRIDE):
            known = len(rows) - BLOCK + first
            stride = slice(first, first + _STRIDE)
            np.matmul(weights[stride, :known], rows[:known], out=rows[known : known + _STRIDE])
            for n, (c, recent, z, y) in enumerate(views[stride], start=first):
                np.dot(c, recent, out=z)
                np.multiply(gain, z, out=y)  # y = (-a z + s) / (1 + c_0 a)
                if loads is not None:
                    y += loads[n]
