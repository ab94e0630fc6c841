"""Evaluates formulas again and again, redoing only the parts whose variables have changed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.tree import Call, Name, Node, Number, multiply

_Step = tuple[int, Callable[..., Any], list[int]]


class Staged:
    """`stages` groups the variables from those that change least often to those that change most.

    A part that occurs twice is evaluated once. The caller chooses numpy's error state.
    """

    def __init__(self, nodes: Sequence[Node], stages: Sequence[Collection[str]]) -> None:
        self._stage_of = {name: stage for stage, names in enumerate(stages) for name in names}
        self._slots: dict[Node, int] = {}
        self._values: list[Any] = []
        self._inputs: list[list[tuple[int, str]]] = [[] for _ in stages]
        self._steps: list[list[_Step]] = [[] for _ in stages]
        self._results = [self._slot(node) for node in nodes]

    def run(self, stage: int, variables: Mapping[str, Array]) -> list[Any]:
        """The formulas' values, which are current once every stage has run in order."""
        values = self._values
        for slot, name in self._inputs[stage]:
            values[slot] = variables[name]
        for slot, function, arguments in self._steps[stage]:
            values[slot] = function(*[values[argument] for argument in arguments])
        return [values[slot] for slot in self._results]

    def _slot(self, node: Node) -> int:
        match node:
            case Call("^", (base, Number(2.0 | 3.0 | 4.0 as count)), None):
                node = multiply(*[base] * int(count))  # several times quicker than a power
        if node in self._slots:
            return self._slots[node]
        arguments = list(map(self._slot, node.arguments)) if isinstance(node, Call) else []
        slot = self._slots[node] = len(self._values)
        self._values.append(np.float64(node.value) if isinstance(node, Number) else None)
        stage = max((self._stage_of[name] for name in node.names), default=0)
        if isinstance(node, Name):
            self._inputs[stage].append((slot, node.name))
        elif isinstance(node, Call):
            self._steps[stage].append((slot, node.rule.evaluate, arguments))
        return slot
