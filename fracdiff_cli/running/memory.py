"""What a solve needs in memory, so that one that cannot fit is refused before it starts."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fracdiff_cli.errors import argument
from fracdiff_cli.solvers.solver import Request, Solver

OVERRIDE = "FRACDIFF_MEMORY"
"""The variable that says what is free, as --memory does."""

_INTERPRETER_BYTES = 120e6
_UNITS = {"": 1e9, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def needed_bytes(solver: Solver, request: Request) -> float:
    return _INTERPRETER_BYTES + solver.needed_bytes(request)


def read_size(text: str, name: str) -> float:
    if text.strip().lower() == "off":
        return math.inf
    size = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d+)?)\s*([kmgt]?)i?b?\s*", text.lower())
    if not size:
        raise argument(name).error(f"'{text[:40]}' is not a size; write it as in 32GB, or off")
    return float(size[1]) * _UNITS[size[2]]


@contextmanager
def stated_memory(size: str | None) -> Iterator[None]:
    """Through the environment, which the workers of --jobs inherit."""
    before = os.environ.get(OVERRIDE)
    if size is not None:
        read_size(size, "--memory")
        os.environ[OVERRIDE] = size
    try:
        yield
    finally:
        os.environ.pop(OVERRIDE, None)
        os.environ.update({} if before is None else {OVERRIDE: before})


def available_bytes() -> float:
    if stated := os.environ.get(OVERRIDE):
        return read_size(stated, OVERRIDE)
    import psutil

    return float(min(psutil.virtual_memory().available, *_cgroup_room(), _address_room()))


def _cgroup_room() -> Iterator[float]:
    """What is left in the process's own group and those above, as under Slurm or systemd."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            if not controllers:
                root, names = _CGROUPS, ("memory.max", "memory.current", "inactive_file")
            elif "memory" in controllers.split(","):
                root = _CGROUPS / "memory"
                names = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
            else:
                continue
            for group in (Path(own.lstrip("/")), *Path(own.lstrip("/")).parents):
                with suppress(OSError, ValueError):
                    yield _room_in(root / group, *names)


def _room_in(group: Path, limit: str, usage: str, reclaimable: str) -> float:
    room = float((group / limit).read_text())
    with suppress(OSError, ValueError):
        room -= int((group / usage).read_text()) - _INTERPRETER_BYTES
        cached = re.search(
            rf"^{reclaimable} (\d+)", (group / "memory.stat").read_text(), re.MULTILINE
        )
        room += int(cached[1]) if cached else 0
    return room


def _address_room() -> float:
    """Under `ulimit -v` or `ulimit -d`."""
    import psutil

    rooms = [math.inf]
    with suppress(ImportError):
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in (
            (resource.RLIMIT_AS, used.vms),
            (resource.RLIMIT_DATA, getattr(used, "data", 0)),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                rooms.append(limit - taken + _INTERPRETER_BYTES)
    return min(rooms)


def require_room(solver: Solver, request: Request) -> None:
    solver.check_grid(request.grid)
    needed = needed_bytes(solver, request)
    is_small = needed <= 2 * _INTERPRETER_BYTES and OVERRIDE not in os.environ
    if is_small or needed <= (available := available_bytes()):
        return
    remedy = "lower M or N, or use --engine fast" if solver.engine == "direct" else "lower M"
    if len(request.times) > 2:
        remedy += ", or keep fewer snapshots"
    raise (solver.model.place / "grid").error(
        f"{request.grid} needs about {format_bytes(needed)} of memory, "
        f"and {format_bytes(available)} is free; {remedy}, or overrule this with --memory"
    )


def format_bytes(count: float) -> str:
    return f"{count / 1e6:.0f} MB" if count < 1e9 else f"{count / 1e9:,.1f} GB"
