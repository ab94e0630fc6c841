"""What a solve needs in memory, so that one that cannot fit is refused before it starts."""

import math
from contextlib import suppress
from pathlib import Path

from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.problem import Problem

MAX_ROBIN_INTERVALS = 4096
_INTERPRETER_BYTES = 120e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def needed_bytes(
    problem: Problem, grid: Grid, engine: str, snapshots: int, every_step: bool
) -> float:
    """Counted in arrays of one value per node."""
    products = [
        *problem.source,
        *(p for s in problem.sides for p in s.data.products(grid.box, grid.T)),
    ]
    arrays = 30 + 2 * snapshots + 8 * len(products)
    if engine == "direct":
        arrays += grid.N + 150
    else:
        exponentials = 20 + 6 * math.log(max(1, grid.N / 16))
        arrays += math.ceil(exponentials) + (48 if problem.scheme.startswith("wsgd") else 96)
        arrays += 96 * every_step + 32 * any(product.field.depends_on_time for product in products)
    eigenbases = sum(6 * grid.M[side.axis] ** 2 for side in problem.sides if side.robin)
    return _INTERPRETER_BYTES + 8.0 * (arrays * grid.node_count + eigenbases)


def available_bytes() -> float:
    import psutil

    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return float(min(limits))


def require_room(
    problem: Problem, grid: Grid, engine: str, snapshots: int, every_step: bool
) -> None:
    place = problem.place / "grid"
    if any(side.robin and grid.M[side.axis] > MAX_ROBIN_INTERVALS for side in problem.sides):
        raise place.error(f"an axis with a Robin side takes M <= {MAX_ROBIN_INTERVALS}; lower M")
    needed = needed_bytes(problem, grid, engine, snapshots, every_step)
    if needed > 2 * _INTERPRETER_BYTES and needed > (available := available_bytes()):
        remedy = "lower M or N, or use --engine fast" if engine == "direct" else "lower M"
        raise place.error(
            f"{grid} needs about {format_bytes(needed)} of memory, and {format_bytes(available)} "
            f"is free; {remedy}{', or keep fewer snapshots' if snapshots > 2 else ''}"
        )


def format_bytes(count: float) -> str:
    return f"{count / 1e6:.0f} MB" if count < 1e9 else f"{count / 1e9:,.1f} GB"
