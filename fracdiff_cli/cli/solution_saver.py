"""Sends each finished solution to the record, to --out and to --plot."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from fracdiff_cli.cli.session import Session, label_of
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import checked_targets
from fracdiff_cli.output.figures import SOLUTION_SUFFIXES
from fracdiff_cli.output.records import Record
from fracdiff_cli.output.solution_files import FORMATS, save_solution
from fracdiff_cli.studies.solve.study import SolveTask


def snapshots_for_plots(plots: Sequence[Path], dimensions: int) -> int:
    """Enough for a space-time map or for smooth motion."""
    if dimensions < 2:
        return 101 if dimensions else 501
    return 41 if any(path.suffix.lower() == ".gif" for path in plots) else 4


class SolutionSaver:
    def __init__(
        self,
        session: Session,
        tasks: Sequence[SolveTask],
        out: Sequence[Path] | None,
        plots: Sequence[Path] | None,
    ) -> None:
        self._session, self._tasks = session, tasks
        self._files = checked_targets(out, FORMATS, "--out")
        self._plots = checked_targets(plots, SOLUTION_SUFFIXES, "--plot")

    def save(self, index: int, solution: Solution) -> str | None:
        """Returns where the solution is: the first --out file, or else the record's."""
        task, label = self._tasks[index], label_of(index, len(self._tasks))

        def add(record: Record) -> Path:
            path = record.add_solution(label, solution)
            record.add_spec(label, solution.spec, task.case.problem, _rerun(task))
            return path

        recorded = self._session.add_to_record(add)
        files = [path.with_stem(path.stem + label) for path in self._files]
        written = [
            path for path in files if self._session.write(path, partial(save_solution, solution))
        ]
        for path in self._plots:
            from fracdiff_cli.output.figures.solutions import plot_solution

            draw = partial(plot_solution, solution, problem=task.case.problem)
            self._session.write(path.with_stem(path.stem + label), draw)
        return next((str(path) for path in [*written, recorded] if path), None)


def _rerun(task: SolveTask) -> list[str]:
    times, count = task.kept.times, task.kept.count
    kept = ["--times", ",".join(map(repr, times))] if times else ["--snapshots", str(count)]
    command = ["solve", "--engine", task.solver.engine, *kept]
    if task.estimate is not None:
        command.append("--estimate" if task.estimate else "--no-estimate")
    return command
