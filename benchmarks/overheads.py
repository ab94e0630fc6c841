"""What stands around a solve: the process, the estimate, a fit, a second thread, a large file."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import yaml
from threadpoolctl import threadpool_limits

from benchmarks.measure import Line, in_turn, isolated, peak_megabytes
from benchmarks.problems import BAR, FISHER, FISHER_KEYS, PLATE, TRACKED_PLATE, reacting
from fracdiff_cli import Problem, fit, load, solve


def lines() -> Iterator[Line]:
    yield _process()
    yield from map(isolated, (_fit, _estimate, _threads, _large_file))


def _process() -> Line:
    environment = {
        name: value
        for name, value in os.environ.items()
        if name not in ("PYTHONOPTIMIZE", "PYTHONDONTWRITEBYTECODE")
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "fisher.yaml").write_text(yaml.safe_dump(FISHER_KEYS))
        start = partial(
            subprocess.run, cwd=folder, env=environment, check=True, capture_output=True
        )
        whole = [sys.executable, "-m", "fracdiff_cli", "solve", "fisher.yaml"]
        imports = [sys.executable, "-c", "import numpy, scipy.fft"]
        ours, bare = in_turn([partial(start, whole), partial(start, imports)], 15)
    text = f"{ours / bare:.1f}× importing numpy and scipy.fft ({ours:.2f} s against {bare:.2f} s)"
    return Line("a whole `fracdiff solve` of Fisher, with no grid", text).against(
        "≤ 2.5×", ours <= 2.5 * bare
    )


def _fit() -> Line:
    problem = load("breakthrough")
    found = fit(problem)
    assert found.problem
    alone = partial(solve, found.problem, times=found.curves[0].x)
    seconds, one = in_turn([partial(fit, problem), alone], 4)
    text = f"{seconds / one:.0f}× one solve ({found.solves} solves, with those at order 1)"
    return Line("`fit breakthrough`, three parameters", text).against("≤ 40×", seconds <= 40 * one)


def _estimate() -> Line:
    cases = {
        "1D": (BAR, 2000, 20_000),
        "2D": (PLATE, 256, 2000),
        "general 1D": (FISHER, 1024, 300),
        "general 2D": (reacting(2), 96, 24),
    }
    shares = {}
    for name, case in cases.items():
        works = [partial(solve, *case, estimate=estimate) for estimate in (False, None)]
        without, default = in_turn(works, 6)
        shares[name] = default / without - 1
    text = ", ".join(f"{name} {share:+.0%}" for name, share in shares.items())
    return Line("the estimate on a given grid", text).against("≤ +40%", max(shares.values()) <= 0.4)


def _threads() -> Line:
    cases = {
        "2D": (PLATE, 512, 1000),
        "with errors": (TRACKED_PLATE, 128, 2000),
        "general 1D": (FISHER, 128, 100),
        "general 2D": (reacting(2), 128, 8),
    }
    ratios = {}
    for name, case in cases.items():
        one, two = in_turn([partial(_on_threads, count, *case) for count in (1, 2)], 10)
        ratios[name] = two / one
    text = ", ".join(f"{name} {ratio:.2f}×" for name, ratio in ratios.items())
    return Line("the time on two threads, over that on one", text).against(
        "≤ 1×", round(max(ratios.values()), 2) <= 1
    )


def _on_threads(count: int, problem: Problem, M: int, N: int) -> None:
    with threadpool_limits(count):
        solve(problem, M, N, estimate=False)


def _large_file() -> Line:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "psi.npy")
        solve(PLATE, 64, 10, estimate=False)
        before, x = peak_megabytes(), np.linspace(0, 1, 2828)
        np.save(path, np.outer(x, x))
        solve(Problem(gamma=0.5, T=1, domain=[[0, 1]] * 2, psi={"file": path}), 64, 10)
    return Line("a solve from a 64 MB `.npy`", f"{(peak_megabytes() - before) / 64:.1f}× its size")
