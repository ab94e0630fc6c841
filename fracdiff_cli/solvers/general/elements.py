"""Continuous polynomials on Gauss-Lobatto nodes along one axis, and rules to integrate them."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import margin

Use = Literal["nodes", "values", "slopes", "flux"]
"""What a rule is for: averaging onto nodes, or a source with or without slopes, or a flux."""

# In place of r = 0, so that the r^m of a volume cancels the 1/r^m of a point source.
_CENTRE = 1e-30


class Rule(NamedTuple):
    """`values` and `slopes` take the unknowns to the points. The weights include r^m."""

    points: Array
    weights: Array
    values: Any
    slopes: Any


@cache
def lobatto(degree: int) -> tuple[Array, Array, Array]:
    """On [-1, 1]: nodes, weights, and the matrix from nodal values to Legendre coefficients."""
    inner = legendre.legroots(legendre.legder([0] * degree + [1]))
    nodes = np.concatenate([[-1], (inner - inner[::-1]) / 2, [1]])
    to_legendre = np.linalg.inv(legendre.legvander(nodes, degree))
    return nodes, 2 * to_legendre[0], to_legendre


@cache
def _reference(degree: int, is_gauss: bool) -> Rule:
    """Lobatto's rule makes the mass diagonal, but loses two orders at the centre of a sphere."""
    nodes, weights, to_legendre = lobatto(degree)
    points, weights = legendre.leggauss(degree + 2) if is_gauss else (nodes, weights)
    values = legendre.legvander(points, degree) @ to_legendre if is_gauss else np.eye(degree + 1)
    slopes = legendre.legvander(points, degree - 1) @ legendre.legder(to_legendre)
    return Rule(points, weights, values, slopes)


