"""A problem in words, as it was understood."""

from fracdiff_cli.model.schemes import SCHEMES
from fracdiff_cli.spec.problem import Problem


def describe_problem(problem: Problem) -> list[tuple[str, str]]:
    """Pairs of a label and a text. Formulas have their constants filled in."""
    right_side = f"{problem.kappa1:.12g} Laplace(u) - {problem.kappa2:.12g} u + g"
    derived = " + ".join(map(str, problem.source)) or "0"
    lines = {
        "name": problem.name,
        "equation": f"D_t^{problem.gamma:.12g} u = {right_side}",
        "gamma": f"{problem.gamma:.12g}",
        "domain": problem.model.domain.describe(digits=12),
        "T": f"{problem.T:.12g}",
        "parameters": ", ".join(f"{name} = {v:.12g}" for name, v in problem.parameters.items()),
        "psi": str(problem.psi),
        "phi": str(problem.phi) if problem.gamma > 1 else "",
        "g": str(problem.g or f"{derived}   (derived from exact)"),
        "exact": str(problem.exact or "none"),
        **{f"boundary {side.name}": str(side) for side in problem.sides},
        "scheme": f"{problem.scheme}: order {SCHEMES[problem.scheme].order} in time, 4 in space",
    }
    return [(label, text) for label, text in lines.items() if text]
