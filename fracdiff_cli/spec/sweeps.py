"""The problems of a sweep: the product of several lists of values."""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, NamedTuple

from fracdiff_cli.errors import argument
from fracdiff_cli.spec.entries import read_list
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.resolved import number_or_text

MAX_CASES = 10_000


class Case(NamedTuple):
    settings: dict[str, Any]
    problem: Problem


def build_cases(build: Callable[[dict[str, Any]], Problem], sweep: Mapping[str, Any]) -> list[Case]:
    """One case per combination; the first key changes slowest."""
    lists = {key: read_list(values) for key, values in sweep.items()}
    if not 1 <= math.prod(map(len, lists.values())) <= MAX_CASES:
        raise argument("--set").error(
            f"must give 1 to {MAX_CASES:,} combinations; change the lists"
        )
    cases = []
    for values in product(*lists.values()):
        changes = dict(zip(lists, values, strict=True))
        settings = {k: v if k == "name" else number_or_text(v) for k, v in changes.items()}
        cases.append(Case(settings, build(changes)))
    return cases


def cases_of(problem: Problem, sweep: Mapping[str, Any] | None) -> list[Case]:
    return build_cases(
        lambda changes: problem.replace(**changes) if changes else problem, sweep or {}
    )


def read_resolutions(problem: Problem, M: Any, N: Any) -> Resolutions:
    """-M and -N, where a list is a sweep; each from coarse to fine."""
    reader = problem.resolution_reader
    intervals = {
        reader.intervals(item, argument("-M")) for item in ([] if M is None else read_list(M))
    }
    counts = [] if N is None else read_list(N)
    tie = reader.tie("N", counts[0], argument("-N")) if len(counts) == 1 else None
    steps = set() if tie else {reader.steps(item, argument("-N")) for item in counts}
    return Resolutions(
        tuple(sorted(intervals, key=lambda counts: (math.prod(counts), counts))),
        tuple(sorted(steps)),
        tie,
    )


def describe_settings(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={format_setting(value)}" for key, value in settings.items())


def format_setting(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
