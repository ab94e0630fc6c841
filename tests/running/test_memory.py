import re
import tracemalloc

import pytest

from fracdiff_cli import InputError, load, solve
from fracdiff_cli.running import memory


@pytest.mark.parametrize(("M", "N", "engine"), [(400, 300, "fast"), (150, 1000, "direct")])
def test_grid_that_cannot_fit_is_refused(monkeypatch, M, N, engine):
    """The guard's figure is held against what the solve really takes, from both sides."""
    problem = load("example2")
    monkeypatch.setattr(memory, "_INTERPRETER_BYTES", 0)
    tracemalloc.start()
    solve(problem, M, N, engine=engine, estimate=False)
    taken = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(memory, "available_bytes", lambda: 0.9 * taken)
    with pytest.raises(InputError, match="needs about .* of memory, and .* is free") as refusal:
        solve(problem, M, N, engine=engine)
    assert float(re.search(r"about (\d+) MB", str(refusal.value))[1]) * 1e6 < 2.5 * taken


def test_free_memory_is_that_of_the_machine():
    with pytest.raises(InputError, match="needs about .* GB of memory"):
        solve(load("example2"), 10**6, 10)
