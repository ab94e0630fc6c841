"""The problem after discretisation in space: D^gamma v = -L v + loads, v(0) = 0.

v is u less its initial value and less the lift of the boundary data.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.core.bracket import bracket_terms
from fracdiff_cli.core.grid import Grid, per_step
from fracdiff_cli.core.loads import Closure, Load
from fracdiff_cli.core.model.fields import Field, Product
from fracdiff_cli.core.moving import MovingLoad
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.core.schemes import SCHEMES
from fracdiff_cli.core.schemes.scheme import Drive, Term
from fracdiff_cli.core.space.modes import Modes
from fracdiff_cli.core.time.factors import TimeFactor
from fracdiff_cli.core.time.powers import Power


class System:
    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid = problem, grid
        self.scheme = SCHEMES[problem.scheme](problem.gamma, grid)
        self.closure = closure = Closure(problem, grid)
        self.is_split = (
            self.scheme.splits and problem.dimensions == 2 and problem.is_in_papers_class
        )
        self.initial, self.velocity = closure.initial(problem.psi), closure.initial(problem.phi)
        self._loads: dict[tuple[TimeFactor, bool], Load] = {}
        self.moving: list[MovingLoad] = []
        self._add(Power(0.0), Load(closure.zeros(), self.initial))
        if self.scheme.subtracts_velocity:
            self._add(Power(1.0), Load(closure.zeros(), self.velocity))
        self._add_source()
        self._add_boundary_data()

    @property
    def terms(self) -> list[Term]:
        return [Term(factor, load, at_wall) for (factor, at_wall), load in self._loads.items()]

    @cached_property
    def modes(self) -> Modes:
        return Modes(self.closure.axes, self.problem.kappa1, self.problem.kappa2)

    @property
    def inertia(self) -> Array | float:
        """The factor on v^n - v^(n-1) in each mode: 1, plus ADI's splitting term."""
        return 1 + self.modes.splitting(self.scheme.implicit_weight) if self.is_split else 1.0

    def in_modes(self, load: Load) -> Array:
        source = self.modes.analyse(load.source)
        if load.lift is None:
            return source
        return source - self.modes.rates * self.modes.analyse(load.lift)

    def drives(self) -> list[Drive]:
        """Fresh streams for one march."""
        drives = [drive for term in self.terms for drive in self.scheme.drives(term)]
        if not self.scheme.subtracts_velocity and self.velocity.any():
            drives.append(Drive(Load(self.velocity), lambda steps: self.grid.tau * (steps > 0)))
        return drives

    def _add_source(self) -> None:
        closure = self.closure
        for product in self.problem.source:
            if product.field.depends_on_time:
                self._add_moving(product, closure.whole_source)
                continue
            self._add(product.factor, Load(closure.inside(product.field)))
            self._add(product.factor, closure.source_at_walls(product.field), at_wall=True)
            for factor, load in bracket_terms(product, closure, self.problem, self.grid):
                if isinstance(factor, Power) and factor.exponent > 0:
                    self._gather(factor, load, at_wall=True)  # too small to need a start-up
                else:
                    self._add(factor, load, at_wall=True)

    def _add_boundary_data(self) -> None:
        for wall in self.closure.walls:
            load_of = partial(self.closure.boundary_data, wall)
            for product in wall.side.data.products(self.grid.box, self.grid.T):
                if product.field.depends_on_time:
                    self._add_moving(product, load_of)
                else:
                    self._add(product.factor, load_of(product.field), at_wall=True)

    def _add_moving(self, product: Product, load_of: Callable[[Field, Array], Load]) -> None:
        moving = MovingLoad(product, load_of, self.grid, self.scheme.exact_powers_below)
        self.moving.append(moving)
        for exponent, load in moving.start:
            self._add(Power(exponent), load)

    def _add(self, factor: TimeFactor, load: Load, at_wall: bool = False) -> None:
        """Gathers loads by time factor, so that the form of a formula does not matter."""
        if load.is_zero:
            return
        below = self.scheme.exact_powers_below
        powers, remainder = factor.split(below, self.grid)
        for exponent, coefficient in powers:
            power = Power(exponent, factor.place)
            self._gather(power, load * coefficient, at_wall and exponent >= below)
        if remainder:
            self._gather(remainder, load, at_wall)

    def _gather(self, factor: TimeFactor, load: Load, at_wall: bool) -> None:
        known = self._loads.get((factor, at_wall))
        self._loads[factor, at_wall] = load if known is None else known + load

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
            u[0] = self.problem.psi.sample(grid.mesh)[0]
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
