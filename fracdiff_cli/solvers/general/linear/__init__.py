"""Solves with Newton's matrix, -(dR/du + sum_k shift_k dR/d(rate k)), once for each shift."""

from typing import Protocol

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear.assembled import Assembled
from fracdiff_cli.solvers.general.linear.banded import Banded
from fracdiff_cli.solvers.general.linear.separable import Separable
from fracdiff_cli.solvers.general.linear.stages import Stages
from fracdiff_cli.solvers.general.weak_form import WeakForm


class ShiftedSolver(Protocol):
    is_exact: bool
    """If not, it may be far off, and Newton's method has to make up for that."""

    def factor(self, coefficients: list[Array], shifts: Array) -> bool:
        """`coefficients` go with the form's couplings; `shifts` has shape (rates, systems).

        False if the matrix is of a kind that it cannot take.
        """

    def solve(self, residual: Array, stages: Stages) -> Array:
        """Both of shape (stages, fields, unknowns), and 0 at given values."""


def shifted_solvers(form: WeakForm) -> tuple[ShiftedSolver | None, ShiftedSolver]:
    """A quick one to try first, if there is one, and one that takes any matrix."""
    return (None, Banded(form)) if len(form.tensor) < 2 else (Separable(form), Assembled(form))
