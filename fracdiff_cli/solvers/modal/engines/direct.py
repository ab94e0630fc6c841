"""The paper's algorithm: tridiagonal or ADI solves on the nodes, with the whole history.

With A = kappa1 Lambda - kappa2 H and c_k = mu (lambda_k + lambda_(k-1)), a step solves

    (H - c_0 A + S) v^n = (H + S) v^(n-1) + sum_(k>=1) c_k A v^(n-k) + forcing,

where S is ADI's splitting term, and 0 in 1D. It takes O(N^2) time and O(N) memory per node.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgttrf, dgttrs

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.modal.engines.schedule import Batches, span_length, spans
from fracdiff_cli.solvers.modal.loads import Load
from fracdiff_cli.solvers.modal.schemes.recurrence import Drive
from fracdiff_cli.solvers.modal.space.axis import apply_bands
from fracdiff_cli.solvers.modal.system import System
from fracdiff_cli.solvers.solver import Progress


def march(system: System, wanted: Array | None, progress: Progress) -> Batches:
    """Yields (steps, u) for the wanted steps, in order."""
    N, nodes = system.grid.N, system.grid.node_count
    operators = Operators(system)
    drives = system.drives()
    forcing = np.array([operators.forcing(drive) for drive in drives]).reshape(len(drives), nodes)
    reversed_weights = system.scheme.scale * system.scheme.kernel.run(0, N + 1)[::-1]
    history = np.zeros((N + 1, nodes))
    carried = np.zeros(nodes)
    for span in spans(system, drives, wanted, span_length(nodes, 2**18, shortest=1)):
        for load, factor in zip(system.unseparated, span.unseparated_factors.T, strict=True):
            history[span.steps] += operators.weighted(load.at(span.steps, factor))
        v = np.empty((len(span.steps), *operators.shape))
        for row, n in enumerate(span.steps):
            # Row n of the history holds just the unseparated loads so far.
            memory = reversed_weights[N - n :] @ history[: n + 1]
            v[row] = operators.solve(carried + memory + span.amplitudes[row] @ forcing)
            carried, stiffness = operators.apply(v[row])
            history[n] += stiffness
        progress(len(span.steps) * nodes)
        if len(span.kept):
            yield span.steps[span.kept], system.assemble(v[span.kept], span.steps[span.kept])


class Operators:
    """H, A and the factored implicit operator of an interval or a rectangle."""

    def __init__(self, system: System) -> None:
        axes = system.closure.axes
        self.shape = tuple(axis.size for axis in axes)
        self._kappa1, self._kappa2 = system.equation.kappa1, system.equation.kappa2
        self._weight = weight = system.scheme.implicit_weight
        self._averages = [axis.average() for axis in axes]
        self._differences = [axis.second_difference() for axis in axes]
        # In 2D each factor is s H - (weight kappa1 / s) delta^2, s = sqrt(1 + weight kappa2).
        diagonal = 1 + weight * self._kappa2
        s = diagonal ** (1 / len(axes))
        self._splitting = (weight * self._kappa1) ** 2 / diagonal
        self._factors = [
            _factor(s * (average - weight * self._kappa1 / diagonal * difference))
            for average, difference in zip(self._averages, self._differences, strict=True)
        ]

    def solve(self, right_side: Array) -> Array:
        """One tridiagonal sweep along each axis."""
        values = right_side.reshape(self.shape)
        for factors in self._factors:
            values = dgttrs(*factors, values)[0].T
        return values

    def apply(self, v: Array) -> tuple[Array, Array]:
        """(H + S) v and A v, flattened."""
        averaged, stiffness, cross = self._products(v)
        return (averaged + self._splitting * cross).ravel(), stiffness.ravel()

    def _products(self, v: Array) -> tuple[Array, Array, Array | float]:
        """H v, A v and delta_x^2 delta_y^2 v, over the last axes of v."""
        averaged = apply_bands(self._averages[-1], v, -1)
        laplacian = apply_bands(self._differences[-1], v, -1)
        cross: Array | float = 0.0
        if len(self.shape) == 2:
            average, difference = self._averages[0], self._differences[0]
            cross = apply_bands(difference, laplacian, -2)
            laplacian = apply_bands(average, laplacian, -2) + apply_bands(difference, averaged, -2)
            averaged = apply_bands(average, averaged, -2)
        return averaged, self._kappa1 * laplacian - self._kappa2 * averaged, cross

    def weighted(self, load: Load) -> Array:
        """H source + A lift, with one flat row per step."""
        values = self._products(load.source)[0]
        if load.lift is not None:
            values += self._products(load.lift)[1]
        return values.reshape(len(values), -1)

    def forcing(self, drive: Drive) -> Array:
        values = self.weighted(drive.load)[0]
        if not drive.damped:
            return values
        solved = self.solve(values) if len(self.shape) == 1 else self._unsplit.solve(values)
        return self._products(solved.reshape(self.shape))[0].ravel()

    @cached_property
    def _unsplit(self) -> Any:
        """H - c_0 A in 2D, factored for the start-up correction alone."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        Hx, Hy, Dx, Dy = (
            sparse.dia_matrix((bands, [1, 0, -1]), shape=(bands.shape[1],) * 2)
            for bands in (*self._averages, *self._differences)
        )
        H, laplacian = sparse.kron(Hx, Hy), sparse.kron(Dx, Hy) + sparse.kron(Hx, Dy)
        operator = H - self._weight * (self._kappa1 * laplacian - self._kappa2 * H)
        return splu(operator.tocsc(), permc_spec="MMD_AT_PLUS_A")


def _factor(bands: Array) -> tuple[Array, ...]:
    return tuple(dgttrf(bands[2, :-1], bands[1], bands[0, 1:])[:5])
