"""Warns where the data has features that fall between the nodes."""

import numpy as np

from fracdiff_cli.core.grid import Grid, Mesh, format_intervals, probe_mesh
from fracdiff_cli.core.model.fields import Field
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.errors import InputError

_PROBES = {1: 8192, 2: 192, 3: 40}


def resolution_warnings(problem: Problem, grid: Grid) -> list[str]:
    """Data whose mean size on the nodes is far from its true one has features between them."""
    count = _PROBES[problem.dimensions]
    if min(grid.M) > count / 2:
        return []
    probes = probe_mesh(grid.box, count)
    fields = [problem.psi, problem.phi, *(product.field for product in problem.source)]
    missed = (field.place for field in fields if _is_missed(field, grid, probes))
    advice = f"has features that M = {format_intervals(grid.M)} does not resolve; raise M"
    return [place.say(advice) for place in dict.fromkeys(missed)]


def _is_missed(field: Field, grid: Grid, probes: Mesh) -> bool:
    time = np.array([0.37 * grid.T])
    try:
        true_mean = np.abs(field.sample(probes, time)).mean()
    except InputError:
        return False
    on_nodes = np.abs(field.sample(grid.mesh, time)[0])
    for count in grid.M:
        on_nodes = np.trapezoid(on_nodes, axis=0) / count
    return bool(on_nodes < 0.5 * true_mean or 0 < 2 * true_mean < on_nodes)
