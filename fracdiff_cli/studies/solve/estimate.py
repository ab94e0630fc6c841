"""The error that a given M or N leaves, from solves on other grids.

A companion with half the M and a third of the N costs little, and sees thin layers, coarse steps
and lost tails alike. Where it disagrees, two finer solves say by how much, and in which direction.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import FracdiffError, RunError
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.schemes import SPACE_ORDERS
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import solution_at_any_times
from fracdiff_cli.solvers.solver import Progress, Request, Solver
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.solve.long_steps import may_damp, on_chosen_steps, outruns_steps

WARN_ABOVE = 0.01
"""Of a field's size, or of its variation if that is less."""

_MOST_WORK_TO_CONFIRM = 1e9


class Estimate(NamedTuple):
    error: float | None
    warnings: tuple[str, ...] = ()


def companion_of(grid: Grid) -> Grid:
    return replace(grid, M=tuple(math.ceil(count / 2) for count in grid.M), N=math.ceil(grid.N / 3))


@dataclass(frozen=True)
class Estimator:
    """Errors are arrays with one value for each field."""

    problem: Problem
    solver: Solver
    grid: Grid
    solution: Solution
    """At the kept times after 0."""
    start: Solution
    progress: Progress
    witness: Solution | None = None
    """At an earlier time that is not kept. At a single one, two waves can meet by chance."""

    def from_companion(self) -> Estimate:
        difference = None
        has_room = min(self.grid.M, default=0) not in (2, 3) and self.grid.N not in (1, 2)
        if has_room:
            with suppress(FracdiffError):
                companion, midway = self._companion()
                may_be_damped = self._may_damp and self._is_at_rest(companion, midway)
                if (may_be_damped or self._is_outrun) and self._from_chosen_steps:
                    return self._from_chosen_steps
                difference = self._seen_by(companion) if self._is_witnessed(midway) else None
        if difference is not None and np.all(difference <= WARN_ABOVE * self._scales()):
            return Estimate(float(difference.max()) / self._cautious_ratio())
        try:
            if difference is None or self.grid.work * self.solver.cost <= _MOST_WORK_TO_CONFIRM:
                return self.from_finer_grids()
        except FracdiffError as error:
            if difference is None:
                return Estimate(
                    None, (f"the error is not known, since a finer solve failed: {error}",)
                )
        return self._unconfirmed(difference)

    def _seen_by(self, companion: Solution) -> Array | None:
        """Its distance; None if the solution lies between its nodes, as a fast wave can."""
        there = self.solution.on(companion.mesh)
        if any(
            np.ptp(there[name]) < 0.5 * np.ptp(values)
            for name, values in self.solution.fields.items()
        ):
            return None
        return self._distance(companion)

    def _companion(self) -> tuple[Solution, Solution]:
        """At the kept times, and midway to the last where that tells more."""
        kept = self.solution.t
        midway = kept[-1] / 2 if self._may_damp else kept[-1]
        if self.witness:
            midway = self.witness.t[0]
        times = np.union1d(kept, midway)
        found = self._solved(companion_of(self.grid), times, is_companion=True)
        return found.rows(times.searchsorted(kept)), found.rows(times == midway)

    def _is_witnessed(self, midway: Solution) -> bool:
        if self.witness is None:
            return True
        then = replace(self, solution=self.witness)
        scales = np.maximum(then._scales(), self._scales())
        return bool(np.all(then._distance(midway) <= WARN_ABOVE * scales))

    def _is_at_rest(self, companion: Solution, midway: Solution) -> bool:
        # A few steps leave more of a wave midway, and may still leave none at the end.
        share = 0.1 if self.grid.N < 20 else 0.01
        for name, values in self.solution.fields.items():
            moved, size = np.abs(values[-1] - self.start[name]).max(), np.abs(values[-1]).max()
            if np.abs(companion[name][-1] - midway[name]).max() <= share * moved + 1e-4 * size:
                return True
        return False

    @property
    def _may_damp(self) -> bool:
        return bool(self.grid.N) and may_damp(self.solver.model)

    @cached_property
    def _is_outrun(self) -> bool:
        return outruns_steps(self.solver, self.grid, self.solution.t, WARN_ABOVE)

    @cached_property
    def _from_chosen_steps(self) -> Estimate | None:
        """None if these steps cannot hide anything, or chosen ones find the same."""
        if not (self._may_damp or self._is_outrun):
            return None
        scales, solution = self._scales(), self.solution
        sizes = np.array([np.abs(values).max() for values in solution.fields.values()])
        tol = max(1e-6, WARN_ABOVE / 3 * float((scales / np.maximum(sizes, scales)).min()))
        try:
            chosen = on_chosen_steps(
                self.problem, self.grid, solution.t, tol, solution.intervals is None
            )
        except RunError as error:
            return Estimate(None, (f"the error is not known, since a check failed: {error}",))
        if chosen is None:
            return None
        distance = np.abs(self._difference(solution, chosen)).max(axis=1)
        doubt = np.maximum(3 * tol * sizes, 3 * (chosen.estimate or 0))
        if np.all(distance <= np.maximum(WARN_ABOVE * scales, doubt)):
            return None
        return Estimate(float(distance.max()), self._warnings(0 * distance, distance))

    def _cautious_ratio(self) -> float:
        """Half of what the companion's difference is over the error, by the lower of the orders."""
        model = self.solver.model
        ratios = [2.0 ** SPACE_ORDERS[model.space] - 1] if any(self.grid.M) else []
        ratios += [3**model.rates.final - 1] if self.grid.N else []
        return float(min(8.0, *ratios) / 2)

    def from_finer_grids(self) -> Estimate:
        """Richardson's estimate, made in time and in space apart since their orders differ."""
        in_space = in_time = np.zeros((len(self.solution.names), 1))
        if any(self.grid.M):
            finer = self._solved(self.grid.refined(space=2))
            in_space = self._difference(self.solution, finer) / (
                1 - 2 ** -SPACE_ORDERS[self.solver.model.space]
            )
        if self.grid.N:
            finer = self._solved(self.grid.refined(time=2))
            in_time = self._difference(self.solution, finer) / (
                1 - 2**-self.solver.model.rates.final
            )
        parts = (np.abs(part).max(axis=1) for part in (in_space, in_time))
        error, warnings = float(np.abs(in_space + in_time).max()), self._warnings(*parts)
        # What is left of a damped wave differs between the grids, but by next to nothing.
        is_plain = warnings and error > WARN_ABOVE * np.abs([*self.start.fields.values()]).max()
        hidden = None if is_plain and not self._is_outrun else self._from_chosen_steps
        if hidden and (hidden.error or math.inf) > error:
            return hidden
        return Estimate(error, warnings)

    def _unconfirmed(self, difference: Array) -> Estimate:
        """Where finer solves are out of reach, one more coarse solve tells space from time."""
        in_space = difference if any(self.grid.M) else 0 * difference
        if any(self.grid.M) and self.grid.N:
            with suppress(FracdiffError):
                in_space = self._distance(
                    self._solved(replace(companion_of(self.grid), N=self.grid.N))
                )
        return Estimate(
            float(difference.max()), self._warnings(in_space, np.abs(difference - in_space))
        )

    def _solved(
        self, grid: Grid, times: Array | None = None, is_companion: bool = False
    ) -> Solution:
        """What a companion chooses of its grid goes unchecked, so it may only raise a doubt."""
        keeps_fields = self.solution.intervals is None
        request = Request(
            grid,
            self.solution.t if times is None else times,
            progress=self.progress,
            is_companion=is_companion,
            keeps_fields=keeps_fields,
        )
        return solution_at_any_times(self.solver, request)

    def _difference(self, solution: Solution, other: Solution) -> Array:
        """At the first one's nodes, with one row for each field."""
        other = other.on(solution.mesh)
        return np.array(
            [(values - other[name]).ravel() for name, values in solution.fields.items()]
        )

    def _distance(self, coarse: Solution) -> Array:
        return np.asarray(np.abs(self._difference(coarse, self.solution)).max(axis=1))

    def _scales(self) -> Array:
        scales, floor = [], 1e-300
        if self.solution.intervals is not None:
            # What is observed may be 0 by symmetry, and the fields are not there to tell.
            floor += 1e-11 * np.abs([*self.solution.fields.values()]).max()
        for name, values in self.solution.fields.items():
            start, size = self.start[name], np.abs(values).max()
            variation = max(values.max(), start.max()) - min(values.min(), start.min())
            if not self.solution.mesh:
                # A single number may be back at its start whenever it is kept.
                variation = max(variation, 1e-4 * size)
            round_off = 1e-10 * max(size, np.abs(start).max()) + floor
            scales.append(max(min(size, variation), round_off))
        return np.array(scales)

    def _warnings(self, in_space: Array, in_time: Array) -> tuple[str, ...]:
        shares = (in_space + in_time) / self._scales()
        field = int(shares.argmax())
        if shares[field] <= WARN_ABOVE:
            return ()
        space, time, name = in_space[field], in_time[field], self.solution.names[field]
        if min(space, time) > max(space, time) / 3:
            fault = "in space and in time; raise M and N"
        else:
            fault = "in space; raise M" if space > time else "in time; raise N"
        is_size = self._scales()[field] >= np.abs(self.solution[name]).max()
        share = f"{shares[field]:.0%} of" if shares[field] < 1 else "more than"
        return (
            f"on {self.grid}, {name} may be off by {space + time:.1e}, {share} its "
            f"{'size' if is_size else 'variation'}: the grid is too coarse {fault}, or use --tol",
        )
