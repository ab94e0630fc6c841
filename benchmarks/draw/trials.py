"""Draws problem i of a seed, solves it, and measures the true error."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from benchmarks.draw import manufactured, modal, walls
from benchmarks.draw.case import Case, Dice
from benchmarks.draw.inversion import SETTINGS
from fracdiff_cli import FracdiffWarning, Problem, Solution, solve

_FAMILIES = (
    modal.relaxation,
    modal.bar,
    modal.spot,
    walls.wall_layer,
    walls.two_materials,
    manufactured.reaction,
    manufactured.nonlinear_bar,
    modal.plate,
    modal.spot,
    walls.wall_layer,
    modal.bar,
)
_GRID_PHRASES = ("too coarse", "does not resolve", "is not known")


class Trial(NamedTuple):
    number: int
    case: Case
    options: dict[str, Any]
    """Of `solve`."""
    error: float = math.inf
    """Relative to the solution's size, as is `doubt`."""
    doubt: float = 0.0
    """How far the truth moves with the setting of its contour."""
    error_in_detail: float = math.inf
    """Between the nodes too, and relative to the variation where that is less than the size."""
    warnings: tuple[str, ...] = ()
    failure: str = ""

    @property
    def warns_of_grid(self) -> bool:
        return any(map(_is_about_grid, self.warnings))

    @property
    def warns_otherwise(self) -> bool:
        return not all(map(_is_about_grid, self.warnings))

    def __str__(self) -> str:
        call = f"solve(Problem({_spelled(self.case.keywords)}), {_spelled(self.options)})"
        outcome = self.failure or (
            f"error {self.error:.2e} ({self.error_in_detail:.0e} in detail), "
            f"truth good to {self.doubt:.0e}"
        )
        heading = f"problem {self.number}, {self.case.name}: {outcome}"
        return "\n    ".join([heading, call, *self.warnings])


def draw_case(seed: int, number: int) -> Case:
    return _FAMILIES[number % len(_FAMILIES)](Dice(seed, number, 0))


def to_tolerance(seed: int, number: int) -> Trial:
    tol = Dice(seed, number, 1).log_uniform(1e-9, 1e-3)
    return attempt(number, draw_case(seed, number), {"tol": tol})


def on_grid(seed: int, number: int) -> Trial:
    case, dice = draw_case(seed, number), Dice(seed, number, 2)
    is_even = "equation" not in case.keywords and dice.chance(0.6)
    if not is_even:
        case = case._replace(keywords=case.keywords | {"scheme": "radau"})
    options = {"N": round(dice.log_uniform(4, 8000 if is_even else 300))}
    if case.probes:
        options["M"] = round(dice.log_uniform(4, 2000 if len(case.probes) == 1 else 48))
    return attempt(number, case, options)


def attempt(number: int, case: Case, options: dict[str, Any]) -> Trial:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FracdiffWarning)
            solution = solve(Problem(**case.keywords), **options)
    except Exception as cause:  # a crash is a finding too, and must not end the draw
        return Trial(number, case, options, failure=f"{type(cause).__name__}: {cause}")
    error, doubt, in_detail = _errors(case, solution)
    return Trial(number, case, options, error, doubt, in_detail, solution.warnings)


def _errors(case: Case, solution: Solution) -> list[float]:
    kept = solution.t > 0
    times = solution.t[kept]
    truth, second = (
        np.array([case.truth(t, solution.mesh, setting) for t in times]) for setting in SETTINGS
    )
    probed = np.array([case.truth(t, case.probes, SETTINGS[0]) for t in times])
    size = max(np.abs(truth).max(), np.abs(probed).max())
    error, doubt = (np.abs(other - truth).max() for other in (solution.u[kept], second))
    between = np.abs(solution.at(*case.probes)[kept] - probed).max()
    variation = np.ptp(probed) if case.probes else size
    in_detail = max(error, between) / min(size, variation or size)
    # NaN would pass every comparison with a limit.
    return np.nan_to_num([error / size, doubt / size, in_detail], nan=math.inf).tolist()


def _is_about_grid(warning: str) -> bool:
    return any(phrase in warning for phrase in _GRID_PHRASES)


def _spelled(keywords: dict[str, Any]) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in keywords.items())
