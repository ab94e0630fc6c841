"""Which steps a march takes at a time, and which of them it hands back."""

from collections.abc import Generator, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.engines.blocks import BLOCK
from fracdiff_cli.solvers.modal.schemes.recurrence import Drive
from fracdiff_cli.solvers.modal.system import System
from fracdiff_cli.solvers.modal.time.history import CHUNK

Batches: TypeAlias = Generator[tuple[Array, Array], None, None]
"""Pairs of step numbers and u at those steps, in order."""


class Span(NamedTuple):
    """Consecutive steps with their scalar inputs, one row per step."""

    steps: Array
    amplitudes: Array
    unseparated_factors: Array
    kept: Array
    """The offsets into `steps` that the caller wants."""

    def kept_by_block(self) -> list[Array]:
        return np.split(
            self.kept % BLOCK, self.kept.searchsorted(np.arange(BLOCK, len(self.steps), BLOCK))
        )


def spans(
    system: System, drives: Sequence[Drive], wanted: Array | None, length: int
) -> Iterator[Span]:
    """Steps 0 to N, `length` at a time; it must divide CHUNK. `wanted=None` keeps them all."""
    for first in range(0, system.grid.N + 1, CHUNK):
        steps = np.arange(first, min(first + CHUNK, system.grid.N + 1))
        amplitudes = _columns([drive.amplitude(steps) for drive in drives], len(steps))
        factors = _columns([load.factor(steps) for load in system.unseparated], len(steps))
        is_kept = np.full(len(steps), True) if wanted is None else np.isin(steps, wanted)
        for part in (slice(start, start + length) for start in range(0, len(steps), length)):
            yield Span(steps[part], amplitudes[part], factors[part], np.flatnonzero(is_kept[part]))


def span_length(node_count: int, values: int, shortest: int) -> int:
    """The longest power of two of steps, up to CHUNK, that holds at most `values` node-steps."""
    return min(CHUNK, max(shortest, (1 << (values // node_count).bit_length()) // 2))


def _columns(columns: list[Array], rows: int) -> Array:
    return np.array(columns).reshape(len(columns), rows).T


def partition(count: int, largest: int) -> list[slice]:
    """Nearly equal slices; an even number of them, to keep pairs of cores busy."""
    parts = -(-count // largest)
    parts = min(count, parts + parts % 2) if parts > 1 else parts
    return [slice(*ends) for ends in pairwise(count * k // max(parts, 1) for k in range(parts + 1))]
