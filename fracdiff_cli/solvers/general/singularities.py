"""Points at which a solution is infinite or jumps, so that no mesh meets a tolerance there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import find_breaks, margin
from fracdiff_cli.expressions.diracs import split_diracs
from fracdiff_cli.expressions.terms import known_parts
from fracdiff_cli.expressions.tree import Node, evaluate
from fracdiff_cli.model.equation import slope_name
from fracdiff_cli.model.grid import probe_points
from fracdiff_cli.model.model import Field, Model
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.general.meshing import Tensor

Point = dict[str, float]
"""Some axes, each with a position. With fewer than all, it is a line or a plane."""

_WIDEST_ZONE = 1 / 32


@dataclass(frozen=True)
class Zones:
    """About the singular points. Errors in them are not counted."""

    model: Model
    points: Sequence[Point] = ()
    width: float = _WIDEST_ZONE
    """To either side of a point, as a share of each axis."""

    @staticmethod
    def of(model: Model) -> "Zones":
        """They leave out every point that is observed."""
        points, width = _singular_points(model), _WIDEST_ZONE
        readings = (each for observable in model.observables for each in observable.readings)
        for observed in (dict(each.held) for each in readings if each.kind == "point"):
            for point in points:
                shares = (abs(observed[x] - at) / np.ptp(model.spans[x]) for x, at in point.items())
                if distance := float(max(shares)):
                    width = min(width, max(distance / 2, 1e-7))
        return Zones(model, points, width)

    def narrowed(self) -> "Zones":
        return replace(self, width=self.width / 4)

    def hold(self, tensor: Tensor) -> Array:
        """For each node, whether it lies in one."""
        near = np.zeros([len(elements.nodes) for elements in tensor], dtype=bool)
        for point in self.points:
            along = [
                np.abs(elements.nodes - point[x]) <= 1.000001 * self.width * np.ptp(elements.edges)
                if x in point
                else np.full(len(elements.nodes), True)
                for x, elements in zip(self.model.domain.axes, tensor, strict=True)
            ]
            near |= reduce(np.logical_and.outer, along)
        return near

    def hide(self, tensor: Tensor, solution: Solution) -> bool:
        """Whether nearly all of the solution lies in them, and they can still be narrowed."""
        if not self.points or self.width < 1e-6:
            return False
        values = np.abs([each[1:] for each in solution.fields.values()])
        beyond, closer = (
            values.max(where=~zones.hold(tensor), initial=0) for zones in (self, self.narrowed())
        )
        return bool(closer > 30 * beyond)

    def warnings(self) -> list[str]:
        if not self.points:
            return []
        first, *others = self.points
        where = ", ".join(f"{name} = {position:g}" for name, position in first.items())
        more = f" and {len(others)} more such place(s)" if others else ""
        return [
            f"the solution is infinite or jumps at {where}{more}; its error is bounded only "
            f"beyond {100 * self.width:.2g}% of the domain from there"
        ]


def _singular_points(model: Model) -> list[Point]:
    points = [*_concentrated_sources(model)]
    for index, field in enumerate(model.fields):
        points += [*_jumps_of_given_values(model, field), *_undamped_jumps(model, index)]
    return [dict(items) for items in dict.fromkeys(tuple(sorted(p.items())) for p in points)]


def _concentrated_sources(model: Model) -> Iterator[Point]:
    """A dirac across two directions or more. Without memory, one at a single time fades at once."""
    has_memory = not all(each.is_whole and each.highest == 1 for each in model.derivatives)
    inside = [equation.source for equation in model.equations]
    if has_memory:
        inside += model.initial_trees()
    walls = {side.data.tree(): side for field in model.fields for side in field.sides}
    for tree in [*inside, *walls]:
        for where in split_diracs(tree):
            point = {name: position for name, position in where if name != "t"}
            if point and (side := walls.get(tree)):
                point[side.name[0]] = model.domain.box[side.axis][side.is_upper]
            is_on_centre = point.get("r") == 0
            if (len(point) > 1 or is_on_centre) and (has_memory or "t" not in dict(where)):
                yield point


def _jumps_of_given_values(model: Model, field: Field) -> Iterator[Point]:
    """Along a wall, or where two walls meet."""
    given = [side for side in field.sides if side.kind == "value"]
    walls = {
        side.name: {side.name[0]: model.domain.box[side.axis][side.is_upper]} for side in given
    }
    for side in given:
        for name in set(model.domain.axes) - walls[side.name].keys():
            for position in _jumps(side.data.tree(), name, model):
                yield walls[side.name] | {name: position}
    for first, second in combinations(given, 2):
        if first.axis != second.axis:
            corner = walls[first.name] | walls[second.name]
            one, other = (_probed(side.data.tree(), corner, model) for side in (first, second))
            size = max(
                np.abs(_probed(side.data.tree(), walls[side.name], model)).max()
                for side in (first, second)
            )
            if np.abs(one - other).max() > 1e-9 * size:
                yield corner


def _undamped_jumps(model: Model, index: int) -> Iterator[Point]:
    """A field that has no derivative along an axis keeps every jump that its data has there."""
    field, equation = model.fields[index], model.equations[index]
    for name in model.domain.axes:
        if slope_name(field.name, name) not in equation.names:
            trees = [
                field.initial.tree(),
                field.velocity.tree(),
                *known_parts(equation.source, model.spans),
            ]
            yield from (
                {name: position} for tree in trees for position in _jumps(tree, name, model)
            )


def _jumps(tree: Node, name: str, model: Model) -> Iterator[float]:
    span, size = model.spans[name], np.abs(_probed(tree, {}, model)).max()
    for position in find_breaks([tree], name, model.spans).tolist():
        before, after = (
            _probed(tree, {name: position + side * margin(span)}, model) for side in (-1, 1)
        )
        if position not in span and np.abs(after - before).max() > 1e-9 * size:
            yield position


def _probed(tree: Node, fixed: Point, model: Model) -> Array:
    lines = [
        [fixed[name]] if name in fixed else probe_points(*span, 7)
        for name, span in model.spans.items()
    ]
    return evaluate(tree, dict(zip(model.spans, np.ix_(*lines), strict=True)))
