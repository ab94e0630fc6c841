"""The solvers, behind one door: `choose_solver` gives a `Solver`, and nothing else is imported."""

from fracdiff_cli.errors import argument, choose
from fracdiff_cli.model.model import Model
from fracdiff_cli.solvers.solver import Solver


def choose_solver(model: Model, engine: str = "fast") -> Solver:
    engine = choose(engine, ("fast", "direct"), argument("--engine"))
    if engine == "direct" and not (model.is_covered_by_paper and model.scheme == "wsgd"):
        raise argument("--engine").error(
            "the direct engine covers the paper's problems only (scheme wsgd, gamma > 1, "
            "zero flux, 1D or 2D); use --engine fast"
        )
    # A short run should not wait for the solver that it does not use.
    if model.standard is None:
        from fracdiff_cli.solvers.general.solver import GeneralSolver

        return GeneralSolver(model, engine)
    from fracdiff_cli.solvers.modal.solver import ModalSolver

    return ModalSolver(model, engine, model.standard)
