"""The spec of a fit: the problem at some values, with what was free and what was measured."""

import math
from collections.abc import Sequence
from typing import Any

from fracdiff_cli.spec.fit import Free
from fracdiff_cli.spec.measurements import Measured
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.resolved import FileNamer, resolved_spec


def spec_with_fit(
    problem: Problem,
    grid: Resolutions,
    free: Sequence[Free],
    measured: Sequence[Measured],
    name_of: FileNamer,
) -> dict[str, Any]:
    spec = resolved_spec(problem, grid, name_of=name_of)
    if "scheme" not in problem.entries:
        del spec["scheme"]  # the default follows the order and the grid
    data: dict[str, list[dict[str, Any]]] = {}
    for each in measured:
        if each.source:
            entry = {
                "file": name_of(each.source),
                **each.source.options,
                "columns": list(each.columns),
            }
            data.setdefault(each.name, []).append(entry)
    bounds = {
        each.name: [end if math.isfinite(end) else str(end) for end in (each.low, each.high)]
        for each in free
    }
    by_name = {name: entries if len(entries) > 1 else entries[0] for name, entries in data.items()}
    return spec | {"fit": {"free": bounds, "data": by_name}}
