"""Long steps damp waves and instabilities, and average quick data, on one grid as on the next.

Chosen steps resolve each change however small, and so can tell.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError
from fracdiff_cli.expressions.tree import Node, calls, evaluate
from fracdiff_cli.model.equation import slope_names
from fracdiff_cli.model.grid import FREE, Grid, open_mesh, probe_mesh
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.model.time_factors import TimeFormula
from fracdiff_cli.running.marching import best_solution_of
from fracdiff_cli.solvers import choose_solver
from fracdiff_cli.solvers.solver import Request, Solver
from fracdiff_cli.spec.method import GENERAL_DEFAULT
from fracdiff_cli.spec.problem import Problem

_MOST_NODES = 300_000
_POINTS = legendre.leggauss(8)[0]
_BEYOND_A_PARABOLA = np.linalg.inv(legendre.legvander(_POINTS, 7))[3:]
_MOST_TIMES, _MOST_PARTS = 16, 100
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


def outruns_steps(solver: Solver, grid: Grid, times: Array, share: float) -> bool:
    """Whether data swings, by this share of its size, within a step that ends on a kept time."""
    model, ends = solver.model, times[-_MOST_TIMES:]
    if solver.ends_steps_anywhere or not grid.N:
        return False
    starts = solver.step_times(grid, np.maximum(solver.steps_at(grid, ends) - 1, 0))
    within = starts + np.outer(1 + _POINTS, ends - starts) / 2
    probes = open_mesh(model.domain.axes, probe_mesh(model.domain.box, 5), within.ravel())
    for part in _changing_data(model)[:_MOST_PARTS]:
        with suppress(InputError), np.errstate(all="ignore"):
            values = evaluate(part, probes).reshape(len(_POINTS), -1)
            if np.abs(_BEYOND_A_PARABOLA @ values).max() > share * np.abs(values).max():
                return True
    return False


def _changing_data(model: Model) -> list[Node]:
    trees = model.running_trees()
    for product in model.standard.source if model.standard else ():
        trees.append(product.space.tree())
        if isinstance(product.factor, TimeFormula):
            trees.append(product.factor.formula)
    parts = dict.fromkeys(part for tree in trees for part in calls(tree))
    known = (part for part in parts if "t" in part.names and part.names <= model.spans.keys())
    return [part for part in known if not any(each.rule.is_derived for each in calls(part))]


def on_chosen_steps(
    problem: Problem, grid: Grid, times: Array, tol: float, keeps_fields: bool = True
) -> Solution | None:
    """None if the general solver cannot take the problem, or would take too long."""
    if grid.node_count > _MOST_NODES:
        return None
    space = "central" if problem.model.space == "central" and not grid.has_free_mesh else None
    request = Request(replace(grid, N=FREE), times, keeps_fields=keeps_fields)
    try:
        general = problem.with_keys("the check", scheme=GENERAL_DEFAULT, space=space, grading=None)
        return best_solution_of(choose_solver(replace(general.model, tol=tol)), request)
    except InputError:
        return None
