"""How often answers are right, or else announced, on drawn problems with known solutions."""

from collections.abc import Iterator

from benchmarks.draw.report import MEASUREMENTS
from benchmarks.measure import Line

SEED = 0


def lines(count: int = 500) -> Iterator[Line]:
    for measurement in MEASUREMENTS.values():
        yield from measurement.lines([measurement.trial(SEED, number) for number in range(count)])
