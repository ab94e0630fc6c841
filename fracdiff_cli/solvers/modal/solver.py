"""The modal solver as the rest of the package sees it."""

import math
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import RunError
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import StandardEquation
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.modal.engines import direct, fast
from fracdiff_cli.solvers.modal.engines.schedule import Batches
from fracdiff_cli.solvers.modal.splitting import splitting_warnings
from fracdiff_cli.solvers.modal.system import System
from fracdiff_cli.solvers.solver import Pieces, Request, Solver

ENGINES = {"fast": fast.march, "direct": direct.march}
MAX_ROBIN_INTERVALS = 4096


@dataclass(frozen=True)
class ModalSolver(Solver):
    equation: StandardEquation
    cost = 1

    def describe(self) -> str:
        return f"modal: compact differences on an even grid, {self.engine} engine"

    def check_grid(self, grid: Grid) -> None:
        sides = self.model.fields[0].sides
        if any(side.robin and grid.M[side.axis] > MAX_ROBIN_INTERVALS for side in sides):
            raise (self.model.place / "grid").error(
                f"an axis with a Robin side takes M <= {MAX_ROBIN_INTERVALS}; lower M"
            )

    def needed_bytes(self, request: Request) -> float:
        """Counted in arrays of one value per node."""
        grid, sides = request.grid, self.model.fields[0].sides
        products = list(self.equation.source)
        for side in sides:
            products += side.data.products(grid.box, grid.T)
        arrays = 30 + 2 * (len(request.times) if request.keeps_fields else 1) + 8 * len(products)
        if self.engine == "direct":
            arrays += grid.N + 150
        else:
            exponentials = 20 + 6 * math.log(max(1, grid.N / 16))
            arrays += math.ceil(exponentials) + (48 if self.model.scheme.startswith("wsgd") else 96)
            if request.every_step:
                arrays += 96
            if any(product.space.depends_on_time for product in products):
                arrays += 32
        eigenbases = sum(6 * grid.M[side.axis] ** 2 for side in sides if side.robin)
        return 8.0 * (arrays * grid.node_count + eigenbases)

    def check_data(self, grid: Grid) -> None:
        with _overflow_ignored():
            System(self.model, self.equation, grid)

    def march(self, request: Request) -> Pieces:
        grid = request.grid
        wanted = np.union1d(_nearest_steps(grid, request.times), [grid.N])
        with _overflow_ignored():
            system = System(self.model, self.equation, grid)
        batches = ENGINES[self.engine](
            system, None if request.every_step else wanted, request.progress
        )
        with closing(batches):
            while batch := _next_finite(batches):
                steps, u = batch
                warnings = []
                if request.warns and steps[-1] == grid.N:
                    with _overflow_ignored():
                        warnings = splitting_warnings(system, u[-1], lambda: self._unsplit(grid))
                yield Solution(
                    grid.times(steps),
                    grid.mesh,
                    u,
                    {},
                    warnings=tuple(warnings),
                    names=self.model.names,
                    steps=grid.N,
                )

    def _unsplit(self, grid: Grid) -> Array:
        solver = replace(self, model=replace(self.model, scheme="wsgd-unsplit"), engine="fast")
        *_, last = solver.march(Request(grid, np.empty(0)))
        return np.asarray(last.u[-1])


def _nearest_steps(grid: Grid, times: Array) -> Array:
    return np.asarray(np.round(times / grid.T * grid.N).astype(int))


def _overflow_ignored() -> np.errstate:
    """It is reported once it reaches the solution."""
    return np.errstate(over="ignore", invalid="ignore")


def _next_finite(batches: Batches) -> tuple[Array, Array] | None:
    with _overflow_ignored():
        batch = next(batches, None)
    # Once a value has overflowed, no later step is finite again.
    if batch and not np.isfinite(batch[1][-1]).all():
        raise RunError("the solution overflows floating point; rescale the data or the units")
    return batch
