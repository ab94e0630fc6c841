"""The call that every solver answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution

Progress: TypeAlias = Callable[[int], None]
"""Told how much of `Grid.work` was just done."""

Pieces: TypeAlias = Generator[Solution, None, None]
"""A solution a few times at once, in order. The last piece ends at T, and has the warnings."""


def no_progress(work: int) -> None:
    """For callers who show none."""


@dataclass(frozen=True)
class Request:
    grid: Grid
    times: Array
    """Rising, and as `Solver.kept_times` gives them. T is always added."""
    every_step: bool = False
    """Whether the steps between those times are wanted too, where N is given."""
    warns: bool = False
    """Whether to look for the solver's own warnings, which can cost another solve."""
    progress: Progress = no_progress
    is_companion: bool = False
    """Whether it only serves to judge another solve, and so needs no check of its own."""
    most_bytes: float = math.inf
    """What a solver that chooses its own mesh may take."""


@dataclass(frozen=True)
class Solver(ABC):
    """Holds no state, so that it can be sent to another process."""

    model: Model
    engine: str
    adapts: ClassVar[bool]
    """Whether its steps can end at any time, and it chooses what a grid leaves free."""

    @property
    @abstractmethod
    def time_order(self) -> float: ...

    @property
    @abstractmethod
    def space_order(self) -> float: ...

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def kept_times(self, grid: Grid, wanted: Array) -> Array:
        """For each wanted time, the nearest that a march on this grid can give."""

    @abstractmethod
    def check_grid(self, grid: Grid) -> None:
        """Raises InputError for a grid that it cannot take, whatever the memory."""

    @abstractmethod
    def needed_bytes(self, request: Request) -> float:
        """Without the interpreter's own."""

    @abstractmethod
    def check_data(self, grid: Grid) -> None:
        """Raises the InputError that a march would meet in setting out."""

    @abstractmethod
    def march(self, request: Request) -> Pieces:
        """Raises RunError after the pieces that it could give, if it cannot give all as asked."""
