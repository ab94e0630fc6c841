"""Data that does not separate into space times time, and is sampled at every step."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.series import tidy_exponent
from fracdiff_cli.model.data import START, Data, Product
from fracdiff_cli.model.grid import Grid, per_step
from fracdiff_cli.model.time_factors import power_values, sum_of_powers
from fracdiff_cli.solvers.modal.loads import Load
from fracdiff_cli.solvers.modal.time.sampling import samples_at_steps, split_powers

_DEGREE = 5
_NODES = (1 + chebyshev.chebpts2(_DEGREE + 1)) / 2
_TO_TAYLOR = np.linalg.inv(polynomial.polyvander(_NODES, _DEGREE))
_TO_HIGHEST_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))[-1]


class UnseparatedLoad:
    """The load of G(x, t) * T(t), less the powers of t under t^below that it starts with.

    Those are listed in `start`, for the scheme to treat as it treats any power.
    """

    def __init__(
        self, product: Product, load_of: Callable[[Data, Array], Load], grid: Grid, below: float
    ) -> None:
        self._data, self._load_of, self._grid = product.space, load_of, grid
        self._powers, remainder = split_powers(product.factor, below, grid)
        self._remainder = samples_at_steps(remainder, grid) if remainder else np.zeros_like
        lowest = min((p for p, _ in self._powers), default=below)
        self.start = [
            (tidy_exponent(p + degree), coefficient * c)
            for degree, coefficient in enumerate(self._taylor(math.ceil(below - lowest)))
            for p, c in self._powers
            if p + degree < below
        ]

    def _taylor(self, count: int) -> list[Load]:
        """G's first Taylor coefficients; only G(0) if G is not smooth within the first step."""
        if count <= 0:
            return []
        if count == 1:
            return [self._load_of(self._data, START)]
        tau = self._grid.tau
        loads = [self._load_of(self._data, np.array([tau * node])) for node in _NODES]

        def combine(weights: Array) -> Load:
            terms = [load * weight for load, weight in zip(loads, weights, strict=True)]
            return sum(terms[1:], terms[0])

        size = max(np.abs(load.source).max() for load in loads)
        if np.abs(combine(_TO_HIGHEST_CHEBYSHEV).source).max() > 1e-3 * size:
            return loads[:1]
        return [loads[0], *(combine(_TO_TAYLOR[k] / tau**k) for k in range(1, count))]

    def factor(self, steps: Array) -> Array:
        return sum_of_powers(self._powers, self._grid.times(steps)) + self._remainder(steps)

    def at(self, steps: Array, factor: Array) -> Load:
        """`factor` holds `self.factor(steps)`, which is cheapest for many steps at once."""
        times, dimensions = self._grid.times(steps), len(self._grid.M)
        # Step 0 has the factor 0, and G need not be defined there.
        load = self._load_of(self._data, self._grid.times(np.maximum(steps, 1)))
        load *= per_step(factor, dimensions)
        for exponent, coefficient in self.start:
            load += coefficient * per_step(-power_values(exponent, times), dimensions)
        return load
