"""The modal solver as the rest of the package sees it."""

import math
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import RunError
from fracdiff_cli.model.data import Product
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import StandardEquation
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.modal.engines import direct, fast, interpolated
from fracdiff_cli.solvers.modal.engines.responses import Responses
from fracdiff_cli.solvers.modal.engines.schedule import Batches
from fracdiff_cli.solvers.modal.engines.threads import engine_threads
from fracdiff_cli.solvers.modal.splitting import splitting_warnings
from fracdiff_cli.solvers.modal.system import System
from fracdiff_cli.solvers.solver import Pieces, Request, Solver

ENGINES = {"fast": fast.march, "direct": direct.march}
MAX_ROBIN_INTERVALS = 4096
_FEWEST_STEPS_TO_INTERPOLATE = 32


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
        return self._bytes(request, self._may_interpolate(request.grid))

    def _products(self, grid: Grid) -> list[Product]:
        sides = self.model.fields[0].sides
        return [
            *self.equation.source,
            *(each for side in sides for each in side.data.products(grid.box, grid.T)),
        ]

    def _may_interpolate(self, grid: Grid) -> bool:
        is_large = self.engine == "fast" and grid.node_count >= interpolated.FEWEST_NODES
        return (
            is_large
            and grid.N >= _FEWEST_STEPS_TO_INTERPOLATE
            and not any(each.space.depends_on_time for each in self._products(grid))
        )

    def _bytes(self, request: Request, interpolates: bool) -> float:
        """Counted in arrays of one value per node."""
        grid = request.grid
        sides = self.model.fields[0].sides
        products = self._products(request.grid)
        kept = len(request.times) if request.keeps_fields else 1
        arrays = 30 + 2 * kept + 8 * len(products)
        if interpolates:
            most = interpolated.most_fields(grid.node_count)
            held = (
                most + interpolated.batched_fields(grid.node_count)
                if request.every_step
                else 2 * min(most, len(request.times))
            )
            arrays += held - 12
        elif self.engine == "direct":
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
            batches = self._batches(system, None if request.every_step else wanted, request)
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

    def _batches(self, system: System, wanted: Array | None, request: Request) -> Batches:
        if self._may_interpolate(system.grid):
            with engine_threads():
                responses = Responses(system, wanted)
                is_resolved = responses.resolve()
            if is_resolved:
                return interpolated.march(responses, request.progress)
            if (needed := self._bytes(request, interpolates=False)) > request.most_bytes:
                raise (self.model.place / "grid").error(
                    f"{system.grid} needs about {needed / 1e9:.1f} GB of memory for a wave like "
                    "this, more than is free; lower M, or overrule this with --memory"
                )
        return ENGINES[self.engine](system, wanted, request.progress)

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
