"""What the commands that solve share: checks before the work, and the report after it."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import typer

from fracdiff_cli.cli import console
from fracdiff_cli.errors import InputError, RunError, argument, choose
from fracdiff_cli.output.formats import FORMATS, format_table, save_table
from fracdiff_cli.output.layouts import layouts
from fracdiff_cli.output.records import Record
from fracdiff_cli.output.terminal import terminal_text
from fracdiff_cli.running.memory import stated_memory
from fracdiff_cli.running.runner import Execution
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.resolved import resolved_spec
from fracdiff_cli.spec.sweeps import Case
from fracdiff_cli.studies.converge.result import Convergence
from fracdiff_cli.studies.study import Study


@dataclass
class Session:
    format: str
    results: Path | None
    jobs: int
    scheduler: str | None
    quiet: bool
    memory: str | None = None
    tables: Sequence[Path] = ()
    record: Record | None = None
    written: list[Path] = field(default_factory=list)
    write_errors: list[RunError] = field(default_factory=list)

    @contextmanager
    def running(self, command: str, name: str, works: Sequence[int]) -> Iterator[Execution]:
        """`works` has the work of each task."""
        self._task_count = len(works)
        self.format = choose(self.format, FORMATS, argument("--format"))
        with stated_memory(self.memory), console.progress_bar(sum(works), self.quiet) as progress:
            execution = Execution(self.jobs, self.scheduler, progress)
            if self.results is not None:
                self.record = Record(self.results, name, command)
            try:
                yield execution
            except BaseException:
                self._abandon_record()
                raise

    def write(self, path: Path, writer: Callable[[Path], object]) -> bool:
        """A file that cannot be written must not cost the user the numbers."""
        try:
            writer(path)
        except RunError as error:
            self.write_errors.append(error)
            return False
        self.written.append(path)
        return True

    def draw_errors(self, study: Convergence, plots: Sequence[Path], look: dict[str, Any]) -> None:
        if plots and study.rows:
            from fracdiff_cli.output.figures.convergence import plot_convergence

            for path in plots:
                self.write(path, partial(plot_convergence, study, **look))

    def add_to_record(self, add: Callable[[Record], Any]) -> Any:
        try:
            return add(self.record) if self.record else None
        except RunError as error:
            self.write_errors.append(error)
            self._abandon_record()
            return None

    def record_specs(
        self,
        cases: Sequence[Case],
        series: Sequence[Mapping[str, Resolutions]],
        rerun: Sequence[str],
    ) -> None:
        def add(record: Record) -> None:
            for index, ((_, problem), grids) in enumerate(zip(cases, series, strict=True)):
                spec = resolved_spec(problem, Resolutions(), grids)
                record.add_spec(label_of(index, len(cases)), spec, problem, rerun)

        self.add_to_record(add)

    def finish(self, study: Study[Any], failed_checks: Sequence[str] = ()) -> None:
        if study.rows:
            self.add_to_record(
                lambda record: record.commit(format_table(study, "json"), sys.argv[1:])
            )
            for path in self.tables:
                self.write(path, partial(save_table, study))
            self._print(study)
        else:
            self._abandon_record()
        self._tell(study, failed_checks)
        if study.interrupted:
            raise typer.Exit(console.INTERRUPTED)
        if not study.rows and all(isinstance(error, InputError) for _, error in study.failures):
            raise typer.Exit(console.BAD_INPUT)
        if study.failures or self.write_errors or failed_checks:
            raise typer.Exit(console.FAILED)

    def _abandon_record(self) -> None:
        if self.record:
            self.record.discard()
            self.record = None

    def _print(self, study: Study[Any]) -> None:
        if self.results is not None and self.record is None and study.command == "solve":
            kept = set(map(str, self.written))
            study.rows = [row if row.saved in kept else replace(row, saved=None) for row in study]
        if self.format == "table":
            texts = (terminal_text(table, **console.terminal_options()) for table in layouts(study))
            console.show("\n".join(texts))
        else:
            console.show(format_table(study, self.format))

    def _tell(self, study: Study[Any], failed_checks: Sequence[str]) -> None:
        saved = [*self.written, *([self.record.path] if self.record else [])]
        notes = [*(study.notes if study.rows else []), *(f"saved {path}" for path in saved)]
        # With no row to show, one cause that stopped every solve is told once.
        is_sweep = bool(study.rows) and self._task_count > 1
        failures = [f"{task}: {error}" if is_sweep else error for task, error in study.failures]
        errors = [
            *failures,
            *self.write_errors,
            *(f"check failed: {text}" for text in failed_checks),
        ]
        if study.interrupted:
            errors.append(
                "interrupted; this is the best fit so far"
                if study.command == "fit"
                else f"interrupted, with {len(study)} finished row(s)"
            )
        warnings = study.warnings if study.rows else []
        if self.quiet:
            notes = []
        for kind, texts in (("warning", warnings), ("note", notes), ("error", errors)):
            for text in dict.fromkeys(map(str, texts)):
                console.tell(kind, text)


def label_of(index: int, count: int) -> str:
    """What tells the files of a sweep apart: nothing, or -1, -2, ..."""
    return f"-{index + 1:0{len(str(count))}}" if count > 1 else ""
