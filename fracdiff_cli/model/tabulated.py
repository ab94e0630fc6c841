"""Data given as values on a rectangular grid of their own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.functions import Function
from fracdiff_cli.expressions.tree import Call, Name, Node
from fracdiff_cli.model.data import START, Data
from fracdiff_cli.model.grid import Box, Mesh, describe_node, per_step

# Spreadsheets round coordinates: 3.1416 is to cover pi.
_COVERAGE_SLACK = 1e-4


@dataclass(frozen=True, eq=False)
class Table:
    """`values` on `mesh`, or spread evenly over the domain if there is none.

    A table from a file keeps the file's name and bytes, so that a record can hold a copy.
    """

    values: ArrayLike
    mesh: Mesh | None = None
    file_name: str = ""
    content: bytes = b""
    copy_name: str = ""


class Tabulated(Data):
    """Cubic-spline interpolation, limited so that it does not overshoot at jumps."""

    def __init__(self, table: Table, box: Box, place: Place, axes: tuple[str, ...]) -> None:
        self.table, self.place, self.axes = table, place, axes
        self._values = self._checked_values(len(box))
        spans = zip(box, self._values.shape, strict=True)
        self._mesh = table.mesh or tuple(np.linspace(a, b, count) for (a, b), count in spans)
        self._check_finite()
        self._check_coverage(box)

    def __str__(self) -> str:
        size = "x".join(map(str, self._values.shape))
        return f"{size} values from {self.table.file_name or 'an array'}"

    def tree(self) -> Node:
        return Call(self.place.path[-1], tuple(map(Name, self.axes)), Function(self._at_points))

    def _at_points(self, *coordinates: Array) -> Array:
        """For coordinates that broadcast in any way, and take few distinct values."""
        mesh, indices = zip(*(np.unique(x, return_inverse=True) for x in coordinates), strict=True)
        shaped = (index.reshape(np.shape(x)) for index, x in zip(indices, coordinates, strict=True))
        return np.asarray(self.values(mesh, START)[0][tuple(shaped)])

    @property
    def is_zero(self) -> bool:
        return not self._values.any()

    def values(self, mesh: Mesh, times: Array) -> Array:
        values = self._values
        # Axes that shrink go first, which keeps the intermediate arrays small.
        for axis in np.argsort([len(new) / n for new, n in zip(mesh, values.shape, strict=True)]):
            along_first = _interpolate(self._mesh[axis], np.moveaxis(values, axis, 0), mesh[axis])
            values = np.moveaxis(along_first, 0, axis)
        return values[None]

    def _refuse(self, text: str) -> Exception:
        return self.place.error(f"{self.table.file_name or 'the array'} {text}")

    def _checked_values(self, dimensions: int) -> Array:
        try:
            values = np.asarray(self.table.values)
        except ValueError:
            raise self._refuse("has rows of different lengths; make it rectangular") from None
        if values.dtype.kind not in "biufc":
            raise self._refuse("is not an array of numbers; give a formula or an array")
        if values.dtype.kind == "c" and values.imag.any():
            index = np.argwhere(values.imag)[0]
            raise self._refuse(f"is complex at index {index.tolist()}; give real values")
        values = values.real.astype(float)
        if values.ndim != dimensions or min(values.shape) < 2:
            raise self._refuse(
                f"has shape {values.shape}; a {dimensions}D domain needs {dimensions} "
                "axes of two or more values each"
            )
        return values

    def _check_finite(self) -> None:
        if not np.isfinite(self._values).all():
            where = describe_node(self._mesh, np.argwhere(~np.isfinite(self._values))[0], self.axes)
            raise self._refuse(f"is NaN or infinite at {where}; fill in that value")

    def _check_coverage(self, box: Box) -> None:
        for name, (start, stop), known in zip(self.axes, box, self._mesh, strict=False):
            if max(known[0] - start, stop - known[-1]) > _COVERAGE_SLACK * (stop - start):
                raise self._refuse(
                    f"covers {name} in [{known[0]:g}, {known[-1]:g}], not the whole domain "
                    f"[{start:g}, {stop:g}]; extend the data or shrink the domain"
                )


def _interpolate(known: Array, values: Array, wanted: Array) -> Array:
    """Along the first axis."""
    from scipy.interpolate import CubicSpline

    wanted = np.clip(wanted, known[0], known[-1])
    smooth = CubicSpline(known, values)(wanted)
    if len(known) < 4:
        return smooth
    widths = per_step(np.diff(known), values.ndim - 1)
    curvature = 2 * np.diff(np.diff(values, axis=0) / widths, axis=0) / (widths[1:] + widths[:-1])
    curvature = np.concatenate([curvature[1:2], curvature, curvature[-2:-1]])
    cell = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    both_ends = np.array([cell, cell + 1])
    # A cell may bulge past its ends only where both of them curve that way.
    bulges = -curvature[both_ends] * widths[cell] ** 2 / 4
    ends = values[both_ends]
    lowest = ends.min(axis=0) + np.minimum(bulges.max(axis=0), 0)
    highest = ends.max(axis=0) + np.maximum(bulges.min(axis=0), 0)
    return np.clip(smooth, lowest, highest)
