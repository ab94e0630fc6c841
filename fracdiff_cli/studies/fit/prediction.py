"""What the model gives for the measured points, on a mesh and steps that can be held still."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import RunError
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import solution_at_any_times
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Request
from fracdiff_cli.spec.measurements import Measured
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.solve.doubling import grid_for_tolerance


@dataclass(frozen=True)
class Held:
    """The mesh and the steps of one solve. Choosing them anew for each trial would be noise."""

    grid: Grid
    plan: Any
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Predictor:
    problem: Problem
    grid: Grid
    engine: str
    measured: Sequence[Measured]

    @property
    def data(self) -> Array:
        return np.concatenate([each.values for each in self.measured])

    @property
    def sigmas(self) -> Array | None:
        given = [each.sigmas for each in self.measured if each.sigmas is not None]
        return np.concatenate(given) if given else None

    def choose(self, values: Mapping[str, float], tol: float) -> tuple[Array, Held]:
        """The prediction at this tolerance, and what it took."""
        problem = self.problem.replace(**values)
        model = replace(problem.model, tol=tol)
        solver = choose_solver(model, self.engine)
        grid = replace(self.grid, box=model.domain.box, T=model.T)
        if not solver.can_choose(grid):
            grid = grid_for_tolerance(problem, solver, grid, np.array([grid.T]))[0]
        solution = self._solved(model, Held(grid, None))
        return self._read(solution), Held(grid, solution.plan, solution.warnings)

    def predict(self, values: Mapping[str, float], held: Held) -> Array:
        return self._read(self._solved(self.problem.replace(**values).model, held))

    def _solved(self, model: Model, held: Held) -> Solution:
        times = np.unique(np.concatenate([each.t for each in self.measured]))
        if times[-1] > model.T:
            raise RunError(f"T = {model.T:g} lies before the last measurement")
        grid = replace(held.grid, box=model.domain.box, T=model.T)
        return solution_at_any_times(
            choose_solver(model, self.engine), Request(grid, times, plan=held.plan)
        )

    def _read(self, solution: Solution) -> Array:
        predicted = np.concatenate([_at_points(solution, each) for each in self.measured])
        if not np.isfinite(predicted).all():
            raise RunError("an observed value is not finite at a measured time; check 'observe'")
        return predicted


def _at_points(solution: Solution, measured: Measured) -> Array:
    rows = solution.t.searchsorted(measured.t * (1 - 1e-12))
    if measured.name in solution.observed:
        return np.asarray(solution.observed[measured.name][rows])
    values = np.empty(len(rows))
    for row in np.unique(rows):
        here = rows == row
        unique = [np.unique(x[here], return_inverse=True) for x in measured.points]
        field = solution.rows(slice(row, row + 1)).on(tuple(x for x, _ in unique))[measured.name][0]
        values[here] = field[tuple(index for _, index in unique)]
    return values
