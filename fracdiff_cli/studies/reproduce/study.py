"""Computes the paper's five tables and two figures, and compares the tables with the print."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fracdiff_cli.model.solution import Solution
from fracdiff_cli.solvers.solver import no_progress
from fracdiff_cli.spec.examples import example_paths
from fracdiff_cli.spec.load import load
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.converge.study import converge
from fracdiff_cli.studies.reproduce import printed
from fracdiff_cli.studies.solve.study import solve
from fracdiff_cli.studies.stability import stability
from fracdiff_cli.studies.study import Study

TABLE_COUNT = len(printed.ERROR_TABLES) + 1


@dataclass(frozen=True)
class Comparison:
    label: str
    M: list[int]
    N: int
    quantity: str
    ours: float
    printed: float
    gap: tuple[float, float]

    @property
    def difference(self) -> float:
        return self.ours / self.printed - 1

    @property
    def is_known_to_differ(self) -> bool:
        return not self.gap[0] <= 0 <= self.gap[1]

    @property
    def holds(self) -> bool:
        return self.gap[0] <= self.difference <= self.gap[1]


@dataclass(frozen=True)
class ReproducedTable:
    name: str
    title: str
    explanation: str
    studies: list[Study[Any]]
    comparisons: list[Comparison]


@dataclass(frozen=True)
class Reproduction:
    tables: list[ReproducedTable]
    figures: dict[str, tuple[Solution, Problem]]

    @property
    def holds(self) -> bool:
        return all(item.holds for table in self.tables for item in table.comparisons)


def reproduce(progress: Callable[[int], None] = no_progress) -> Reproduction:
    """As `fracdiff reproduce`, without writing anything. `progress` counts finished tables."""
    tables = []
    for table in printed.ERROR_TABLES:
        tables.append(_error_table(table))
        progress(1)
    tables.append(_stability_table())
    progress(1)
    figures = {}
    for name, example, size in (("figure1", "example1", 100), ("figure2", "example2", 50)):
        problem = load(example_paths()[example])
        figures[name] = solve(problem, size, size, snapshots=1, estimate=False), problem
    return Reproduction(tables, figures)


def _error_table(table: printed.PrintedErrors) -> ReproducedTable:
    problem = load(example_paths()[table.example])
    study = converge(problem, table.vary, sweep={"gamma": table.gammas})
    comparisons = [
        Comparison(f"gamma={row.set['gamma']}", row.M, row.N, "error", row.error, value, table.gap)
        for row, value in zip(study.rows, table.errors, strict=True)
    ]
    title = (
        f"Table {table.name[-1]}: {table.example} in {'time' if table.vary == 'tau' else 'space'}"
    )
    return ReproducedTable(table.name, title, table.explanation, [study], comparisons)


def _stability_table() -> ReproducedTable:
    problem = load(example_paths()["example1"])
    studies, comparisons = [], []
    for rho, (epsilons, bounds) in printed.STABILITY_TABLE.items():
        studies.append(study := stability(problem, rho, norm="paper"))
        for index, (row, epsilon) in enumerate(zip(study.rows, epsilons, strict=True)):
            where = (f"rho={rho}", row.M, row.N)
            comparisons.append(
                Comparison(*where, "epsilon", row.epsilon, epsilon, printed.EPSILON_GAP)
            )
            if index % 4 == 3:  # B does not depend on N
                comparisons.append(
                    Comparison(
                        *where, "bound", row.bound or 0, bounds[index // 4], printed.BOUND_GAP
                    )
                )
    title = "Stability table: example1"
    return ReproducedTable(
        "stability", title, printed.STABILITY_EXPLANATION, list(studies), comparisons
    )
