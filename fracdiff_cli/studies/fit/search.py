"""Least squares within bounds, by scipy's trust-region method."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import FracdiffError, RunError
from fracdiff_cli.spec.fit import Free
from fracdiff_cli.studies.fit.prediction import Held, Predictor

_DIFFERENCE = 1e-5
_MOST_ROUNDS = 8


@dataclass
class Point:
    values: dict[str, float]
    predicted: Array
    cost: float
    jacobian: Array | None = None
    """Of the weighted residuals by the values, at this point or one just before it."""


@dataclass
class Search:
    """Keeps its best point as it goes, so that it can be interrupted at any moment.

    It works in coordinates that are 1 at the start, and logarithmic for positive parameters.
    """

    predictor: Predictor
    free: Sequence[Free]
    fixed: Mapping[str, float] = field(default_factory=dict)
    after_solve: Callable[[], None] = lambda: None
    solves: int = 0
    best: Point | None = None
    has_converged: bool = False
    solver_error: float = 0.0
    """The weighted rms by which choosing the grid anew last moved the prediction."""

    def run(
        self, start: Mapping[str, float], tolerances: Sequence[float], most_trials: int
    ) -> None:
        """Searches on a held grid, and chooses it anew until that makes no difference."""
        held = self._choose(dict(start), tolerances[0])
        for round_ in range(1, _MOST_ROUNDS + 1):
            found = self._descend(held, most_trials)
            if not self.has_converged and round_ >= len(tolerances):
                return
            held = self._choose(found.values, tolerances[min(round_, len(tolerances) - 1)])
            assert self.best is not None
            self.best.jacobian = found.jacobian
            moved = self._weighted(self.best.predicted - found.predicted)
            self.solver_error = float(np.sqrt(np.mean(moved**2)))
            size = np.abs(self._weighted(self.best.predicted)).max()
            allowed = max(0.01 * math.sqrt(self.best.cost) / len(moved), tolerances[-1] * size)
            if (
                self.has_converged
                and self.solver_error <= allowed
                and round_ >= len(tolerances) - 1
            ):
                return

    def _choose(self, values: dict[str, float], tol: float) -> Held:
        predicted, held = self.predictor.choose({**self.fixed, **values}, tol)
        self._count()
        self.best = self._point(values, predicted)
        return held

    def _count(self) -> None:
        self.solves += 1
        self.after_solve()

    def _weighted(self, differences: Array) -> Array:
        sigmas = self.predictor.sigmas
        return differences if sigmas is None else differences / sigmas

    def _point(self, values: dict[str, float], predicted: Array) -> Point:
        residuals = self._weighted(predicted - self.predictor.data)
        return Point(
            values,
            predicted,
            float(residuals @ residuals),
            self.best.jacobian if self.best else None,
        )

    def _predicted(self, z: Array, held: Held) -> Array:
        """NaN where the solve fails, which makes the method try a shorter step."""
        try:
            return self.predictor.predict({**self.fixed, **self._values(z)}, held)
        except (FracdiffError, ArithmeticError):
            return np.full(len(self.predictor.data), np.nan)
        finally:
            self._count()

    def _descend(self, held: Held, most_trials: int) -> Point:
        from scipy.optimize import least_squares

        assert self.best is not None
        if not self.free:
            self.has_converged = True
            return self.best
        start = np.array([_coordinate(each, self.best.values[each.name]) for each in self.free])
        low, high = np.array(
            [[_coordinate(each, end) for end in (each.low, each.high)] for each in self.free]
        ).T
        # Scaled so, the tolerances below do not depend on the data's units.
        size = np.linalg.norm(self._weighted(self.predictor.data)) or 1.0
        latest: list[Array] = []

        def residuals(z: Array) -> Array:
            predicted = self._predicted(z, held)
            point = self._point(self._values(z), predicted)
            if not latest and not np.isfinite(point.cost):
                raise RunError("the solve fails next to the starting values; choose others")
            if not latest or self.best is None or point.cost < self.best.cost:
                self.best = point
            latest[:] = [predicted]
            return self._weighted(predicted - self.predictor.data) / size

        def jacobian(z: Array) -> Array:
            columns = [
                self._slope(z, latest[0], index, held, high[index], low[index])
                for index in range(len(z))
            ]
            slopes = [
                _slope_of_value(each, value)
                for each, value in zip(self.free, self._values(z).values(), strict=True)
            ]
            assert self.best is not None
            self.best.jacobian = np.column_stack(columns) / slopes
            return np.column_stack(columns) / size

        result = least_squares(
            residuals,
            start,
            jacobian,
            (low, high),
            xtol=1e-7,
            ftol=1e-6,
            gtol=1e-14,
            max_nfev=most_trials,
        )
        self.has_converged = result.status > 0
        return self.best

    def _slope(
        self, z: Array, here: Array, index: int, held: Held, high: float, low: float
    ) -> Array:
        for step in (_DIFFERENCE, -_DIFFERENCE):
            if low <= z[index] + step <= high:
                there = self._predicted(z + step * (np.arange(len(z)) == index), held)
                if np.isfinite(there).all():
                    return self._weighted(there - here) / step
        return np.zeros(len(here))

    def _values(self, z: Array) -> dict[str, float]:
        return {each.name: value_at(each, float(at)) for each, at in zip(self.free, z, strict=True)}


def unit_of(free: Free) -> float:
    """A change that is large for this parameter, if it is not logarithmic."""
    if free.at_order_one is not None:
        return min(0.25, (free.high - free.low) / 4)
    width = free.high - free.low
    return width / 4 if math.isfinite(width) else abs(free.start) or 1.0


def _coordinate(free: Free, value: float) -> float:
    if free.is_logarithmic:
        return 1 + math.log(value / free.start) if value > 0 else -math.inf
    return 1 + (value - free.start) / unit_of(free)


def value_at(free: Free, z: float) -> float:
    value = (
        free.start * math.exp(min(z - 1, 500))
        if free.is_logarithmic
        else free.start + (z - 1) * unit_of(free)
    )
    return min(max(value, free.low), free.high)


def _slope_of_value(free: Free, value: float) -> float:
    return max(value, 1e-300) if free.is_logarithmic else unit_of(free)


def starting_points(free: Sequence[Free], count: int) -> list[dict[str, float]]:
    """The spec's own, then a Latin hypercube within the bounds and 1.5 decades of it."""
    generator, points = np.random.default_rng(0), [{each.name: each.start for each in free}]
    columns = []
    for each in free:
        reach = 1.5 * math.log(10) if each.is_logarithmic else 4
        low, high = (_coordinate(each, end) for end in (each.low, each.high))
        low, high = (
            end if math.isfinite(end) else 1 + side * reach for end, side in ((low, -1), (high, 1))
        )
        shares = (generator.permutation(count - 1) + 0.5) / max(1, count - 1)
        columns.append([value_at(each, low + share * (high - low)) for share in shares])
    return points + [
        dict(zip(points[0], values, strict=True)) for values in zip(*columns, strict=True)
    ]
