"""Warns where the data has features that fall between the nodes."""

import numpy as np

from fracdiff_cli.errors import InputError
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import Grid, Mesh, format_intervals, probe_mesh
from fracdiff_cli.model.model import Model

_PROBES = {1: 8192, 2: 192, 3: 40}


def missed_data(model: Model, grid: Grid) -> list[str]:
    """Data whose mean size on the nodes is far from its true one has features between them."""
    count = _PROBES[len(grid.M)]
    if min(grid.M) > count / 2:
        return []
    probes = probe_mesh(grid.box, count)
    given = [data for field in model.fields for data in (field.initial, field.velocity)]
    given += [product.space for product in model.standard.source]
    missed = (data.place for data in given if _is_missed(data, grid, probes))
    advice = f"has features that M = {format_intervals(grid.M)} does not resolve; raise M"
    return [place.say(advice) for place in dict.fromkeys(missed)]


def _is_missed(data: Data, grid: Grid, probes: Mesh) -> bool:
    time = np.array([0.37 * grid.T])
    try:
        true_mean = np.abs(data.sample(probes, time)).mean()
    except InputError:
        return False
    on_nodes = np.abs(data.sample(grid.mesh, time)[0])
    for count in grid.M:
        on_nodes = np.trapezoid(on_nodes, axis=0) / count
    return bool(on_nodes < 0.5 * true_mean or 0 < 2 * true_mean < on_nodes)
