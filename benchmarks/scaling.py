"""The general solver beside itself, with ten times the nodes or the steps."""

from collections.abc import Iterator

from benchmarks.measure import Line, run
from benchmarks.problems import reacting

_STEPS = 3


def lines() -> Iterator[Line]:
    for work, problem, few, many in (
        ("1D", reacting(1), 2000, 20_000),
        ("2D", reacting(2), 162, 512),
        ("2D, K varies 100-fold", reacting(2, "10^(sin(3 x + 1) cos(4 y))"), 162, 512),
        ("3D", reacting(3), 30, 64),
    ):
        small, large = run(problem, few, _STEPS), run(problem, many, _STEPS)
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        line = Line(
            f"general, {work}, M = {few:,} to {many:,}", f"time {time:.1f}×, memory {memory:.1f}×"
        )
        yield line.against("≤ 20×, ≤ 12×", time <= 20 and memory <= 12)
    short, long = (run(reacting(1), 512, N) for N in (200, 2000))
    time, memory = long.seconds / short.seconds, long.megabytes / short.megabytes
    line = Line("general, 1D, M = 512, N = 200 to 2,000", f"time {time:.1f}×, memory {memory:.2f}×")
    yield line.against("≤ 13×, ≤ 1.5×", time <= 13 and memory <= 1.5)
