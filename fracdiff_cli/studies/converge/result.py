"""What a study of errors and rates finds."""

import math
from dataclasses import dataclass, field

from fracdiff_cli.spec.sweeps import describe_settings
from fracdiff_cli.studies.study import Row, Study


@dataclass(frozen=True)
class ConvergenceRow(Row):
    h: list[float]
    tau: float
    error: float
    rate: float | None
    expected_smooth: float | None = None
    expected_singular: float | None = None
    """The rates that the scheme has for a smooth solution, and for one like t^gamma."""


@dataclass(frozen=True, kw_only=True)
class ComparisonRow(ConvergenceRow):
    scheme: str
    seconds: float


@dataclass(frozen=True, kw_only=True)
class ToleranceRow(ConvergenceRow):
    tol: float
    relative: float
    """The error over the size of the solution, which is what `tol` bounds."""
    estimate: float | None
    seconds: float


@dataclass
class Convergence(Study[ConvergenceRow]):
    """`series` holds the same rows, one list per combination of settings and fixed grid."""

    series: list[list[ConvergenceRow]] = field(default_factory=list)

    def add_series(self, rows: list[ConvergenceRow]) -> None:
        self.rows += rows
        self.series.append(rows)

    @property
    def expected_rates(self) -> set[float]:
        """For each series, the one of its two that its last rate is nearer to."""
        return {
            min(known, key=lambda each: abs(each - (row.rate or math.inf)))
            for *earlier, row in self.series
            if earlier
            and (known := list(filter(None, [row.expected_smooth, row.expected_singular])))
        }

    def missed_rates(self, expected: float, tolerance: float) -> list[str]:
        """A line for each series whose finest rate is not `expected`."""
        return [
            f"{label_of(row)}{describe_rate(row.rate)} on the finest grid, "
            f"not {expected:g} +/- {tolerance:g}"
            for *_, row in self.series
            if row.rate is None or not abs(row.rate - expected) <= tolerance
        ]


def rate_between(coarse_error: float, error: float, ratio: float) -> float | None:
    return math.log(coarse_error / error) / math.log(ratio) if error and coarse_error else None


def describe_rate(rate: float | None) -> str:
    return "no rate" if rate is None else f"rate {rate:.3f}"


def label_of(row: Row) -> str:
    return f"{describe_settings(row.set)}: " if row.set else ""
