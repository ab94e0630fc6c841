"""The past of a convolution in O(log N) memory, advanced a block of steps at a time."""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.time.exponentials import fit_tail
from fracdiff_cli.solvers.modal.time.kernel import Weights

CHUNK = 512
"""Steps for which functions of time are evaluated at once; this bounds their memory."""


class HistoryWeights:
    """The matrices that read and update a History; they depend on the weights alone.

    `recall @ past` is what all earlier steps add to the convolution at each step of a block.
    """

    def __init__(self, weights: Weights, steps: int, block: int) -> None:
        rates, amplitudes = fit_tail(weights, steps, block)
        self.exponentials, self.window, self.block = len(rates), weights.window, block
        offsets = np.arange(block)
        fading = np.exp(-np.outer(offsets, rates))
        fading[fading < 1e-30] = 0  # subnormal numbers would slow the products down
        head = weights.at(np.arange(self.window + block))
        recent = head[offsets[:, None] + np.arange(self.window, 0, -1)]
        self.recall = np.hstack([fading * amplitudes, recent])
        self.intake = np.ascontiguousarray(fading[::-1].T)
        self.decay = np.exp(-rates * block)[:, None]


class History:
    """Rows of `width` values: [leading | exponential sums | last steps | current block].

    They share one array so that a single matrix product can read them all. The `leading`
    rows are the owner's, and are left alone.
    """

    def __init__(self, weights: HistoryWeights, width: int, leading: int = 0) -> None:
        self._weights = weights
        first_step = leading + weights.exponentials
        self.rows = np.zeros((first_step + weights.window + weights.block, width))
        self._sums, self._steps = self.rows[leading:first_step], self.rows[first_step:]
        self.past, self.block = self.rows[leading : -weights.block], self.rows[-weights.block :]

    def advance(self) -> None:
        """Makes the current block past: the oldest steps fade into the exponential sums."""
        weights = self._weights
        self._sums *= weights.decay
        self._sums += weights.intake @ self._steps[: weights.block]
        self._steps[: weights.window] = self._steps[weights.block :]


class Convolution:
    """sum_k c_k s_(n-k) for a scalar sequence s that arrives in order, CHUNK steps a call."""

    def __init__(self, weights: Weights, steps: int) -> None:
        self._head = weights.at(np.arange(min(CHUNK, steps + 1)))
        self._history: History | None = None
        if steps >= CHUNK:
            compressed = HistoryWeights(weights, steps, CHUNK)
            self._recall, self._history = compressed.recall, History(compressed, width=1)

    def __call__(self, values: Array) -> Array:
        result = np.convolve(values, self._head)[: len(values)]
        if self._history is not None:
            result += self._recall[: len(values)] @ self._history.past[:, 0]
            self._history.block[: len(values), 0] = values
            self._history.advance()
        return result
