import os
import re
import sys
import tracemalloc

import cloudpickle
import pytest

from fracdiff_cli import InputError, load, solve
from fracdiff_cli.running import memory, runner
from fracdiff_cli.running.tasks import Task
from fracdiff_cli.spec.sweeps import cases_of
from fracdiff_cli.studies.solve.study import plan_solves


@pytest.mark.filterwarnings("ignore::fracdiff_cli.FracdiffWarning")
@pytest.mark.parametrize(("M", "N", "engine"), [(400, 300, "fast"), (120, 500, "direct")])
def test_grid_that_cannot_fit_is_refused(monkeypatch, M, N, engine):
    """The guard's figure is held against what the solve really takes, from both sides."""
    problem = load("example2", psi="x < 1")  # rough data takes the most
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


def test_the_tightest_cgroup_above_the_process_counts(monkeypatch, tmp_path):
    (tmp_path / "slurm/job/step").mkdir(parents=True)
    files = {
        "own": "0::/slurm/job/step",
        "slurm/job/step/memory.max": "max",
        "slurm/job/memory.max": "500000000",
        "slurm/job/memory.current": "300000000",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.available_bytes() == 200e6 + memory._INTERPRETER_BYTES


def test_override(fracdiff):
    assert "and 10 MB is free" in fracdiff("solve example1 --memory 10MB").err
    assert fracdiff("solve example1").code == 0


@pytest.mark.parametrize(("free", "workers"), [("100GB", 4), ("300MB", 2), ("150MB", 1)])
def test_jobs_share_the_memory(monkeypatch, free, workers):
    monkeypatch.setenv(memory.OVERRIDE, free)
    tasks = plan_solves(cases_of(load("example1"), None), 8, [1, 2, 3, 4], "fast", None, None, None)
    assert runner._workers(tasks, jobs=4) == workers


class ThreadCount(Task):
    def run(self, progress):
        return os.environ["OPENBLAS_NUM_THREADS"]


@pytest.mark.parametrize(("stated", "threads"), [("3", "3"), ("", "8")])
def test_jobs_honour_omp_num_threads(monkeypatch, stated, threads):
    monkeypatch.setattr("joblib.cpu_count", lambda: 16)
    monkeypatch.setenv("OMP_NUM_THREADS", stated)
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    (task,) = plan_solves(cases_of(load("example1"), None), 8, 4, "fast", None, None, None)
    tasks = [ThreadCount(task.case, task.grid, task.solver)] * 2
    assert list(runner.run_tasks(tasks, runner.Execution(jobs=2)).results.values()) == [threads] * 2
