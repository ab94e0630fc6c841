"""What counts against the product, and the figures of a draw."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from benchmarks.draw.trials import Trial, on_grid, to_tolerance
from benchmarks.measure import Line


class Tally(NamedTuple):
    """How many trials of some kind have a fault."""

    fault: str
    has_fault: Callable[[Trial], bool]
    target: str = "none"
    is_met: Callable[[float], bool] = lambda share: share == 0
    applies: Callable[[Trial], bool] = lambda trial: True

    def line(self, work: str, trials: Sequence[Trial]) -> Line:
        faults = [self.has_fault(trial) for trial in trials if self.applies(trial)]
        share = sum(faults) / max(1, len(faults))
        line = Line(f"{work}: {self.fault}", f"{sum(faults)} of {len(faults)} ({share:.1%})")
        return line.against(self.target, self.is_met(share)) if self.target else line


class Measurement(NamedTuple):
    work: str
    trial: Callable[[int, int], Trial]
    tallies: tuple[Tally, ...]

    def faults(self, trial: Trial) -> list[str]:
        counted = (tally for tally in self.tallies if tally.target and tally.applies(trial))
        return [tally.fault for tally in counted if tally.has_fault(trial)]

    def lines(self, trials: Sequence[Trial]) -> Iterator[Line]:
        return (tally.line(self.work, trials) for tally in self.tallies)


def _in_tols(trial: Trial) -> float:
    return trial.error / trial.options["tol"]


_FAILED = Tally("refused or stopped", lambda trial: bool(trial.failure))
_DOUBTED = Tally("truth in doubt by over 1e-11", lambda trial: trial.doubt > 1e-11)

TOLERANCE = Measurement(
    "drawn problems, tol from 1e-3 to 1e-9",
    to_tolerance,
    (
        Tally("not within tol", lambda trial: _in_tols(trial) > 1, "≤ 1%", lambda s: s <= 0.01),
        Tally(
            "over 3 tol with no warning",
            lambda trial: _in_tols(trial) > 3 and not (trial.warnings or trial.failure),
        ),
        Tally(
            "within tol, yet with a warning",
            lambda trial: bool(trial.warnings),
            target="",
            applies=lambda trial: _in_tols(trial) <= 1,
        ),
        _FAILED,
        _DOUBTED,
    ),
)
GRID = Measurement(
    "drawn problems on given grids",
    on_grid,
    (
        Tally(
            "over 5% with no warning about the grid",
            lambda trial: not trial.warns_of_grid,
            applies=lambda trial: trial.error > 0.05 and not trial.failure,
        ),
        Tally(
            "within 0.1%, between the nodes too, yet with a warning about the grid",
            lambda trial: trial.warns_of_grid,
            "< 2%",
            lambda share: share < 0.02,
            applies=lambda trial: trial.error_in_detail <= 1e-3,
        ),
        # A grid that steps over a spot is right at its nodes, and has to be warned of.
        Tally(
            "within 0.1% at the nodes alone, yet with such a warning",
            lambda trial: trial.warns_of_grid,
            target="",
            applies=lambda trial: trial.error <= 1e-3,
        ),
        Tally("with other warnings", lambda trial: trial.warns_otherwise, target=""),
        _FAILED,
        _DOUBTED,
    ),
)
MEASUREMENTS = {"tol": TOLERANCE, "grid": GRID}
