"""Sends each finished solution to the record, to --out and to --plot."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fracdiff_cli.cli.session import Session, label_of
from fracdiff_cli.cli.targets import checked
from fracdiff_cli.model.model import Model
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import require_no_input
from fracdiff_cli.output.figures import SOLUTION_SUFFIXES
from fracdiff_cli.output.figures.look import Look
from fracdiff_cli.output.formats import TABLE_SUFFIXES
from fracdiff_cli.output.records import Record
from fracdiff_cli.output.solution_files import FORMATS, companion_of, save_solution
from fracdiff_cli.studies.solve.task import SolveTask


def snapshots_for_plots(plots: Sequence[Path], model: Model) -> int:
    """Enough for a space-time map, for smooth motion, or for curves of what is observed."""
    if len(model.domain.axes) < 2:
        return 101 if model.domain.axes else 501
    return 41 if model.observables or any(path.suffix.lower() == ".gif" for path in plots) else 4


class SolutionSaver:
    def __init__(
        self,
        session: Session,
        tasks: Sequence[SolveTask],
        out: Sequence[Path] | None,
        plots: Sequence[Path] | None,
        look: Mapping[str, Any],
        inputs: Collection[Path],
    ) -> None:
        self._session, self._tasks, self._look = session, tasks, look
        targets = checked(out, {**FORMATS, **TABLE_SUFFIXES}, "--out", inputs)
        self._files = [path for path in targets if path.suffix.lower() in FORMATS]
        self.tables = [path for path in targets if path not in self._files]
        self._plots = checked(plots, SOLUTION_SUFFIXES, "--plot", inputs)
        labels = [label_of(index, len(tasks)) for index in range(len(tasks))]
        numbered = [path.with_stem(path.stem + label) for path in self._files for label in labels]
        require_no_input([*numbered, *map(companion_of, numbered)], inputs, "--out")
        model = tasks[0].solver.model
        observed = [each.name for each in model.observables]
        drawn = [*model.domain.axes, *model.names] if tasks[0].keeps_fields else []
        Look(**look).require_known(["t", *drawn, *observed])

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

            draw = partial(plot_solution, solution, problem=task.case.problem, **self._look)
            self._session.write(path.with_stem(path.stem + label), draw)
        return next((str(path) for path in [*written, recorded] if path), None)


def _rerun(task: SolveTask) -> list[str]:
    times, count = task.kept.times, task.kept.count
    kept = ["--times", ",".join(map(repr, times))] if times else ["--snapshots", str(count)]
    command = ["solve", "--engine", task.solver.engine, *kept]
    if task.estimate is not None:
        command.append("--estimate" if task.estimate else "--no-estimate")
    return command if task.keeps_fields else [*command, "--no-fields"]
