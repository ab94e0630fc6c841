"""Long implicit steps damp waves and instabilities, so two grids can agree that nothing moves.

Chosen steps resolve each change however small, and so can tell.
"""

from dataclasses import replace

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError
from fracdiff_cli.model.equation import slope_names
from fracdiff_cli.model.grid import FREE, Grid
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.running.marching import best_solution_of
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Request
from fracdiff_cli.spec.method import GENERAL_DEFAULT
from fracdiff_cli.spec.problem import Problem

_MOST_NODES = 300_000
_HIGHEST_DAMPED_ORDER = 1.5
"""Up to it, a wave dies by itself within a period or two."""


def has_waves(model: Model) -> bool:
    return model.orders.highest > _HIGHEST_DAMPED_ORDER


def may_damp(model: Model) -> bool:
    """Whether the equation can keep up a motion that its scheme would damp."""
    if has_waves(model):
        return not model.scheme.startswith("wsgd")
    if model.standard:
        return False
    (name, *others), (equation, *_) = model.names, model.equations
    reacts_or_drifts = equation.source.names & {name, *slope_names([name], model.domain.axes)}
    return bool(others or reacts_or_drifts or any(name in each.names for each in equation.flux))


def on_chosen_steps(
    problem: Problem, grid: Grid, times: Array, tol: float, keeps_fields: bool = True
) -> Solution | None:
    """None if the general solver cannot take the problem, or would take too long."""
    if grid.node_count > _MOST_NODES:
        return None
    space = "central" if problem.model.space == "central" else None
    request = Request(replace(grid, N=FREE), times, is_companion=True, keeps_fields=keeps_fields)
    try:
        general = problem.with_keys("the check", scheme=GENERAL_DEFAULT, space=space, grading=None)
        return best_solution_of(choose_solver(replace(general.model, tol=tol)), request)
    except InputError:
        return None
