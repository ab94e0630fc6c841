"""The paper's stability check: how far perturbed initial data moves the solution.

With u(0) perturbed by rho and u_t(0) by rho~, epsilon = v - u - rho. The standard equation is
linear, so v - u solves it with those initial data alone, and one solve gives epsilon.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Flag, Place, argument, choose
from fracdiff_cli.expressions.calculus import laplacian
from fracdiff_cli.expressions.tree import add
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import AXIS_NAMES, Grid, Mesh
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import solution_of, whole_or_nothing
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Progress, Request, Solver
from fracdiff_cli.spec.entries import located
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.sweeps import Case, cases_of, read_resolutions
from fracdiff_cli.studies.norms import l2_norms
from fracdiff_cli.studies.setting import with_tolerance
from fracdiff_cli.studies.study import Row, Study

DEFAULT_RHO = "0.1x"
# In 1D, the grids of the paper's table.
_DEFAULT_GRIDS = {
    1: Resolutions(((100,), (200,)), (500, 1000, 2000, 4000)),
    2: Resolutions(((25, 25), (50, 50)), (250, 500, 1000, 2000)),
    3: Resolutions(((10, 10, 10), (20, 20, 20)), (100, 200, 400, 800)),
}
_NO_BOUND = (
    "no bound is shown where the paper's does not apply: "
    "it needs wsgd, 1 < gamma < 2 and zero flux in 1D or 2D"
)


@dataclass(frozen=True)
class StabilityRow(Row):
    epsilon: float
    bound: float | None
    holds: bool | None


@dataclass(frozen=True)
class StabilityTask(Task):
    """Its problem has the perturbations as psi and phi, and no other data."""

    norm: str
    has_bound: bool

    def run(self, progress: Progress) -> StabilityRow:
        problem, grid = self.case.problem, self.grid
        final = _at_end(self.solver, grid, progress).u[-1]
        rho = problem.psi.sample(grid.mesh)[0]
        epsilon = self._norm(final - rho)
        bound = self._bound(rho) if self.has_bound else None
        holds = None if bound is None else epsilon <= bound
        return StabilityRow(self.case.settings, list(grid.M), grid.N, epsilon, bound, holds)

    def _norm(self, values: Array) -> float:
        return _norm(values, self.grid.mesh, self.norm)

    def _bound(self, rho: Array) -> float:
        """B = (5 / Gamma(gamma) + 1) (|kappa1 Laplace rho|^2 + |kappa2 rho|^2 + |rho~|^2)^(1/2)."""
        problem = self.case.problem
        rho_tilde = problem.phi.sample(self.grid.mesh)
        parts = (problem.kappa1 * self._laplacian(rho), problem.kappa2 * rho, rho_tilde)
        return (5 / math.gamma(problem.gamma) + 1) * math.hypot(*map(self._norm, parts))

    def _laplacian(self, rho: Array) -> Array:
        problem = self.case.problem
        if self.norm == "l2":
            differences = (
                _second_difference(rho, axis) / h**2 for axis, h in enumerate(self.grid.h)
            )
            return np.asarray(sum(differences))
        place = problem.psi.place
        if not isinstance(problem.psi, Formula):
            raise place.error("must be a formula for the norm 'paper'; give one, or use l2")
        with located(place):
            analytic = laplacian(problem.psi.node, AXIS_NAMES[: rho.ndim])
        return Formula(analytic, place).sample(self.grid.mesh)


@dataclass(frozen=True)
class TwoSolvesTask(Task):
    """For any equation: its solution with the first field's initial data perturbed, and without."""

    norm: str
    rho: Data
    rho_tilde: Data
    has_bound = False

    @property
    def work(self) -> int:
        return 2 * self.grid.work

    def run(self, progress: Progress) -> StabilityRow:
        model = self.solver.model
        first, *others = model.fields
        initial, velocity = (
            Formula(add(data.tree(), change.tree()), change.place, model.domain.axes)
            for data, change in ((first.initial, self.rho), (first.velocity, self.rho_tilde))
        )
        fields = (replace(first, initial=initial, velocity=velocity), *others)
        perturbed = _at_end(choose_solver(replace(model, fields=fields)), self.grid, progress)
        plain = _at_end(self.solver, self.grid, progress).on(perturbed.mesh)
        differences = [perturbed[name] - plain[name] for name in model.names]
        differences[0] -= self.rho.sample(plain.mesh)
        epsilon = math.hypot(*(_norm(each, plain.mesh, self.norm) for each in differences))
        return StabilityRow(
            self.case.settings, list(plain.M), self.grid.N or perturbed.N, epsilon, None, None
        )


def _at_end(solver: Solver, grid: Grid, progress: Progress) -> Solution:
    with whole_or_nothing():
        return solution_of(solver, Request(grid, np.array([grid.T]), progress=progress))


