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
from fracdiff_cli.expressions.tree import Node, Number, calls, evaluate
from fracdiff_cli.model.equation import slope_names
from fracdiff_cli.model.extremes import greatest
from fracdiff_cli.model.grid import Mesh, open_mesh, per_step
from fracdiff_cli.model.interpolation import Stencils, element_ends, element_stencils, stencils
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.observable import Reading
from fracdiff_cli.model.quadrature import adaptive_integral
from fracdiff_cli.model.solution import Solution

_FULL_ANGLE = {0: 1.0, 1: 2 * math.pi, 2: 4 * math.pi}
_CELLS_IF_ROUGH = {1: 64, 2: 128, 3: 16}
_SMALL_POWERS = tuple(map(Number, (2.0, 3.0, 4.0)))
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
        is_rough = reading.kind == "integral" and self._is_rough(reading)
        if reading.kind in ("max", "min") or is_rough and len(piece.mesh) == 1:
            found = []
            for index in range(len(piece.t)):
                row = slice(index, index + 1)
                known = {name: values[row] for name, values in earlier.items()}
                found.append(self._searched(reading, piece.rows(row), known))
            return np.array(found) + 0.0
        if reading.name not in self._rules:
            samplers, weights = zip(
                *(self._rule(reading, piece, axis) for axis in range(len(piece.mesh))), strict=True
            )
            self._rules[reading.name] = list(samplers), reduce(np.multiply.outer, weights)
        rule, weight = self._rules[reading.name]
        count = max(1, 2**21 // weight.size)
        sums = []
        for rows in (slice(first, first + count) for first in range(0, len(piece.t), count)):
            known = {name: values[rows] for name, values in earlier.items()}
            weighted = self._sampled(reading.tree, piece.rows(rows), rule, known) * weight
            sums.append(weighted.reshape(len(weighted), -1).sum(axis=1))
        return np.concatenate(sums)

    def _is_rough(self, reading: Reading) -> bool:
        """Whether it is no polynomial, and may jump or be infinite where no element ends."""
        is_whole = not reading.held
        return is_whole and any(
            not part.rule.smooth
            or part.function in ("/", "log")
            or part.function == "^"
            and part.arguments[1] not in _SMALL_POWERS
            for part in calls(reading.tree)
        )

    def _searched(self, reading: Reading, piece: Solution, earlier: dict[str, Array]) -> float:
        """At the piece's one time."""

        def on(mesh: Mesh) -> Array:
            lines = zip(piece.mesh, piece.edges, mesh, strict=True)
            samplers: list[_Sampler] = [
                (x, partial(stencils, nodes, edges, x)) for nodes, edges, x in lines
            ]
            return np.asarray(self._sampled(reading.tree, piece, samplers, earlier)[0])

        if reading.kind == "integral":
            power = self._model.domain.power(0)
            ends = self._cell_ends(reading, piece, 0)
            return _FULL_ANGLE[power] * adaptive_integral(lambda x: on((x,)) * x**power, ends)
        sign = 1 if reading.kind == "max" else -1
        if piece.t[0] == 0:  # initial data may jump, where a polynomial would overshoot
            return float(sign * np.max(sign * on(piece.mesh)))
        return sign * greatest(lambda mesh: sign * on(mesh), piece.mesh)

    def _cell_ends(self, reading: Reading, piece: Solution, axis: int) -> Array:
        name, nodes, spans = piece.axes[axis], piece.mesh[axis], self._model.spans
        ends = np.union1d(
            nodes[element_ends(nodes, piece.edges[axis])], find_breaks([reading.tree], name, spans)
        )
        ends = np.union1d(ends, find_cuts([reading.tree], spans)[name])
        if self._is_rough(reading):
            ends = np.union1d(ends, np.linspace(*spans[name], 1 + _CELLS_IF_ROUGH[len(piece.mesh)]))
        return ends

    def _rule(self, reading: Reading, piece: Solution, axis: int) -> tuple[_Sampler, Array]:
        name, nodes, edges = piece.axes[axis], piece.mesh[axis], piece.edges[axis]
        if name in (held := dict(reading.held)):
            points, weights = np.array([held[name]]), np.ones(1)
            stencils_for = partial(stencils, nodes, edges, points)
        else:
            elements, ends = element_ends(nodes, edges), self._cell_ends(reading, piece, axis)
            gauss, shares = leggauss(int(np.diff(elements).max()) + 2)
            halves = np.diff(ends)[:, None] / 2
            points = (ends[:-1, None] + halves * (1 + gauss)).ravel()
            weights = (halves * shares).ravel()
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
