"""Errors, gathered piece by piece so that no march has to be stored."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import RunError
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import Mesh
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.model.time_factors import TimeFactor

_MOST_STORED_PRODUCTS, _VALUES_IN_CACHE = 32, 2**17


def max_norms(values: Array, mesh: Mesh) -> Array:
    rows = values.reshape(len(values), -1)
    return np.maximum(rows.max(axis=1), -rows.min(axis=1))


def l2_norms(values: Array, mesh: Mesh) -> Array:
    """The paper's norm, (h1 h2 sum v^2)^(1/2) over all nodes, with each node's own spacing."""
    weights = reduce(np.multiply.outer, map(np.gradient, mesh), np.ones(()))
    return np.asarray(np.linalg.norm((values * np.sqrt(weights)).reshape(len(values), -1), axis=1))


NORMS = {"max": max_norms, "l2": l2_norms}


class RunningError:
    """The largest and the latest norm of a difference, and the size of u on the way."""

    def __init__(self, norm: str) -> None:
        self._norms = NORMS[norm]
        self.worst = self.final = self.size = self.worst_time = 0.0

    def update(self, piece: Solution, differences: Iterable[Array]) -> None:
        """One difference for each field that is measured; the largest counts."""
        self._add(piece, (self._norms(each, piece.mesh) for each in differences))

    def _add(self, piece: Solution, norms_by_field: Iterable[Array]) -> None:
        norms = reduce(np.maximum, norms_by_field)
        if not np.isfinite(norms).all():
            raise RunError("the error overflows floating point; rescale the data or the units")
        if norms.max() > self.worst:
            self.worst, self.worst_time = float(norms.max()), float(piece.t[norms.argmax()])
        self.final = abs(float(norms[-1]))
        self.size = max(self.size, float(self._norms(piece.u[-1:], piece.mesh)[0]))


def after_start(piece: Solution) -> Solution:
    """Without t = 0, where u is its initial data, and where `exact` need not be defined."""
    return piece.rows(slice(1, None)) if piece.t[0] == 0 else piece


class ExactError(RunningError):
    def __init__(self, model: Model, norm: str) -> None:
        super().__init__(norm)
        self._model = model
        self._exact: dict[str, _OnMesh] = {}

    def measure(self, piece: Solution) -> None:
        if not self._model.has_exact or piece.t[-1] == 0:
            return
        if not self._exact:
            known = ((field.name, field.exact) for field in self._model.fields if field.exact)
            self._exact = {name: _OnMesh(exact, self._model, piece.mesh) for name, exact in known}
        piece = after_start(piece)
        self._add(piece, (self._norms_of(piece, name) for name in self._exact))

    def _norms_of(self, piece: Solution, name: str) -> Array:
        exact, u = self._exact[name], piece[name]
        count = max(1, _VALUES_IN_CACHE // u[0].size)
        parts = (slice(first, first + count) for first in range(0, len(u), count))
        return np.concatenate(
            [self._norms(exact.minus(piece.t[part], u[part]), piece.mesh) for part in parts]
        )


class TruthError(RunningError):
    """Against a far better solution, at the times that it holds."""

    def __init__(self, truth: Solution, norm: str) -> None:
        super().__init__(norm)
        self._truth = truth

    def measure(self, piece: Solution) -> None:
        rows = self._truth.t.searchsorted(piece.t * (1 - 1e-12))
        is_held = (piece.t > 0) & (self._truth.t[rows] <= piece.t * (1 + 1e-12))
        if is_held.any():
            piece = piece.rows(is_held)
            truth = self._truth.rows(rows[is_held]).on(piece.mesh)
            self.update(piece, (piece[name] - truth[name] for name in piece.names))


def error_against(truth: Solution | None, model: Model, norm: str) -> ExactError | TruthError:
    return ExactError(model, norm) if truth is None else TruthError(truth, norm)


class _OnMesh:
    """Data at many times. Where it separates, each space factor is evaluated only once."""

    def __init__(self, data: Data, model: Model, mesh: Mesh) -> None:
        self._data, self._mesh = data, mesh
        self._buffer: Array = np.empty(0)
        products = data.products(model.domain.box, model.T)
        separates = not any(product.space.depends_on_time for product in products)
        by_space: dict[Data, list[TimeFactor]] = {}
        if separates and len(products) <= _MOST_STORED_PRODUCTS:
            for product in products:
                by_space.setdefault(product.space, []).append(product.factor)
        self._factors = list(by_space.values())
        self._shapes = np.array([space.sample(mesh).ravel() for space in by_space])

    def minus(self, times: Array, u: Array) -> Array:
        """Good until the next call."""
        if not self._factors:
            return self._data.sample(self._mesh, times) - u
        factors = np.array([sum(each.at(times) for each in own) for own in self._factors])
        if self._buffer.shape != u.shape:
            self._buffer = np.empty(u.shape)  # a fresh array for each step costs more than the sum
        values = self._buffer
        if len(self._shapes) == 1:  # BLAS is slow at an outer product
            np.multiply(factors.T, self._shapes, out=values.reshape(len(u), -1))
        else:
            np.dot(factors.T, self._shapes, out=values.reshape(len(u), -1))
        values -= u
        return values
