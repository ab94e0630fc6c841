"""Evaluates formulas again and again, redoing only the parts whose variables have changed."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.tree import Call, Name, Node, Number, multiply

_Step = tuple[int, Callable[..., Any], tuple[int, ...]]


class Staged:
    """`stages` groups the variables from those that change least often to those that change most.

    A part that occurs twice is evaluated once. The caller chooses numpy's error state.
    """

    def __init__(self, nodes: Sequence[Node], stages: Sequence[Collection[str]]) -> None:
        self._stage_of = {name: stage for stage, names in enumerate(stages) for name in names}
        self._slots: dict[Hashable, int] = {}
        self._values: list[Any] = []
        self._stages: list[int] = []
        self._inputs: list[list[tuple[int, str]]] = [[] for _ in stages]
        self._steps: list[list[_Step]] = [[] for _ in stages]
        self._results = [self._slot(node) for node in nodes]

    def run(self, stage: int, variables: Mapping[str, Array]) -> list[Any]:
        """The formulas' values, which are current once every stage has run in order."""
        values = self._values
        for slot, name in self._inputs[stage]:
            values[slot] = variables[name]
        for slot, function, arguments in self._steps[stage]:
            values[slot] = function(*map(values.__getitem__, arguments))
        return [values[slot] for slot in self._results]

    def _slot(self, node: Node) -> int:
        """Where the node's value is kept, once the steps that lead to it are listed."""
        match node:
            case Number(value):
                return self._input(node, np.float64(value), stage=0)
            case Name(name):
                return self._input(node, None, self._stage_of[name])
            case Call("^", (base, Number(2.0 | 3.0 | 4.0 as count)), None):
                # Several times quicker than a power.
                return reduce(partial(self._step, np.multiply), [self._slot(base)] * int(count))
            case Call("*", _, None):
                factors = sorted(map(self._slot, _factors(node)), key=self._stages.__getitem__)
                return reduce(partial(self._step, np.multiply), factors)
            case Call("+", terms, None):
                return self._sum(terms)
        return self._step(node.rule.evaluate, *map(self._slot, node.arguments))

    def _sum(self, terms: Sequence[Node]) -> int:
        """What changes least often is added up first, as it is multiplied first in a product."""
        first, *others = sorted(terms, key=lambda term: (self._stage(term), _is_negated(term)))
        total = self._slot(first)
        for term in others:
            if isinstance(term, Call) and _is_negated(term):
                total = self._step(np.subtract, total, self._slot(multiply(*term.arguments[1:])))
            else:
                total = self._step(np.add, total, self._slot(term))
        return total

    def _stage(self, node: Node) -> int:
        return max((self._stage_of[name] for name in node.names), default=0)

    def _input(self, node: Number | Name, value: Any, stage: int) -> int:
        if node not in self._slots:
            slot = self._new_slot(node, value, stage)
            if isinstance(node, Name):
                self._inputs[stage].append((slot, node.name))
        return self._slots[node]

    def _step(self, function: Callable[..., Any], *arguments: int) -> int:
        key = (function, arguments)
        if key not in self._slots:
            stage = max(self._stages[argument] for argument in arguments)
            self._steps[stage].append((self._new_slot(key, None, stage), function, arguments))
        return self._slots[key]

    def _new_slot(self, key: Hashable, value: Any, stage: int) -> int:
        self._slots[key] = len(self._values)
        self._values.append(value)
        self._stages.append(stage)
        return self._slots[key]


def _factors(node: Node) -> list[Node]:
    if isinstance(node, Call) and node.function == "*":
        return [factor for argument in node.arguments for factor in _factors(argument)]
    return [node]


def _is_negated(node: Node) -> bool:
    return isinstance(node, Call) and node.function == "*" and node.arguments[0] == Number(-1.0)
