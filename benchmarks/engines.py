"""The fast engine beside the direct one, beside DGEMM, and beside itself on larger grids."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Line, dgemm_flops, isolated, run
from benchmarks.problems import BAR, CUBE, PLATE, TRACKED_PLATE, VARIATIONS
from fracdiff_cli import Problem, load


def beside_direct() -> Iterator[Line]:
    for work, problem, M, N, target in (
        ("2D, M = 32, N = 20,000, error at every step", TRACKED_PLATE, 32, 20_000, 40),
        ("2D, M = 128, N = 2,000", PLATE, 128, 2000, 25),
        ("the same, error at every step", TRACKED_PLATE, 128, 2000, None),
    ):
        fast, direct = run(problem, M, N), run(problem, M, N, "direct")
        u, reference = fast.final, direct.final
        gap = np.abs(u - reference).max() / np.abs(reference).max()
        ratio = direct.seconds / fast.seconds
        text = f"{ratio:.0f}× direct ({fast.seconds:.2f} s against {direct.seconds:.0f} s)"
        line = Line(work, f"{text}; they differ by {gap:.0e}")
        yield line.against(f"≥ {target}×", ratio >= target and gap <= 1e-10) if target else line


def beside_dgemm() -> Iterator[Line]:
    M, N = 512, 1000
    for work, problem, target in (
        ("2D, M = 512, N = 1,000", PLATE, 60),
        ("the same, error at every step", TRACKED_PLATE, 600),
    ):
        speed, found = isolated(dgemm_flops), run(problem, M, N)
        node_step = found.seconds / ((M + 1) ** 2 * N)
        rates = f"{node_step * 1e9:.1f} ns at {speed / 1e9:.0f} GFlop/s"
        text = f"{node_step * speed:,.0f} flops a node-step ({rates}), {found.megabytes:.0f} MB"
        is_met = node_step * speed <= target and found.megabytes <= 500
        yield Line(work, text).against(f"≤ {target} flops, ≤ 500 MB", is_met)


def large_cube() -> Iterator[Line]:
    short, long = (run(CUBE, 256, N) for N in (100, 10_000))
    ratio = long.seconds / short.seconds
    text = (
        f"{long.megabytes / 1000:.1f} GB, {ratio:.2f}× the time of N = 100 ({long.seconds:.1f} s)"
    )
    yield Line("3D, M = 256, N = 10,000, γ = 0.5", text).against(
        "≤ 3 GB, ≤ 2×", long.megabytes <= 3000 and ratio <= 2
    )


def scaling() -> Iterator[Line]:
    line, plain = _tenfold("2D, M = 32, N = 2e4 to 2e5", PLATE, 32, 20_000)
    yield line
    yield _tenfold("1D, M = 100, N = 1e5 to 1e6", BAR, 100, 10**5)[0]
    ratio = run(PLATE, 404, 2000).seconds / run(PLATE, 127, 2000, calls=10).seconds
    work = "2D, N = 2,000, ten times the nodes (M = 127 to 404)"
    yield Line(work, f"time {ratio:.1f}×").against("≤ 13×", ratio <= 13)
    for name, problem in VARIATIONS.items():
        line, seconds = _tenfold(f"2D, M = 32, N = 2e4 to 2e5, {name}", problem, 32, 20_000)
        yield line._replace(measured=f"{line.measured}; {seconds / plain:.1f}× the plain case")


def _tenfold(work: str, problem: Problem, M: int, N: int) -> tuple[Line, float]:
    """Ten short solves stand against one long one, so that both meet the same machine noise."""
    short, long = run(problem, M, N, calls=10), run(problem, M, 10 * N)
    time, memory = long.seconds / short.seconds, long.megabytes / short.megabytes
    line = Line(work, f"time {time:.1f}×, memory {memory:.2f}×")
    return line.against("≤ 13×, ≤ 1.5×", time <= 13 and memory <= 1.5), short.seconds


def small_problems() -> Iterator[Line]:
    cases = [(load("example1"), 2, 1), (load("example1"), 100, 100), (BAR, 2000, 5)]
    cases += [(load("example2"), 8, 10), (load("example2"), 50, 50), (PLATE, 128, 2)]
    excess = max(run(*case).seconds - 1.2 * run(*case, "direct").seconds for case in cases)
    text = f"at worst 1.2× direct + {max(0, excess) * 1e3:.1f} ms"
    yield Line(f"{len(cases)} small problems", text).against("≤ 1.2× + 20 ms", excess <= 0.02)