@dataclass(frozen=True, eq=False)
class Elements:
    edges: Array
    degrees: Array
    breaks: Array
    """The edges at which data may jump. There it is sampled just inside each element."""
    is_periodic: bool
    power: int
    """m, where volumes carry r^m."""

    @cached_property
    def starts(self) -> Array:
        """The index of each edge among the nodes."""
        return np.concatenate([[0], np.cumsum(self.degrees)])

    @cached_property
    def nodes(self) -> Array:
        nodes = np.empty(self.starts[-1] + 1)
        for degree, chosen in self._by_degree():
            nodes[self._indices(degree, chosen)] = self._mapped(lobatto(degree)[0], chosen)
        nodes[self.starts] = self.edges
        return nodes

    @property
    def size(self) -> int:
        """How many unknowns there are: the last node of a periodic axis is the first."""
        return int(self.starts[-1]) + (0 if self.is_periodic else 1)

    def split(self, chosen: Array) -> "Elements":
        middles = self._middles[chosen]
        return replace(
            self, edges=np.union1d(self.edges, middles), degrees=np.repeat(self.degrees, 1 + chosen)
        )

    def with_degree(self, degree: int) -> "Elements":
        return replace(self, degrees=np.full_like(self.degrees, degree))

    def rule(self, use: Use) -> Rule:
        if self.degrees[0] == 1:
            return self._half_node_rule if use == "flux" else self._cell_rule
        if self.power > 0 and use != "nodes":
            return self._gauss_rule
        return self._lobatto_rule if use in ("slopes", "flux") else self._nodal_rule

    @cached_property
    def _half_node_rule(self) -> Rule:
        """Central differences have their fluxes at the half nodes."""
        widths, left = np.diff(self.edges)[:, None], np.arange(len(self.degrees))[:, None]
        columns = (left + [0, 1]) % self.size
        values, slopes = (
            _by_rows(entries, columns, self.size) for entries in (0.5, np.array([-1, 1]) / widths)
        )
        return Rule(self._middles, widths[:, 0] * self._middles**self.power, values, slopes)

    @cached_property
    def _cell_rule(self) -> Rule:
        """Each node has the volume between its two half nodes, and the mean of their slopes."""
        halves = np.union1d(self.edges, self._middles)
        weights = np.diff(halves ** (self.power + 1)) / (self.power + 1)
        rule = self._lobatto_rule._replace(weights=weights)
        merged = _merged(rule)
        owner = merged.points.searchsorted(rule.points)
        shares = (1 / np.bincount(owner)[owner], (owner, np.arange(len(owner))))
        return merged._replace(slopes=sparse.csr_array(shares) @ rule.slopes)

    @cached_property
    def _lobatto_rule(self) -> Rule:
        return self._by_element(is_gauss=False)

    @cached_property
    def _gauss_rule(self) -> Rule:
        return self._by_element(is_gauss=True)

    @cached_property
    def _nodal_rule(self) -> Rule:
        return _merged(self._lobatto_rule)

    def rule_at(self, position: float) -> Rule:
        """For a wall or a point source, at the edge nearest to the position."""
        edge = self.edges[np.abs(self.edges - position).argmin()]
        rule = self._lobatto_rule
        beside = np.flatnonzero(np.abs(rule.points - edge) <= 2 * margin(self._span))
        mean = sparse.csr_array(np.full((1, len(beside)), 1 / len(beside)))
        point = np.array([_CENTRE if self.power and edge == 0 else rule.points[beside].mean()])
        return Rule(point, point**self.power, rule.values[beside[:1]], mean @ rule.slopes[beside])

    @property
    def _span(self) -> tuple[float, float]:
        return self.edges[0], self.edges[-1]

    @property
    def _middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def _by_degree(self) -> list[tuple[int, Array]]:
        return [(int(p), np.flatnonzero(self.degrees == p)) for p in np.unique(self.degrees)]

    def _indices(self, degree: int, chosen: Array) -> Array:
        return np.asarray(self.starts[chosen, None] + np.arange(degree + 1))

    def _mapped(self, reference: Array, chosen: Array) -> Array:
        lower, upper = self.edges[chosen, None], self.edges[chosen + 1, None]
        return np.asarray((lower * (1 - reference) + upper * (1 + reference)) / 2)

    def _by_element(self, is_gauss: bool) -> Rule:
        """Every element has points of its own, so an edge counts twice."""
        first = np.concatenate([[0], np.cumsum(self.degrees + (2 if is_gauss else 1))])
        points, weights, entries = np.empty(first[-1]), np.empty(first[-1]), []
        for degree, chosen in self._by_degree():
            reference, halves = _reference(degree, is_gauss), np.diff(self.edges)[chosen, None] / 2
            rows = first[chosen, None] + np.arange(len(reference.points))
            points[rows] = self._mapped(reference.points, chosen)
            weights[rows] = halves * reference.weights
            columns = self._indices(degree, chosen)[:, None, :] % self.size
            block = (
                rows[..., None],
                columns,
                reference.values,
                reference.slopes / halves[..., None],
            )
            entries.append([part.ravel() for part in np.broadcast_arrays(*block)])
        weights *= np.maximum(points, _CENTRE) ** self.power
        if not is_gauss:
            at_break = np.isin(self.edges, self.breaks) * margin(self._span)
            points[first[:-1]] += at_break[:-1]
            points[first[1:] - 1] -= at_break[1:]
        rows, columns, *parts = map(np.concatenate, zip(*entries, strict=True))
        values, slopes = (
            sparse.csr_array((part, (rows, columns)), (len(points), self.size)) for part in parts
        )
        values.eliminate_zeros()
        return Rule(points, weights, values, slopes)


def _merged(rule: Rule) -> Rule:
    """Lobatto's, with the two points of an edge as one, except at a break. It has no slopes."""
    first = np.flatnonzero(np.diff(rule.points, prepend=-np.inf))
    values = _by_rows(1.0, rule.values.indices[first, None], rule.values.shape[1])
    return Rule(rule.points[first], np.add.reduceat(rule.weights, first), values, None)


def _by_rows(entries: Array | float, columns: Array, size: int) -> Any:
    """A sparse matrix with as many entries in each row."""
    starts = np.arange(0, columns.size + 1, columns.shape[1])
    return sparse.csr_array(
        (np.full(columns.shape, entries).ravel(), columns.ravel(), starts), (len(columns), size)
    )
