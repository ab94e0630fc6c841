"""How a mode responds to each drive, as a function of its rate.

With separable data, mode k is the sum over the drives d of load_dk R_d(a_k, t). R_d is smooth in
s = log(1 + a T^gamma), so it is stepped at the Chebyshev points of a few panels in s.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.engines.blocks import BlockWeights, ModeGroup
from fracdiff_cli.solvers.modal.engines.schedule import Span, spans
from fracdiff_cli.solvers.modal.system import System
from fracdiff_cli.solvers.modal.time.history import CHUNK

POINTS = 20
_NODES = chebpts1(POINTS)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, POINTS - 1))
_ACCURACY = 1e-12
_MOST_STEPPED, _MODES_FOR_EACH_STEPPED = 20_000, 6


@dataclass(frozen=True)
class Responses:
    system: System
    wanted: Array | None
    panels: Array
    """The two ends of each in s, rising."""

    @staticmethod
    def resolved(system: System, wanted: Array | None) -> "Responses | None":
        """None if that takes nearly as many rates as there are modes, as it does for waves."""
        rates, drives = system.stepped_rates, max(1, len(system.drives()))
        lowest, highest = (
            math.log1p(max(0, rate) * _reach(system)) for rate in (rates.min(), rates.max())
        )
        if not lowest < highest < math.inf:
            return None
        ends = np.linspace(lowest, highest, 1 + math.ceil(highest - lowest))
        open_panels, done = np.column_stack([ends[:-1], ends[1:]]), []
        budget = min(_MOST_STEPPED, len(rates) // _MODES_FOR_EACH_STEPPED)
        sizes: list[Array] = []
        while len(open_panels):
            if (budget := budget - drives * POINTS * len(open_panels)) < 0:
                return None
            is_rough = Responses(system, wanted, open_panels)._are_rough(sizes)
            done.append(open_panels[~is_rough])
            (starts, stops), middles = open_panels[is_rough].T, open_panels[is_rough].mean(axis=1)
            open_panels = np.column_stack([np.append(starts, middles), np.append(middles, stops)])
        return Responses(system, wanted, np.sort(np.concatenate(done), axis=0))

    def _are_rough(self, sizes: list[Array]) -> Array:
        """`sizes` has each drive's largest response in each span; the first call fills it."""
        is_rough = np.zeros(len(self.panels), dtype=bool)
        for index, (_, coefficients) in enumerate(self.by_span()):
            largest = np.abs(coefficients).max(axis=0, initial=0)
            if index == len(sizes):
                sizes.append(largest.max(axis=(1, 2)))
            is_rough |= ~np.all(
                largest[..., -2:].max(axis=2) <= _ACCURACY * sizes[index][:, None], axis=0
            )
        return is_rough

    def by_span(self) -> Iterator[tuple[Span, Array]]:
        """The Chebyshev coefficients of e^s R, of shape (kept steps, drives, panels, POINTS)."""
        system, drives = self.system, self.system.drives()
        s = (self.panels[:, :1] + np.diff(self.panels) * (1 + _NODES) / 2).ravel()
        weights, unit_loads = BlockWeights(system.scheme), np.kron(np.eye(len(drives)), np.exp(s))
        group = ModeGroup(weights, np.tile(np.expm1(s) / _reach(system), len(drives)), unit_loads)
        for span in spans(system, drives, self.wanted, CHUNK):
            values = np.empty((len(span.kept), len(drives), len(self.panels), POINTS))
            out = values.reshape(len(values), unit_loads.shape[1])
            group.advance(weights.for_steps(span.amplitudes), None, span.kept_by_block(), out)
            yield span, (values.reshape(-1, POINTS) @ _TO_COEFFICIENTS.T).reshape(values.shape)

    def locate(self, rates: Array) -> tuple[Array, Array, Array]:
        """For each rate its panel, its place there from -1 to 1, and e^-s."""
        scaled = np.maximum(rates, 0) * _reach(self.system)
        s = np.log1p(scaled)
        panel = self.panels[1:, 0].searchsorted(s)
        place = (s - self.panels.mean(axis=1)[panel]) * (2 / np.diff(self.panels)[:, 0])[panel]
        return panel.astype(np.int16), place, 1 / (1 + scaled)


def _reach(system: System) -> float:
    return float(system.grid.T**system.equation.gamma)
