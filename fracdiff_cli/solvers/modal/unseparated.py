"""Data that does not separate into space times time, and is sampled at every step."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.series import tidy_exponent
from fracdiff_cli.model.data import START, Data, Product
from fracdiff_cli.model.grid import Grid, per_step
from fracdiff_cli.model.time_factors import TimeFormula, power_values, sum_of_powers
from fracdiff_cli.solvers.modal.loads import Load
from fracdiff_cli.solvers.modal.time.knots import breaks_and_cuts, knots
from fracdiff_cli.solvers.modal.time.sampling import samples_at_steps, split_powers

_GAUSS_POINTS, _GAUSS_WEIGHTS = legendre.leggauss(8)
_DEGREE = 5
_NODES = (1 + chebyshev.chebpts2(_DEGREE + 1)) / 2
_TO_TAYLOR = np.linalg.inv(polynomial.polyvander(_NODES, _DEGREE))
_TO_HIGHEST_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))[-1]


class UnseparatedLoad:
    """The load of G(x, t) * T(t), less the powers of t under t^below that it starts with.

    Those are listed in `start`, for the scheme to treat as it treats any power. Next to a jump
    or a pulse of G, a step takes the load's hat-weighted average, which keeps its mass and timing.
    """

    def __init__(
        self, product: Product, load_of: Callable[[Data, Array], Load], grid: Grid, below: float
    ) -> None:
        self._data, self._load_of, self._grid = product.space, load_of, grid
        self._whole_factor, self._rough = product.factor, _rough_steps(product.space, grid)
        self._powers, remainder = split_powers(product.factor, below, grid)
        self._remainder = samples_at_steps(remainder, grid) if remainder else np.zeros_like
        lowest = min((p for p, _ in self._powers), default=below)
        self.start = [
            (tidy_exponent(p + degree), coefficient * c)
            for degree, coefficient in enumerate(self._taylor(math.ceil(below - lowest)))
            for p, c in self._powers
            if p + degree < below
        ]
        if 1 in self._rough:
            self.start = []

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
        for row in np.flatnonzero(np.isin(steps, self._rough)):
            average = self._average(int(steps[row]))
            load.source[row] = average.source[0]
            if load.lift is not None and average.lift is not None:
                load.lift[row] = average.lift[0]
        for exponent, coefficient in self.start:
            load += coefficient * per_step(-power_values(exponent, times), dimensions)
        return load

    def _average(self, step: int) -> Load:
        grid, factor = self._grid, self._whole_factor
        around = grid.times(np.arange(step - 1, min(step + 1, grid.N) + 1))
        inner = knots(self._data.tree(), grid, factor.series.lowest if factor.series else 0)
        if isinstance(factor, TimeFormula):
            inner = np.union1d(inner, knots(factor.formula, grid, 0))
        ends = np.union1d(around, inner[(around[0] < inner) & (inner < around[-1])])
        loads = []
        for start, stop in pairwise(ends):
            times = start + (stop - start) * (1 + _GAUSS_POINTS) / 2
            hat = 1 - np.abs(times / grid.tau - step)
            # Step 0 carries no source, so step 1 takes all of its cell. The last has half a hat.
            hat = 1.0 if stop <= grid.tau else 2 * hat if step == grid.N else hat
            weights = (stop - start) / (2 * grid.tau) * _GAUSS_WEIGHTS * hat * factor.at(times)
            loads.append(
                (self._load_of(self._data, times) * per_step(weights, len(grid.M))).summed()
            )
        return sum(loads[1:], loads[0])


def _rough_steps(data: Data, grid: Grid) -> Array:
    """Those beside a cell in which the data jumps, or changes much faster than the steps."""
    breaks, cuts = breaks_and_cuts(data.tree(), grid.box, grid.T)
    is_short = np.diff(cuts) < min(2 * grid.tau, grid.T / 8)
    starts = np.append(breaks[breaks > 0], cuts[:-1][is_short])
    stops = np.append(breaks[breaks > 0], cuts[1:][is_short])
    spans = zip(np.floor(starts / grid.tau), np.ceil(stops / grid.tau), strict=True)
    steps = np.unique([step for first, last in spans for step in range(int(first), int(last) + 1)])
    return np.asarray(steps[steps > 0])
