"""What can be drawn again from a file or a record."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import InputError, Place
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.figures import SOLUTION_SUFFIXES, STILL_SUFFIXES
from fracdiff_cli.output.figures.convergence import plot_convergence
from fracdiff_cli.output.figures.fits import plot_fit
from fracdiff_cli.output.figures.solutions import plot_solution
from fracdiff_cli.output.formats import TABLE_SUFFIXES, save_table
from fracdiff_cli.output.saved_studies import load_study
from fracdiff_cli.output.solution_files import load_solution
from fracdiff_cli.spec.files.data_files import with_sources
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.fit.result import Fit


@dataclass(frozen=True)
class SavedSolution:
    path: Path
    suffixes = SOLUTION_SUFFIXES

    def write(self, target: Path, look: Mapping[str, Any]) -> list[str]:
        """Returns warnings."""
        solution = load_solution(self.path)
        try:
            problem, warnings = self._problem(solution), []
        except InputError:
            problem = None
            warnings = [
                "the exact solution is left out, since the spec needs data that is not here"
            ]
        plot_solution(solution, target, problem, **look)
        return warnings

    def _problem(self, solution: Solution) -> Problem | None:
        if "exact" not in solution.spec:
            return None
        return Problem(**with_sources(solution.spec, self.path.parent, Place()))


@dataclass(frozen=True)
class SavedStudy:
    path: Path
    suffixes = (*STILL_SUFFIXES, *TABLE_SUFFIXES)

    def write(self, target: Path, look: Mapping[str, Any]) -> list[str]:
        study = load_study(self.path)
        if target.suffix.lower() in TABLE_SUFFIXES:
            save_table(study, target)
        elif isinstance(study, Fit):
            plot_fit(study, target, **look)
        else:
            plot_convergence(study, target, **look)
        return []


def saved_results(path: Path) -> list[SavedSolution | SavedStudy]:
    if not path.is_dir():
        return [SavedStudy(path)] if path.suffix.lower() == ".json" else [SavedSolution(path)]
    if solutions := sorted(path.glob("solution*.npz")):
        return [SavedSolution(each) for each in solutions]
    if not (path / "results.json").is_file():
        raise InputError(f"{path}: is no record; give one of the folders under results/")
    return [SavedStudy(path / "results.json")]
