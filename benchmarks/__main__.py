"""Prints a Markdown table of all benchmarks, and draws the work-precision figure."""

import argparse
import os
import platform
from collections.abc import Iterator
from pathlib import Path

from benchmarks import coverage, draw, engines, nonlinear, overheads, relaxation, scaling
from benchmarks.measure import Line

_GROUPS = {
    "direct": engines.beside_direct,
    "dgemm": engines.beside_dgemm,
    "scaling": engines.scaling,
    "cube": engines.large_cube,
    "small": engines.small_problems,
    "nonlinear": nonlinear.lines,
    "general": scaling.lines,
    "overheads": overheads.lines,
    "draw": draw.lines,
    "coverage": coverage.lines,
}


def beside_pycaputo(figure: Path) -> Iterator[Line]:
    curves = relaxation.curves()
    yield from relaxation.summary(curves)
    from benchmarks.plot import plot_work_precision

    plot_work_precision(curves, figure)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    groups = [*_GROUPS, "pycaputo"]
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    parser.add_argument("--figure", type=Path, default=Path("results/work-precision.png"))
    arguments = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | measured | target |\n| --- | --- | --- |")
    for group in arguments.only:
        for line in beside_pycaputo(arguments.figure) if group == "pycaputo" else _GROUPS[group]():
            print(f"| {' | '.join(line)} |", flush=True)


if __name__ == "__main__":
    main()
