"""What a solve needs in memory, so that one that cannot fit is refused before it starts."""

from contextlib import suppress
from pathlib import Path

from fracdiff_cli.solvers.solver import Request, Solver

_INTERPRETER_BYTES = 120e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def needed_bytes(solver: Solver, request: Request) -> float:
    return _INTERPRETER_BYTES + solver.needed_bytes(request)


def available_bytes() -> float:
    import psutil

    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return float(min(limits))


def require_room(solver: Solver, request: Request) -> None:
    solver.check_grid(request.grid)
    needed = needed_bytes(solver, request)
    if needed <= 2 * _INTERPRETER_BYTES or needed <= (available := available_bytes()):
        return
    remedy = "lower M or N, or use --engine fast" if solver.engine == "direct" else "lower M"
    if len(request.times) > 2:
        remedy += ", or keep fewer snapshots"
    raise (solver.model.place / "grid").error(
        f"{request.grid} needs about {format_bytes(needed)} of memory, "
        f"and {format_bytes(available)} is free; {remedy}"
    )


def format_bytes(count: float) -> str:
    return f"{count / 1e6:.0f} MB" if count < 1e9 else f"{count / 1e9:,.1f} GB"
