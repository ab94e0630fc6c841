"""Sends a fit's specs to the record and to --out."""

import os
from operator import attrgetter
from pathlib import Path
from typing import Any

from fracdiff_cli.output.atomic import write_atomically
from fracdiff_cli.output.records import Record
from fracdiff_cli.spec.files.source import Source
from fracdiff_cli.spec.fitted import spec_with_fit
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolution import Resolutions
from fracdiff_cli.spec.resolved import FileNamer, to_yaml
from fracdiff_cli.studies.fit.result import Fit
from fracdiff_cli.studies.fit.study import FitPlan

SPEC_SUFFIXES = (".yaml", ".yml")


def record_fit(plan: FitPlan, fit: Fit, starts: int, record: Record) -> Path:
    """Returns where the fitted spec is."""
    copy_name = attrgetter("copy_name")
    rerun = ["fit", f"--starts={starts}", f"--engine={fit.options['engine']}"]
    record.add_spec("", _spec(plan, plan.given, copy_name), plan.given, rerun)
    for each in plan.measured:
        if each.source:
            record.add_copy(each.source, each.taken)
    return record.add_text("fitted.yaml", _fitted_text(plan, fit, copy_name))


def save_fitted_spec(plan: FitPlan, fit: Fit, path: Path) -> None:
    def seen_from_there(source: Source) -> str:
        return Path(os.path.relpath(source.path.resolve(), path.parent.resolve())).as_posix()

    write_atomically(path, _fitted_text(plan, fit, seen_from_there).encode())


def _fitted_text(plan: FitPlan, fit: Fit, name_of: FileNamer) -> str:
    state = "The best values before an interruption" if fit.interrupted else "Fitted values"
    heading = f"# {state}, for {fit.points} points, with an rms of {fit.rms:.4g}\n"
    return heading + to_yaml(_spec(plan, fit.problem or plan.given, name_of))


def _spec(plan: FitPlan, problem: Problem, name_of: FileNamer) -> dict[str, Any]:
    return spec_with_fit(
        problem, Resolutions((plan.grid.M,), (plan.grid.N,)), plan.free, plan.measured, name_of
    )
