"""The call that every solver answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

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
    keeps_fields: bool = True
    """Whether the caller keeps them at its times, or only what is observed of them."""
    plan: Any = None
    """That of an earlier solution of a like model. The solver then chooses nothing anew."""
    most_bytes: float = math.inf
    """What it may take, where it finds that it needs more than `needed_bytes` said."""


@dataclass(frozen=True)
class Solver(ABC):
    """Holds no state, so that it can be sent to another process."""

    model: Model
    engine: str
    cost: ClassVar[float]
    """Of a node-step, roughly, in those of the modal solver."""

    @property
    def ends_steps_anywhere(self) -> bool:
        """If not, its steps are t_n = T (n/N)^r with the model's grading."""
        return False

    def can_choose(self, grid: Grid) -> bool:
        """Whether it meets the tolerance by itself in all that this grid leaves free."""
        return grid.is_given

    def step_times(self, grid: Grid, steps: Array) -> Array:
        return grid.T * (steps / grid.N) ** self.model.grading

    def steps_at(self, grid: Grid, times: Array) -> Array:
        """Not rounded."""
        return grid.N * (times / grid.T) ** (1 / self.model.grading)

    def kept_times(self, grid: Grid, wanted: Array) -> Array:
        """For each wanted time, the nearest that a march on this grid can give."""
        if self.ends_steps_anywhere:
            return np.minimum(wanted, grid.T)
        return self.step_times(grid, np.round(self.steps_at(grid, wanted)))

    @abstractmethod
    def describe(self) -> str: ...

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
