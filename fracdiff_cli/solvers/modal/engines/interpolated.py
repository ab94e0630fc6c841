"""The fast engine on large grids with separable data: a few hundred rates stand for all modes.

No history is kept for the modes. Where many steps are wanted, their responses have a low rank, so
u is a combination of a few transformed fields, in place of a transform at every step.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import qr

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.engines.responses import CHUNK_MODES, POINTS, Responses
from fracdiff_cli.solvers.modal.engines.schedule import Batches, partition
from fracdiff_cli.solvers.modal.engines.threads import ParallelMap, engine_threads
from fracdiff_cli.solvers.solver import Progress

FEWEST_NODES = 10_000
_BATCH_VALUES, _FIELD_VALUES = 2**20, 2**24
_FEWEST_TO_COMPRESS, _NEGLIGIBLE = 16, 1e-12


def most_fields(nodes: int) -> int:
    """That are held at once."""
    return max(1, min(128, _FIELD_VALUES // nodes))


def batched_fields(nodes: int) -> int:
    """About how many steps are on their way to the caller at once."""
    return 6 * _batch_steps(nodes)


def _batch_steps(nodes: int) -> int:
    return max(12, _BATCH_VALUES // nodes)


def march(responses: Responses, progress: Progress) -> Batches:
    with engine_threads() as parallel_map:
        engine = _Engine(responses, parallel_map)
        for span, coefficients in responses.by_span():
            yield from engine.on_nodes(coefficients, span.steps[span.kept])
            progress(len(span.steps) * responses.system.grid.node_count)


class _Engine:
    def __init__(self, responses: Responses, parallel_map: ParallelMap) -> None:
        self._responses, self._system, self._map = responses, responses.system, parallel_map
        self._loads = responses.loads
        self._chunks = partition(self._loads.shape[1], CHUNK_MODES)
        self._most = most_fields(self._system.grid.node_count)

    def on_nodes(self, coefficients: Array, steps: Array) -> Iterator[tuple[Array, Array]]:
        if not len(steps):
            return
        if min(len(steps), self._most) >= _FEWEST_TO_COMPRESS:
            mix, basis = self._compressed(coefficients)
            if len(basis) <= min(self._most, 0.7 * len(steps)):
                yield from self._mixed(mix, self._fields(basis), steps)
                return
            if len(steps) > self._most:
                for half in partition(len(steps), (len(steps) + 1) // 2):
                    yield from self.on_nodes(coefficients[half], steps[half])
                return
        for part in partition(len(steps), self._most):
            yield steps[part], self._system.assemble(self._fields(coefficients[part]), steps[part])

    def _compressed(self, coefficients: Array) -> tuple[Array, Array]:
        """mix @ basis gives them, where the loads make them count, to each step's own size."""
        weighted = (coefficients * self._responses.weights[..., None]).reshape(
            len(coefficients), -1
        )
        sizes = np.linalg.norm(weighted, axis=1, keepdims=True) + 1e-300
        if not np.isfinite(sizes).all():
            return np.eye(len(coefficients)), coefficients
        scaled = weighted / sizes
        mix = _range_of(scaled[:, np.abs(scaled).max(axis=0) > _NEGLIGIBLE / 100])
        is_active = sizes > 1e-299
        return mix * sizes * is_active, np.tensordot((mix * is_active / sizes).T, coefficients, 1)

    def _mixed(self, mix: Array, fields: Array, steps: Array) -> Iterator[tuple[Array, Array]]:
        def combine(part: slice) -> tuple[Array, Array]:
            return steps[part], self._system.assemble(
                np.tensordot(mix[part], fields, 1), steps[part]
            )

        return self._map(combine, partition(len(steps), _batch_steps(fields[0].size)))

    def _fields(self, coefficients: Array) -> Array:
        """v on the unknown nodes, for each row."""
        modes, v = self._system.modes, np.zeros((len(coefficients), self._loads.shape[1]))

        def interpolate(chunk: slice) -> None:
            panel, place, decay = self._responses.locate(chunk)
            order = panel.argsort(kind="stable")
            polynomials = chebvander(place[order], POINTS - 1).T
            loads, found = (self._loads[:, chunk] * decay)[:, order], np.empty((len(v), len(order)))
            ends = np.append(0, np.bincount(panel).cumsum())
            for index in np.flatnonzero(np.diff(ends)):
                own = slice(ends[index], ends[index + 1])
                by_drive = coefficients[:, :, index].reshape(-1, POINTS) @ polynomials[:, own]
                np.einsum(
                    "rdm,dm->rm",
                    by_drive.reshape(len(v), len(loads), -1),
                    loads[:, own],
                    out=found[:, own],
                )
            back = np.empty_like(order)
            back[order] = np.arange(len(order))
            v[:, chunk] = found.take(back, axis=1)

        def transform(row: int) -> None:
            v[row] = modes.synthesise(v[row]).ravel()

        if coefficients.any():
            # For a few rows the work is in short calls, over which threads would only contend.
            list((self._map if len(v) > 4 else map)(interpolate, self._chunks))
            list(self._map(transform, range(len(v))))
        return v.reshape(len(v), *self._system.initial.shape[1:])


def _range_of(rows: Array) -> Array:
    """Orthonormal columns that span those of the matrix; at least one."""
    if not rows.size:
        return np.eye(len(rows), 1)
    q, r, _ = qr(rows, mode="economic", pivoting=True, check_finite=False)
    return np.asarray(q[:, : max(1, np.count_nonzero(np.abs(r.diagonal()) > _NEGLIGIBLE))])
