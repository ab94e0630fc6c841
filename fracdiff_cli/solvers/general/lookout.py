"""Finds a threshold or a peak in the fields' values that a step has passed between its stages.

Latent heat is such a peak. No stage has seen it, so no estimate made from the stages can. As in
`expressions.features`, bounds only guide the search, and it takes a real sample to count.
"""

from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.bounds import bounds, bounds_of_each
from fracdiff_cli.expressions.staged import Staged
from fracdiff_cli.expressions.tree import Call, Node, Number, calls, evaluate
from fracdiff_cli.model.grid import open_mesh
from fracdiff_cli.solvers.general.integrals import Integral
from fracdiff_cli.solvers.general.weak_form import WeakForm

_SHARES, _LEVELS = np.linspace(0, 1, 65), 5


class Missed(NamedTuple):
    part: Node
    time: float


class Lookout:
    def __init__(self, form: WeakForm) -> None:
        watches = (_Watch(integral, form) for integral in form.integrals)
        self._watches = [watch for watch in watches if watch.parts]

    def __bool__(self) -> bool:
        return bool(self._watches)

    def missed(self, times: Array, states: Array, counts_start: bool) -> Missed | None:
        """Both begin with the step's start, where a scheme does not evaluate its equations."""
        found = (watch.missed(times, states, counts_start) for watch in self._watches)
        return next(filter(None, found), None)


class _Watch:
    def __init__(self, integral: Integral, form: WeakForm) -> None:
        self._quadrature, self._axes = integral.quadrature, form.model.domain.axes
        self._variables = {
            name: each for name, each in integral.variables.items() if each.rate is None
        }
        allowed = {*self._variables, *self._axes, "t"}
        self.parts = [
            part
            for part in calls(integral.integrand)
            if part.names <= allowed and self._can_hide(part)
        ]
        self._values = Staged(self.parts, [allowed])
        self._sizes = np.zeros(len(self.parts))

    def _can_hide(self, node: Call) -> bool:
        """Terms in several variables may balance at the stages alone, so no such sum is watched."""
        parts = calls(node)
        if all(map(self._is_mild, parts)) or any(part.external for part in parts):
            return False
        return len(node.names - set(self._axes)) == 1 or not self._is_sum(node)

    def _is_mild(self, node: Call) -> bool:
        """A polynomial of low degree in the fields hides nothing."""
        match node:
            case Call("+" | "*", _, None) | Call("^", (_, Number(2.0 | 3.0 | 4.0)), None):
                return True
            case Call("/", (_, below), None):
                return below.names.isdisjoint(self._variables)
        return node.names.isdisjoint(self._variables)

    def _is_sum(self, node: Node) -> bool:
        """Or a multiple of one."""
        if not isinstance(node, Call) or not self._is_mild(node):
            return False
        return node.function == "+" or any(map(self._is_sum, node.arguments))

    def missed(self, times: Array, states: Array, counts_start: bool) -> Missed | None:
        path = open_mesh(self._axes, self._quadrature.mesh, times)
        path |= {
            name: self._quadrature.sampled(states[:, field], axis)
            for name, (field, axis, _) in self._variables.items()
        }
        boxes = {name: _between_stages(values) for name, values in path.items()}
        found = zip(
            self.parts, self._values.run(0, path), bounds_of_each(self.parts, boxes), strict=True
        )
        for index, (part, values, (low, high)) in enumerate(found):
            seen = values if counts_start else values[1:]
            least, greatest = seen.min(axis=0), seen.max(axis=0)
            self._sizes[index] = np.fmax(self._sizes[index], np.abs(seen).max())
            # What is no larger than a change that the stages show is judged with that change.
            enough = max(2 * (greatest - least).max(), 0.25 * self._sizes[index])
            hidden = np.nan_to_num(np.maximum(high - greatest, least - low))
            if hidden.max() > enough:
                stage, *point = np.unravel_index(hidden.argmax(), hidden.shape)
                ends = {
                    name: np.broadcast_to(each, values.shape)[(slice(stage, stage + 2), *point)]
                    for name, each in path.items()
                }
                time = _time_outside(part, ends, least[*point] - enough, greatest[*point] + enough)
                if time is not None:
                    return Missed(part, time)
        return None


def _between_stages(values: Array) -> tuple[Array, Array]:
    if len(values) == 1:
        return values, values
    return np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])


def _time_outside(
    part: Node, ends: dict[str, Array], least: float, greatest: float
) -> float | None:
    """The last one found, on the straight line between two values of each variable."""
    for _ in range(_LEVELS):
        line = {name: first + _SHARES * (last - first) for name, (first, last) in ends.items()}
        values = evaluate(part, line)
        if len(outside := np.flatnonzero((values < least) | (values > greatest))):
            return float(line["t"][outside[-1]])
        low, high = bounds(part, {name: _between_stages(each) for name, each in line.items()})
        cell = np.nan_to_num(np.maximum(high - greatest, least - low)).argmax()
        ends = {name: each[cell : cell + 2] for name, each in line.items()}
    return None
