"""A named formula of numbers that are read off the solution at each kept time."""

from dataclasses import dataclass
from typing import Literal

from fracdiff_cli.expressions.tree import Node


@dataclass(frozen=True)
class Reading:
    """`tree` at a point, or its integral or extreme over the axes that `held` does not fix.

    `tree` is in space, t, the fields and their slopes.
    """

    name: str
    """What it is called in the formula."""
    kind: Literal["point", "integral", "max", "min"]
    tree: Node
    held: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Observable:
    name: str
    formula: Node
    """In t and the names of its readings."""
    readings: tuple[Reading, ...]
