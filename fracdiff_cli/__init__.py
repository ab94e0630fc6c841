"""Time-fractional equations: solutions, fits, convergence tables and stability checks.

`__all__` is the public API. Its names load on first use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fracdiff_cli.errors import FracdiffError, FracdiffWarning, InputError, RunError
from fracdiff_cli.version import __version__

if TYPE_CHECKING:
    from fracdiff_cli.model.solution import Solution
    from fracdiff_cli.output.figures.convergence import plot_convergence
    from fracdiff_cli.output.figures.fits import plot_fit
    from fracdiff_cli.output.figures.solutions import plot_solution
    from fracdiff_cli.output.formats import format_table
    from fracdiff_cli.output.solution_files import load_solution, save_solution
    from fracdiff_cli.spec.examples import examples
    from fracdiff_cli.spec.load import load
    from fracdiff_cli.spec.problem import Problem
    from fracdiff_cli.studies.compare import compare
    from fracdiff_cli.studies.converge.study import converge
    from fracdiff_cli.studies.fit.study import fit
    from fracdiff_cli.studies.reproduce.study import reproduce
    from fracdiff_cli.studies.solve.study import solve
    from fracdiff_cli.studies.stability import stability
    from fracdiff_cli.studies.study import Study

_HOMES = {
    "Problem": "spec.problem",
    "Solution": "model.solution",
    "Study": "studies.study",
    "compare": "studies.compare",
    "converge": "studies.converge.study",
    "examples": "spec.examples",
    "fit": "studies.fit.study",
    "format_table": "output.formats",
    "load": "spec.load",
    "load_solution": "output.solution_files",
    "plot_convergence": "output.figures.convergence",
    "plot_fit": "output.figures.fits",
    "plot_solution": "output.figures.solutions",
    "reproduce": "studies.reproduce.study",
    "save_solution": "output.solution_files",
    "solve": "studies.solve.study",
    "stability": "studies.stability",
}

__all__ = [
    "FracdiffError",
    "FracdiffWarning",
    "InputError",
    "Problem",
    "RunError",
    "Solution",
    "Study",
    "__version__",
    "compare",
    "converge",
    "examples",
    "fit",
    "format_table",
    "load",
    "load_solution",
    "plot_convergence",
    "plot_fit",
    "plot_solution",
    "reproduce",
    "save_solution",
    "solve",
    "stability",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