def _norm(values: Array, mesh: Mesh, norm: str) -> float:
    size = np.abs(values).max() or 1.0  # squares must not overflow
    scaled = values.reshape(1, *map(len, mesh)) / size
    return float(size * (np.linalg.norm(scaled) if norm == "paper" else l2_norms(scaled, mesh)[0]))


def _second_difference(values: Array, axis: int) -> Array:
    """Mirrored at the walls, as zero flux has it."""
    padding = [(1, 1) if other == axis else (0, 0) for other in range(values.ndim)]
    return np.diff(np.pad(values, padding, mode="reflect"), 2, axis=axis)


def plan_stability(
    cases: Sequence[Case], rho: Any, rho_tilde: Any, M: Any, N: Any, norm: str, engine: str
) -> tuple[list[StabilityTask | TwoSolvesTask], dict[str, str]]:
    """The tasks, and the options that they come to."""
    norm = choose(norm, ("l2", "paper"), argument("--norm"))
    tasks: list[StabilityTask | TwoSolvesTask] = []
    options: dict[str, str] = {}
    for case in cases:
        problem, flags = case.problem, read_resolutions(case.problem, M, N)
        changes = _perturbations(problem, rho, rho_tilde)
        if not problem.model.standard:
            solver = choose_solver(problem.model, engine)
            places = (Place(("psi",), {(): Flag(flag)}) for flag in ("--rho", "--rho-tilde"))
            shift, push = map(problem.scope.in_space, changes, places)
            if not push.is_zero and not _has_velocity(problem):
                raise push.place.error("must be 0, since no order is above 1; remove it")
            tasks += [
                TwoSolvesTask(case, grid, solver, norm, shift, push)
                for grid in problem.grids(flags)
            ]
        else:
            alone = Case(case.settings, _perturbation_alone(problem, *changes))
            solver = choose_solver(alone.problem.model, engine)
            is_wsgd = problem.scheme.startswith("wsgd")
            has_bound = is_wsgd and problem.model.is_covered_by_paper and problem.gamma < 2
            grids = problem.grids(flags.over(_DEFAULT_GRIDS[problem.dimensions]))
            tasks += [StabilityTask(alone, grid, solver, norm, has_bound) for grid in grids]
        options = options or {
            "norm": norm,
            "engine": solver.engine,
            "rho": str(changes[0]),
            "rho_tilde": str(changes[1]),
        }
    return tasks, options


def _has_velocity(problem: Problem) -> bool:
    model = problem.model
    if model.standard:
        return model.standard.gamma > 1
    return any(each.needs_velocity for each in model.derivatives if each.field == model.names[0])


def _perturbations(problem: Problem, rho: Any, rho_tilde: Any) -> tuple[Any, Any]:
    axes = problem.model.domain.axes
    if isinstance(rho, str) and rho == DEFAULT_RHO and "x" not in axes:
        rho = "0.1r" if axes else "0.1"
    if rho_tilde is None:
        rho_tilde = rho if _has_velocity(problem) else 0
    return rho, rho_tilde


def _perturbation_alone(problem: Problem, rho: Any, rho_tilde: Any) -> Problem:
    """The standard equation with these initial data, and no other."""
    scope = problem.scope
    entries = {
        key: getattr(problem, key) for key in ("name", "gamma", "kappa1", "kappa2", "T", "scheme")
    }
    entries |= {"domain": problem.box, "psi": rho, "phi": rho_tilde}
    entries["parameters"] = {
        name: scope.constants[name] for name in scope.parameters if name in scope.constants
    }
    entries["boundary"] = {side.name: _without_data(side) for side in problem.sides}
    origins = {**problem.place.origins, ("psi",): Flag("--rho"), ("phi",): Flag("--rho-tilde")}
    return Problem(**entries, origins=origins)


def _without_data(side: Side) -> Any:
    return {"value": "dirichlet", "periodic": "periodic"}.get(side.kind) or {"robin": side.robin}


def run_stability(
    tasks: Sequence[StabilityTask | TwoSolvesTask], options: dict[str, str], execution: Execution
) -> Study[StabilityRow]:
    outcomes = run_tasks(tasks, execution)
    study = Study("stability", tasks[0].case.problem.name, options, list(outcomes.results.values()))
    study.notes = [] if all(task.has_bound for task in tasks) else [_NO_BOUND]
    study.note_failures(tasks, outcomes)
    return study


def stability(
    problem: Problem,
    rho: Any = DEFAULT_RHO,
    rho_tilde: Any = None,
    *,
    M: Any = None,
    N: Any = None,
    norm: str = "l2",
    engine: str = "fast",
    sweep: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    tol: float | None = None,
) -> Study[StabilityRow]:
    """As `fracdiff stability`: a row for every M with every N."""
    cases = cases_of(with_tolerance(problem, tol), sweep)
    tasks, options = plan_stability(cases, rho, rho_tilde, M, N, norm, engine)
    study = run_stability(tasks, options, Execution(jobs, scheduler))
    study.raise_or_warn()
    return study
