"""The fast engine: any scheme in the eigenbasis of L, with a compressed history.

It takes O(N log N) time and O(log N) memory per node, and gives the direct engine's numbers.
"""

from collections.abc import Iterator

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.engines.blocks import BLOCK, BlockWeights, ModeGroup
from fracdiff_cli.solvers.modal.engines.schedule import Batches, Span, partition, span_length, spans
from fracdiff_cli.solvers.modal.engines.threads import ParallelMap, engine_threads
from fracdiff_cli.solvers.modal.system import System
from fracdiff_cli.solvers.solver import Progress

# Modes to a group; node-steps that a span holds, or takes; and values to a transform.
_GROUP_MODES = 4500
_SPAN_VALUES = 2**20
_SPAN_WORK = 2**27
_BATCH_VALUES = 2**17


def march(system: System, wanted: Array | None, progress: Progress) -> Batches:
    """Yields (steps, u) for the wanted steps, in order."""
    nodes = system.grid.node_count
    # A span is bounded by memory if it holds every step, and else by the wait for progress.
    holds_every_step = wanted is None or bool(system.unseparated)
    length = span_length(nodes, _SPAN_VALUES if holds_every_step else _SPAN_WORK, BLOCK)
    with engine_threads() as parallel_map:
        engine = _Engine(system, parallel_map)
        for span in spans(system, engine.drives, wanted, length):
            yield from engine.on_nodes(engine.advance(span), span.steps[span.kept])
            progress(len(span.steps) * nodes)


class _Engine:
    def __init__(self, system: System, parallel_map: ParallelMap) -> None:
        self._system, self._map = system, parallel_map
        self.drives = system.drives()
        self._weights = BlockWeights(system.scheme)
        rates = system.stepped_rates
        forcing = system.forcing(self.drives)
        self._inertia = system.inertia
        self._groups = [
            (part, ModeGroup(self._weights, rates[part], forcing[:, part]))
            for part in partition(len(rates), _GROUP_MODES)
        ]
        self._batch = max(1, _BATCH_VALUES // len(rates))

    def advance(self, span: Span) -> Array:
        """Takes the span's steps, and returns v in modes at the kept ones."""
        weights = self._weights.for_steps(span.amplitudes)
        unseparated = (
            self._unseparated_loads(span, len(weights)) if self._system.unseparated else None
        )
        kept = span.kept_by_block()
        v = np.empty((len(span.kept), len(self._system.modes.rates)))

        def advance_group(entry: tuple[slice, ModeGroup]) -> None:
            part, group = entry
            group.advance(
                weights, None if unseparated is None else unseparated[..., part], kept, v[:, part]
            )

        list(self._map(advance_group, self._groups))
        return v

    def _unseparated_loads(self, span: Span, blocks: int) -> Array:
        system = self._system
        loads = np.zeros((blocks * BLOCK, len(system.modes.rates)))

        def sample(part: slice) -> None:
            factors = zip(system.unseparated, span.unseparated_factors[part].T, strict=True)
            first, *others = (load.at(span.steps[part], factor) for load, factor in factors)
            np.divide(system.in_modes(sum(others, first)), self._inertia, out=loads[part])

        list(self._map(sample, partition(len(span.steps), self._batch)))
        return loads.reshape(blocks, BLOCK, -1)

    def on_nodes(self, v: Array, steps: Array) -> Iterator[tuple[Array, Array]]:
        def transform(part: slice) -> tuple[Array, Array]:
            values = self._system.modes.synthesise(v[part])
            return steps[part], self._system.assemble(values, steps[part])

        return self._map(transform, partition(len(steps), self._batch))
