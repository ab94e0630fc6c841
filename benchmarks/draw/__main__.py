"""Prints each drawn problem that offends, and then the figures of the draw."""

import argparse

from benchmarks.draw import SEED
from benchmarks.draw.report import MEASUREMENTS
from benchmarks.measure import Line


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.draw", description=__doc__)
    parser.add_argument("--count", type=int, default=500, help="problems of each kind")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--only", nargs="+", choices=MEASUREMENTS, default=list(MEASUREMENTS))
    arguments = parser.parse_args()
    lines: list[Line] = []
    for kind in arguments.only:
        measurement, trials = MEASUREMENTS[kind], []
        for number in range(arguments.first, arguments.first + arguments.count):
            trials.append(trial := measurement.trial(arguments.seed, number))
            if faults := measurement.faults(trial):
                print(f"{'; '.join(faults)}\n    {trial}\n", flush=True)
        lines += measurement.lines(trials)
    print("| work | measured | target |\n| --- | --- | --- |")
    for line in lines:
        print(f"| {' | '.join(line)} |")


if __name__ == "__main__":
    main()
