"""The paper's stability check: how far perturbed initial data moves the solution.

With u(0) perturbed by rho and u_t(0) by rho~, epsilon = v - u - rho. The equation is linear, so
v - u solves the problem with those initial data alone, and one solve gives epsilon.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Flag, argument, choose
from fracdiff_cli.expressions.calculus import laplacian
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.running.marching import solution_at_end
from fracdiff_cli.running.runner import Execution, run_tasks
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Progress
from fracdiff_cli.spec.entries import located
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.sweeps import Case, cases_of, read_resolutions
from fracdiff_cli.studies.study import Row, Study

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
        final = solution_at_end(self.solver, grid, progress).u[-1]
        rho = problem.psi.sample(grid.mesh)[0]
        epsilon = self._norm(final - rho)
        bound = self._bound(rho) if self.has_bound else None
        holds = None if bound is None else epsilon <= bound
        return StabilityRow(self.case.settings, list(grid.M), grid.N, epsilon, bound, holds)

    def _norm(self, values: Array) -> float:
        weight = 1 if self.norm == "paper" else math.sqrt(math.prod(self.grid.h))
        return weight * float(scipy.linalg.norm(values.ravel()))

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


def _second_difference(values: Array, axis: int) -> Array:
    """Mirrored at the walls, as zero flux has it."""
    padding = [(1, 1) if other == axis else (0, 0) for other in range(values.ndim)]
    return np.diff(np.pad(values, padding, mode="reflect"), 2, axis=axis)


def plan_stability(
    cases: Sequence[Case], rho: Any, rho_tilde: Any, M: Any, N: Any, norm: str, engine: str
) -> list[StabilityTask]:
    norm = choose(norm, ("l2", "paper"), argument("--norm"))
    tasks = []
    for settings, problem in cases:
        perturbed = _perturbation(problem, rho, rho_tilde)
        solver = choose_solver(perturbed.model, engine)
        is_wsgd = problem.scheme.startswith("wsgd")
        has_bound = is_wsgd and problem.model.is_covered_by_paper and problem.gamma < 2
        resolutions = read_resolutions(problem, M, N).over(_DEFAULT_GRIDS[problem.dimensions])
        tasks += [
            StabilityTask(Case(settings, perturbed), grid, solver, norm, has_bound)
            for grid in problem.grids(resolutions)
        ]
    return tasks


def _perturbation(problem: Problem, rho: Any, rho_tilde: Any) -> Problem:
    if rho_tilde is None:
        rho_tilde = rho if problem.gamma > 1 else 0
    boundary = {side.name: _without_data(side) for side in problem.sides}
    changes = {"psi": rho, "phi": rho_tilde, "g": 0, "exact": None, "boundary": boundary}
    origins = {**problem.place.origins, ("psi",): Flag("--rho"), ("phi",): Flag("--rho-tilde")}
    return Problem(**problem.entries | changes, origins=origins)


def _without_data(side: Side) -> Any:
    return {"value": "dirichlet", "periodic": "periodic"}.get(side.kind) or {"robin": side.robin}


def run_stability(tasks: Sequence[StabilityTask], execution: Execution) -> Study[StabilityRow]:
    first = tasks[0]
    problem = first.case.problem
    options = {"norm": first.norm, "engine": first.solver.engine}
    options |= {
        key: str(problem.entries[entry]) for key, entry in (("rho", "psi"), ("rho_tilde", "phi"))
    }
    outcomes = run_tasks(tasks, execution)
    study = Study("stability", problem.name, options, list(outcomes.results.values()))
    study.notes = [] if all(task.has_bound for task in tasks) else [_NO_BOUND]
    study.note_failures(tasks, outcomes)
    return study


def stability(
    problem: Problem,
    rho: Any = "0.1x",
    rho_tilde: Any = None,
    *,
    M: Any = None,
    N: Any = None,
    norm: str = "l2",
    engine: str = "fast",
    sweep: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Study[StabilityRow]:
    """As `fracdiff stability`: a row for every M with every N."""
    tasks = plan_stability(cases_of(problem, sweep), rho, rho_tilde, M, N, norm, engine)
    study = run_stability(tasks, Execution(jobs, scheduler))
    study.raise_or_warn()
    return study
