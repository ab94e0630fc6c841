"""What a command found: its rows, and what is to be said about them."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from fracdiff_cli.errors import FracdiffError, FracdiffWarning
from fracdiff_cli.running.runner import Outcomes
from fracdiff_cli.running.tasks import Task


@dataclass(frozen=True)
class Row:
    set: dict[str, Any]
    M: list[int]
    N: int


RowType = TypeVar("RowType", bound=Row)


@dataclass
class Study(Generic[RowType]):
    """Iterates over its rows. `failures` names each solve that gave no row, with its error."""

    command: str
    name: str
    options: dict[str, Any]
    rows: list[RowType] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[tuple[str, FracdiffError]] = field(default_factory=list)
    interrupted: bool = False

    def __iter__(self) -> Iterator[RowType]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> RowType:
        return self.rows[index]

    def note_failures(self, tasks: Sequence[Task], outcomes: Outcomes) -> None:
        self.failures += [(str(tasks[index]), error) for index, error in outcomes.errors.items()]
        self.interrupted |= outcomes.interrupted

    def warn(self, texts: Sequence[str]) -> None:
        self.warnings = list(dict.fromkeys([*self.warnings, *texts]))

    def raise_or_warn(self) -> None:
        """Reports to a Python caller what the command line would print to stderr."""
        if self.interrupted:
            raise KeyboardInterrupt
        if self.failures and not self.rows:
            raise self.failures[0][1]
        for text in [*self.warnings, *(f"{task}: {error}" for task, error in self.failures)]:
            warnings.warn(text, FracdiffWarning, stacklevel=3)
