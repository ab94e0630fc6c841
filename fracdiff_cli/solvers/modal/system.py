"""The problem after discretisation in space: D^gamma v = -L v + loads, v(0) = 0.

v is u less its initial value and less the lift of the boundary data.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.data import Data, Product
from fracdiff_cli.model.grid import Grid, per_step
from fracdiff_cli.model.model import Model, StandardEquation
from fracdiff_cli.model.time_factors import Power, TimeFactor
from fracdiff_cli.solvers.modal.bracket import bracket_terms
from fracdiff_cli.solvers.modal.loads import Closure, Load
from fracdiff_cli.solvers.modal.schemes import RECURRENCES
from fracdiff_cli.solvers.modal.schemes.recurrence import Drive
from fracdiff_cli.solvers.modal.space.modes import Modes
from fracdiff_cli.solvers.modal.time.sampling import split_powers
from fracdiff_cli.solvers.modal.unseparated import UnseparatedLoad


class System:
    def __init__(self, model: Model, equation: StandardEquation, grid: Grid) -> None:
        self.equation, (self.field,), self.grid = equation, model.fields, grid
        self.scheme = RECURRENCES[model.scheme](self.equation.gamma, grid)
        self.closure = closure = Closure(self.equation, self.field.sides, grid)
        self.is_split = self.scheme.splits and len(grid.M) == 2 and model.is_covered_by_paper
        self.initial = closure.initial(self.field.initial)
        self.velocity = closure.initial(self.field.velocity)
        self.loads: dict[tuple[TimeFactor, bool], Load] = {}
        """By their time factor, and whether they come from the boundary closure."""
        self.unseparated: list[UnseparatedLoad] = []
        self._add(Power(0.0), Load(closure.zeros(), self.initial))
        if self.scheme.subtracts_velocity:
            self._add(Power(1.0), Load(closure.zeros(), self.velocity))
        self._add_source()
        self._add_boundary_data()

    @cached_property
    def modes(self) -> Modes:
        return Modes(self.closure.axes, self.equation.kappa1, self.equation.kappa2)

    @cached_property
    def inertia(self) -> Array | float:
        """The factor on v^n - v^(n-1) in each mode: 1, plus ADI's splitting term."""
        return 1 + self.modes.splitting(self.scheme.implicit_weight) if self.is_split else 1.0

    @cached_property
    def stepped_rates(self) -> Array:
        """Dividing by the inertia leaves the recurrence of an unsplit scheme."""
        return self.modes.rates / self.inertia if self.is_split else self.modes.rates

    def forcing(self, drives: Sequence[Drive]) -> Array:
        """The load of each drive in each mode of that recurrence."""
        forcing = np.empty((len(drives), len(self.modes.rates)))
        last = None
        for row, drive in zip(forcing, drives, strict=True):
            if drive.load is not last:
                last, in_modes = drive.load, self.in_modes(drive.load)[0]
            np.divide(in_modes, self.inertia, out=row)
            if drive.damped:
                row /= 1 + self.scheme.implicit_weight * self.modes.rates
        return forcing

    def in_modes(self, load: Load) -> Array:
        source = (
            self.modes.analyse(load.source)
            if load.source.any()
            else np.zeros((len(load.source), len(self.modes.rates)))
        )
        if load.lift is None:
            return source
        return source - self.modes.rates * self.modes.analyse(load.lift)

    def drives(self) -> list[Drive]:
        """Fresh ones for each march, since their amplitudes keep state."""
        drives = []
        for (factor, at_wall), load in self.loads.items():
            drives += self.scheme.drives(load, factor, at_wall)
        if not self.scheme.subtracts_velocity and self.velocity.any():
            drives.append(Drive(Load(self.velocity), lambda steps: self.grid.tau * (steps > 0)))
        return drives

    def _add_source(self) -> None:
        closure = self.closure
        for product in self.equation.source:
            if product.space.depends_on_time:
                self._add_unseparated(product, closure.whole_source)
                continue
            self._add(product.factor, Load(closure.inside(product.space)))
            self._add(product.factor, closure.source_at_walls(product.space), at_wall=True)
            for factor, load in bracket_terms(product, closure, self.equation, self.grid):
                if isinstance(factor, Power) and factor.exponent > 0:
                    self._gather(factor, load, at_wall=True)  # too small to need a start-up
                else:
                    self._add(factor, load, at_wall=True)

    def _add_boundary_data(self) -> None:
        for wall in self.closure.walls:
            load_of = partial(self.closure.boundary_data, wall)
            for product in wall.side.data.products(self.grid.box, self.grid.T):
                if product.space.depends_on_time:
                    self._add_unseparated(product, load_of)
                else:
                    self._add(product.factor, load_of(product.space), at_wall=True)

    def _add_unseparated(self, product: Product, load_of: Callable[[Data, Array], Load]) -> None:
        unseparated = UnseparatedLoad(product, load_of, self.grid, self.scheme.exact_powers_below)
        self.unseparated.append(unseparated)
        for exponent, load in unseparated.start:
            self._add(Power(exponent), load)

    def _add(self, factor: TimeFactor, load: Load, at_wall: bool = False) -> None:
        """Gathers loads by time factor, so that the form of a formula does not matter."""
        if load.is_zero:
            return
        below = self.scheme.exact_powers_below
        powers, remainder = split_powers(factor, below, self.grid)
        for exponent, coefficient in powers:
            power = Power(exponent, factor.place)
            self._gather(power, load * coefficient, at_wall and exponent >= below)
        if remainder:
            self._gather(remainder, load, at_wall)

    def _gather(self, factor: TimeFactor, load: Load, at_wall: bool) -> None:
        known = self.loads.get((factor, at_wall))
        self.loads[factor, at_wall] = load if known is None else known + load

    def assemble(self, v: Array, steps: Array) -> Array:
        """u on all nodes from v on the unknown ones, both by step. Overwrites v."""
        grid, walls = self.grid, self.closure.walls
        times = grid.times(np.maximum(steps, 1))
        v += self.initial
        if self.scheme.subtracts_velocity and self.velocity.any():
            v += per_step(times, len(grid.M)) * self.velocity
        driven = [wall for wall in walls if not wall.side.data.is_zero]
        data = [wall.side.data.sample(wall.mesh, times) for wall in driven]
        for wall, q in zip(driven, data, strict=True):
            wall.spread(wall.equation_weight * q, v)
        u = self._padded(v)
        for wall, q in zip(driven, data, strict=True):
            if wall.side.kind == "value":
                u[wall.index] = q
        if steps[0] == 0:
            u[0] = self.field.initial.sample(grid.mesh)[0]
        return u

    def _padded(self, v: Array) -> Array:
        shape = (len(v), *(count + 1 for count in self.grid.M))
        if v.shape == shape:
            return v
        u = np.zeros(shape)
        u[self.closure.unknowns] = v
        for number, axis in enumerate(self.closure.axes, start=1):
            if axis.lower.kind == "periodic":
                u.swapaxes(0, number)[-1] = u.swapaxes(0, number)[0]
        return u
