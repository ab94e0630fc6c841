"""The two engines. Each has `march(system, wanted, progress)`, which yields (steps, u)."""

from fracdiff_cli.core.engines import direct, fast
from fracdiff_cli.core.problem import Problem
from fracdiff_cli.errors import argument, choose

ENGINES = {"fast": fast.march, "direct": direct.march}


def choose_engine(name: str, problem: Problem) -> str:
    engine = choose(name, ENGINES, argument("--engine"))
    if engine == "direct" and not (problem.is_in_papers_class and problem.scheme == "wsgd"):
        raise argument("--engine").error(
            "the direct engine covers the paper's problems only (scheme wsgd, gamma > 1, "
            "zero flux, 1D or 2D); use --engine fast"
        )
    return engine
