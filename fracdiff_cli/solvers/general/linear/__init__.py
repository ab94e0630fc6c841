"""Solves with Newton's matrix, -(dR/du + sum_k shift_k dR/d(rate k)), once for each shift."""

from typing import Protocol

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear.banded import Banded
from fracdiff_cli.solvers.general.weak_form import WeakForm


class ShiftedSolver(Protocol):
    def factor(self, coefficients: list[Array], shifts: Array) -> None:
        """`coefficients` go with the form's couplings; `shifts` has shape (rates, systems)."""

    def solve(self, right_sides: Array, scales: Array) -> Array:
        """Of shape (systems, fields, unknowns), and 0 at given values. `scales` size the fields."""


def shifted_solver(form: WeakForm) -> ShiftedSolver:
    if len(form.tensor) < 2:
        return Banded(form)
    from fracdiff_cli.solvers.general.linear.krylov import Krylov

    return Krylov(form)
