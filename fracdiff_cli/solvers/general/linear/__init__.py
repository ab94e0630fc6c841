"""Solves with Newton's matrix, -(dR/du + sum_k shift_k dR/d(rate k)), once for each shift."""

from typing import Protocol

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear.assembled import Assembled
from fracdiff_cli.solvers.general.linear.banded import Banded
from fracdiff_cli.solvers.general.linear.dense import Dense
from fracdiff_cli.solvers.general.linear.separable import Separable
from fracdiff_cli.solvers.general.linear.stages import Inverse, Stages
from fracdiff_cli.solvers.general.weak_form import WeakForm


class ShiftedSolver(Protocol):
    inverse: Inverse

    def factor(self, shifts: Array, stages: Stages) -> bool:
        """At the state last given to the form. `shifts` has the shape (rates, systems).

        False if the matrix is of a kind that it cannot take.
        """

    def solve(self, residual: Array, stages: Stages) -> Array:
        """Both of shape (stages, fields, unknowns), and 0 at given values."""


def shifted_solvers(form: WeakForm) -> tuple[ShiftedSolver | None, ShiftedSolver]:
    """A quick one to try first, if there is one, and one that takes any matrix."""
    if len(form.tensor) > 1:
        return Separable(form), Assembled(form)
    return None, Banded(form) if form.tensor else Dense(form)
