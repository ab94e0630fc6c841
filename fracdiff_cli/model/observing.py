"""Reads the observed values off pieces of a solution, whichever solver made it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial, reduce

import numpy as np
from numpy.polynomial.legendre import leggauss

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import find_breaks
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.tree import Node, evaluate
from fracdiff_cli.model.equation import slope_names
from fracdiff_cli.model.extremes import greatest
from fracdiff_cli.model.grid import Mesh, open_mesh, per_step
from fracdiff_cli.model.interpolation import Stencils, element_ends, element_stencils, stencils
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.observable import Reading
from fracdiff_cli.model.solution import Solution

_FULL_ANGLE = {0: 1.0, 1: 2 * math.pi, 2: 4 * math.pi}
_Sampler = tuple[Array, Callable[[bool], Stencils]]
"""Points along an axis, and the stencils of the values or, if asked, the slopes there."""


class Observer:
    """For pieces that all have one mesh."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._slopes = slope_names(model.names, model.domain.axes)
        self._rules: dict[str, tuple[list[_Sampler], Array]] = {}

    def observed(self, piece: Solution) -> Solution:
        if not self._model.observables:
            return piece
        values: dict[str, Array] = {"t": piece.t, **({} if piece.mesh else piece.fields)}
        series = {}
        for observable in self._model.observables:
            for reading in observable.readings:
                if reading.name not in values:
                    values[reading.name] = self._read(reading, piece, values)
            series[observable.name] = evaluate(observable.formula, values) + np.zeros(len(piece.t))
        return replace(piece, observed=series)

    def _read(self, reading: Reading, piece: Solution, earlier: dict[str, Array]) -> Array:
        if reading.kind in ("max", "min"):
            sign = 1 if reading.kind == "max" else -1
            extremes = (
                greatest(
                    partial(
                        self._signed,
                        sign,
                        reading.tree,
                        piece.rows(slice(i, i + 1)),
                        {name: v[i : i + 1] for name, v in earlier.items()},
                    ),
                    piece.mesh,
                )
                for i in range(len(piece.t))
            )
            return sign * np.fromiter(extremes, float) + 0.0
        if reading.name not in self._rules:
            samplers, weights = zip(
                *(self._rule(reading, piece, axis) for axis in range(len(piece.mesh))), strict=True
            )
            self._rules[reading.name] = list(samplers), reduce(np.multiply.outer, weights)
        rule, weight = self._rules[reading.name]
        values = self._sampled(reading.tree, piece, rule, earlier)
        return np.asarray((values * weight).reshape(len(piece.t), -1).sum(axis=1))

    def _signed(
        self, sign: int, tree: Node, piece: Solution, earlier: dict[str, Array], mesh: Mesh
    ) -> Array:
        samplers: list[_Sampler] = [
            (x, partial(stencils, nodes, edges, x))
            for nodes, edges, x in zip(piece.mesh, piece.edges, mesh, strict=True)
        ]
        return np.asarray(sign * self._sampled(tree, piece, samplers, earlier)[0])

    def _rule(self, reading: Reading, piece: Solution, axis: int) -> tuple[_Sampler, Array]:
        name, nodes, edges = piece.axes[axis], piece.mesh[axis], piece.edges[axis]
        if name in (held := dict(reading.held)):
            points, weights = np.array([held[name]]), np.ones(1)
            stencils_for = partial(stencils, nodes, edges, points)
        else:
            elements, spans = element_ends(nodes, edges), self._model.spans
            ends = np.union1d(nodes[elements], find_breaks([reading.tree], name, spans))
            ends = np.union1d(ends, find_cuts([reading.tree], spans)[name])
            gauss, shares = leggauss(int(np.diff(elements).max()) + 2)
            halves = np.diff(ends)[:, None] / 2
            points, weights = (
                (ends[:-1, None] + halves * (1 + gauss)).ravel(),
                (halves * shares).ravel(),
            )
            stencils_for = partial(element_stencils, nodes, elements, points)
        if reading.kind == "integral":
            power = self._model.domain.power(axis)
            weights = weights * _FULL_ANGLE[power] * points**power
        return (points, cache(stencils_for)), weights

    def _sampled(
        self, tree: Node, piece: Solution, samplers: list[_Sampler], earlier: dict[str, Array]
    ) -> Array:
        mesh = tuple(points for points, _ in samplers)
        variables = {name: per_step(values, len(mesh)) for name, values in earlier.items()}
        variables |= open_mesh(piece.axes, mesh, piece.t)
        for name in tree.names - variables.keys():
            field, along = self._slopes.get(name, (name, None))
            values = piece[field]
            for axis, (_, stencils_for) in enumerate(samplers):
                values = stencils_for(piece.axes[axis] == along).apply(values, 1 + axis)
            variables[name] = values
        return np.broadcast_to(evaluate(tree, variables), (len(piece.t), *map(len, mesh)))
