"""The solvers, behind one door: `choose_solver` gives a `Solver`, and nothing else is imported."""

from fracdiff_cli.errors import argument, choose
from fracdiff_cli.model.model import Model
from fracdiff_cli.solvers.general.solver import GeneralSolver
from fracdiff_cli.solvers.modal.solver import ENGINES, ModalSolver
from fracdiff_cli.solvers.solver import Solver


def choose_solver(model: Model, engine: str = "fast") -> Solver:
    engine = choose(engine, ENGINES, argument("--engine"))
    if engine == "direct" and not (model.is_covered_by_paper and model.scheme == "wsgd"):
        raise argument("--engine").error(
            "the direct engine covers the paper's problems only (scheme wsgd, gamma > 1, "
            "zero flux, 1D or 2D); use --engine fast"
        )
    if model.standard is None:
        return GeneralSolver(model, engine)
    return ModalSolver(model, engine, model.standard)
