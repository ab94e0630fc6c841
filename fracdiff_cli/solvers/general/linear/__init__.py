"""Solves with Newton's matrix, -(dR/du + sum_k shift_k dR/d(rate k)), once for each shift."""

import math
from typing import Protocol

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear.banded import Banded
from fracdiff_cli.solvers.general.linear.separable import Separable
from fracdiff_cli.solvers.general.linear.sparse_lu import SparseLU
from fracdiff_cli.solvers.general.weak_form import WeakForm

# By dimension: the unknowns up to which sparse LU fits.
_MOST_FOR_LU = {2: 300_000, 3: 20_000}


class ShiftedSolver(Protocol):
    is_exact: bool

    def factor(self, coefficients: list[Array], shifts: Array) -> None:
        """`coefficients` go with the form's couplings; `shifts` has shape (rates, systems)."""

    def solve(self, right_sides: Array) -> Array:
        """Of shape (systems, fields, unknowns), and 0 at given values."""


def shifted_solvers(form: WeakForm) -> list[tuple[ShiftedSolver, int]]:
    """The quickest first, each with the iterations that it is worth before the next is tried."""
    if len(form.tensor) < 2:
        return [(Banded(form), 40)]
    unknowns = form.is_given.size
    if unknowns > _MOST_FOR_LU[len(form.tensor)]:
        return [(Separable(form), 300)]
    return [(Separable(form), 30 + int(math.sqrt(unknowns) / 2)), (SparseLU(form), 40)]
