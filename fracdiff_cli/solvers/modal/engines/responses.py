"""How a mode responds to each drive, as a function of its rate.

With separable data, mode k is the sum over the drives d of load_dk R_d(a_k, t). R_d is smooth in
s = log(1 + a T^gamma), so it is stepped at the Chebyshev points of a few panels in s.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.engines.blocks import BlockWeights, ModeGroup
from fracdiff_cli.solvers.modal.engines.schedule import Span, partition, spans
from fracdiff_cli.solvers.modal.system import System
from fracdiff_cli.solvers.modal.time.history import CHUNK

POINTS, CHUNK_MODES = 20, 2**13
_NODES = chebpts1(POINTS)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, POINTS - 1))
_ACCURACY = 1e-12
_MOST_STEPPED, _MODES_FOR_EACH_STEPPED = 40_000, 4


class Responses:
    def __init__(self, system: System, wanted: Array | None) -> None:
        self.system, self._wanted, self.loads = system, wanted, system.forcing(system.drives())
        self._reach = float(system.grid.T**system.equation.gamma)
        self.panels = np.empty((0, 2))
        """The two ends of each in s, rising."""

    def resolve(self) -> bool:
        """False if that takes nearly as many rates as there are modes, as it does for waves."""
        rates = self.system.stepped_rates
        lowest, highest = (
            math.log1p(max(0, rate) * self._reach) for rate in (rates.min(), rates.max())
        )
        if not lowest < highest < math.inf or not len(self.loads):
            return False
        ends = np.linspace(lowest, highest, 1 + math.ceil(1.5 * (highest - lowest)))
        self.panels, done = np.column_stack([ends[:-1], ends[1:]]), []
        self._first_ends, self._first_weights = ends, self._summed_loads()
        budget = min(_MOST_STEPPED, len(rates) // _MODES_FOR_EACH_STEPPED)
        sizes: list[float] = []
        while len(self.panels):
            if (budget := budget - len(self.loads) * POINTS * len(self.panels)) < 0:
                return False
            is_rough = self._are_rough(sizes)
            done.append(self.panels[~is_rough])
            (starts, stops), middles = self.panels[is_rough].T, self.panels[is_rough].mean(axis=1)
            self.panels = np.column_stack([np.append(starts, middles), np.append(middles, stops)])
        self.panels = np.sort(np.concatenate(done), axis=0)
        return True

    @property
    def weights(self) -> Array:
        """For each drive and panel, a bound on what a unit of e^s R there adds to u at a node."""
        return np.asarray(
            self._first_weights[:, self._first_ends.searchsorted(self.panels.mean(axis=1)) - 1]
        )

    def _summed_loads(self) -> Array:
        sums = np.zeros((len(self.loads), len(self.panels)))
        for chunk in partition(self.loads.shape[1], CHUNK_MODES):
            panel, _, decay = self.locate(chunk)
            for total, load in zip(sums, self.loads[:, chunk], strict=True):
                total += np.bincount(panel, np.abs(load) * decay, len(total))
        return sums

    def _are_rough(self, sizes: list[float]) -> Array:
        """`sizes` has the largest share of u in each span; the first call fills it."""
        is_rough = np.zeros(len(self.panels), dtype=bool)
        for index, (_, coefficients) in enumerate(self.by_span()):
            largest = np.abs(coefficients).max(axis=0, initial=0) * self.weights[..., None]
            if index == len(sizes):
                sizes.append(largest.max())
            is_rough |= ~(largest[..., -2:].max(axis=(0, 2)) <= _ACCURACY * sizes[index])
        return is_rough

    def by_span(self) -> Iterator[tuple[Span, Array]]:
        """The Chebyshev coefficients of e^s R, of shape (kept steps, drives, panels, POINTS)."""
        system, drives = self.system, self.system.drives()
        s = (self.panels[:, :1] + np.diff(self.panels) * (1 + _NODES) / 2).ravel()
        weights, unit_loads = BlockWeights(system.scheme), np.kron(np.eye(len(drives)), np.exp(s))
        group = ModeGroup(weights, np.tile(np.expm1(s) / self._reach, len(drives)), unit_loads)
        for span in spans(system, drives, self._wanted, CHUNK):
            values = np.empty((len(span.kept), len(drives), len(self.panels), POINTS))
            out = values.reshape(len(values), unit_loads.shape[1])
            group.advance(weights.for_steps(span.amplitudes), None, span.kept_by_block(), out)
            yield span, (values.reshape(-1, POINTS) @ _TO_COEFFICIENTS.T).reshape(values.shape)

    def locate(self, modes: slice) -> tuple[Array, Array, Array]:
        """For each mode its panel, its place there from -1 to 1, and e^-s."""
        scaled = np.maximum(self.system.stepped_rates[modes], 0) * self._reach
        s = np.log1p(scaled)
        panel = self.panels[1:, 0].searchsorted(s)
        place = (s - self.panels.mean(axis=1)[panel]) * (2 / np.diff(self.panels)[:, 0])[panel]
        return panel.astype(np.int16), place, 1 / (1 + scaled)
