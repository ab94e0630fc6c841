"""Equations with no domain. They are so few that all stages can be solved for at once."""

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from fracdiff_cli.arrays import Array
from fracdiff_cli.solvers.general.linear.stages import Inverse, Stages, layer_factors, layer_of
from fracdiff_cli.solvers.general.weak_form import WeakForm


class Dense:
    inverse = Inverse.OF_EVERY_STAGE

    def __init__(self, form: WeakForm) -> None:
        self._form, self._shifts = form, np.empty(0)
        self._places = [
            (each.equation, each.variable.field, layer_of(each.variable.rate))
            for each in form.couplings
        ]

    def factor(self, shifts: Array, stages: Stages) -> bool:
        count, fields = len(stages.to_stages), len(self._form.is_given)
        if shifts is not self._shifts:
            # For each stage and layer, how that depends on the increments of all stages.
            weighted = stages.to_stages[:, None] * layer_factors(shifts).T
            self._shifts, self._mixing = shifts, -(weighted @ stages.to_systems).real
        layers = np.zeros((count, fields, fields, 1 + len(shifts)))
        for place, values in zip(self._places, self._form.coefficients(slice(count)), strict=True):
            layers[:, *place] += values
        matrix = (layers @ self._mixing[:, None]).swapaxes(2, 3).reshape(count * fields, -1)
        # Equations may differ in size by any factor, which would mislead the pivoting.
        self._scales = 1 / np.add.reduce(np.abs(matrix), axis=1)
        self._lu, self._pivots, _ = dgetrf(matrix * self._scales[:, None])
        return True

    def solve(self, residual: Array, stages: Stages) -> Array:
        solved: Array = dgetrs(self._lu, self._pivots, residual.ravel() * self._scales)[0]
        return solved.reshape(residual.shape)
