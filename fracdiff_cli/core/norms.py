"""Errors, gathered step by step so that no march has to be stored."""

import math

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.errors import RunError

_MOST_STORED_PRODUCTS = 32


def max_norms(values: Array, grid: Grid) -> Array:
    rows = values.reshape(len(values), -1)
    return np.maximum(rows.max(axis=1), -rows.min(axis=1))


def l2_norms(values: Array, grid: Grid) -> Array:
    """The paper's norm, (h1 h2 sum v^2)^(1/2) over all nodes."""
    return math.sqrt(math.prod(grid.h)) * np.linalg.norm(values.reshape(len(values), -1), axis=1)


NORMS = {"max": max_norms, "l2": l2_norms}


class RunningError:
    """The largest and the latest norm of a difference, and the size of u on the way."""

    def __init__(self, grid: Grid, norm: str) -> None:
        self._grid, self._norms = grid, NORMS[norm]
        self.worst = self.final = self.size = 0.0
        self.worst_step = 0
        self.latest_u: Array = np.empty(0)

    def update(self, steps: Array, u: Array, difference: Array) -> None:
        norms = self._norms(difference, self._grid)
        if not np.isfinite(norms).all():
            raise RunError("the error overflows floating point; rescale the data or the units")
        if norms.max() > self.worst:
            self.worst, self.worst_step = float(norms.max()), int(steps[norms.argmax()])
        self.final, self.latest_u = abs(float(norms[-1])), u[-1]
        self.size = max(self.size, float(self._norms(u[-1:], self._grid)[0]))


class ExactError(RunningError):
    """Against `exact`. Where that separates, each space factor is evaluated only once."""

    def __init__(self, problem: Problem, grid: Grid, norm: str) -> None:
        super().__init__(grid, norm)
        if problem.exact is None:
            raise (problem.place / "exact").error("is missing; add the exact solution")
        self._exact = problem.exact
        products = self._exact.products(grid.box, grid.T)
        separates = not any(product.field.depends_on_time for product in products)
        self._products = products if separates and len(products) <= _MOST_STORED_PRODUCTS else []
        self._shapes = np.array([p.field.sample(grid.mesh).ravel() for p in self._products])

    def measure(self, steps: Array, u: Array) -> None:
        """Skips step 0, which is psi itself, and where `exact` need not be defined."""
        if steps[0] == 0:
            steps, u = steps[1:], u[1:]
        if len(steps):
            self.update(steps, u, self._exact_minus(self._grid.times(steps), u))

    def _exact_minus(self, times: Array, u: Array) -> Array:
        if not self._products:
            return self._exact.sample(self._grid.mesh, times) - u
        factors = np.array([product.factor.at(times) for product in self._products])
        values = np.dot(factors.T, self._shapes).reshape(u.shape)
        values -= u
        return values
