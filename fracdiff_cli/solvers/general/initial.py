"""Initial data on the unknowns. At a jump or a dirac it is projected, which keeps its mass."""

from typing import Any

import numpy as np
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.calculus import derivative
from fracdiff_cli.expressions.diracs import split_diracs
from fracdiff_cli.expressions.tree import ONE, ZERO, Node, evaluate
from fracdiff_cli.model.data import START, Data
from fracdiff_cli.model.formula import Formula
from fracdiff_cli.model.grid import open_mesh
from fracdiff_cli.solvers.general.quadrature import Quadrature
from fracdiff_cli.solvers.general.weak_form import WeakForm


def initial_values(form: WeakForm, field: int, data: Data) -> tuple[Array, Array]:
    """Those to start from, and those to show at t = 0.

    They differ only on a radial axis with breaks, where the projection overshoots.
    """
    if data.is_zero:
        return np.zeros(form.size), np.zeros(form.size)
    axes, spikes = form.model.domain.axes, dict(split_diracs(data.tree()))
    spread = spikes.pop((), ZERO)
    smooth = Formula(spread, data.place, axes) if spikes else data
    capacity, volume = _capacity(form, field), form.quadrature((), frozenset())
    nodal = Quadrature([elements.rule("nodes") for elements in form.tensor], frozenset())
    start = shown = _projected(smooth, capacity, nodal, axes)
    if (
        form.tensor
        and form.tensor[0].power
        and form.model.space == "elements"
        and _jumps_along_radius(nodal, smooth)
    ):
        start = _projected(smooth, capacity, volume, axes)
    for where, strength in spikes.items():
        point = form.quadrature(tuple((axes.index(name), at) for name, at in where), frozenset())
        load = point.tested(Formula(strength, data.place, axes).sample(point.mesh), None)[0]
        spike = _solved(volume, np.ones(volume.shape), load)
        start, shown = start + spike, shown + spike
    return start, shown


def _capacity(form: WeakForm, field: int) -> Node:
    """The coefficient of the field's highest derivative: that times the field is conserved."""
    equation, model = form.model.equations[field], form.model
    own = [each for each in equation.derivatives if each.field == model.names[field]]
    if not own:
        return ONE
    tree = derivative(equation.source, max(own, key=lambda each: each.highest).name)
    return tree if tree.names <= set(model.domain.axes) else ONE


def _jumps_along_radius(nodal: Quadrature, data: Data) -> bool:
    values = data.sample(nodal.mesh)[0]
    same_node = np.diff(nodal.rules[0].values.indices) == 0
    return bool(np.abs(np.diff(values, axis=0)[same_node]).max(initial=0) > 1e-9 * np.ptp(values))


def _projected(data: Data, capacity: Node, quadrature: Quadrature, axes: tuple[str, ...]) -> Array:
    weight = np.abs(evaluate(capacity, open_mesh(axes, quadrature.mesh, START)))
    weight = np.where(np.isfinite(weight) & (weight > 0), weight, 1.0)
    weight = np.broadcast_to(weight, (1, *quadrature.shape))
    values = data.sample(quadrature.mesh)
    if quadrature.is_nodal:
        return values.ravel().copy()
    return _solved(quadrature, weight, quadrature.tested(weight * values, None)[0])


def _solved(quadrature: Quadrature, weight: Array, load: Array) -> Array:
    values = quadrature.matrix(None)
    mass: Any = values.T @ sparse.diags_array((weight * quadrature.weights).ravel()) @ values
    if mass.nnz == len(load):
        return np.asarray(load / mass.diagonal())
    from scipy.sparse.linalg import spsolve

    return np.asarray(spsolve(mass.tocsc(), load))
