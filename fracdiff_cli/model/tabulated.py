"""Data given as values on a rectangular grid of their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.functions import Function
from fracdiff_cli.expressions.tree import Call, Name, Node
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import Mesh, describe_node
from fracdiff_cli.model.interpolation import interpolate
from fracdiff_cli.model.splines import limited_spline, spline_slopes

# Spreadsheets round coordinates: 3.1416 is to cover pi.
_COVERAGE_SLACK = 1e-4


@dataclass(frozen=True, eq=False)
class Table:
    """`values` on `mesh`, or spread evenly over the range of its `variables` if there is none."""

    values: ArrayLike
    mesh: Mesh | None
    variables: tuple[str, ...]
    file_name: str = ""
    taken: str = ""
    """What was taken from the file, in words."""
    edges: Mapping[str, Array] = field(default_factory=dict)
    """For a saved solution, as it has them: its own polynomials then interpolate it."""


class Tabulated(Data):
    """Cubic-spline interpolation, limited so that it does not overshoot at jumps."""

    def __init__(
        self,
        table: Table,
        spans: Mapping[str, tuple[float, float]],
        place: Place,
        axes: tuple[str, ...],
    ) -> None:
        self.table, self.place, self.axes = table, place, axes
        self._values = self._checked_values()
        sizes = zip(table.variables, self._values.shape, strict=True)
        self._mesh = table.mesh or tuple(np.linspace(*spans[name], count) for name, count in sizes)
        self._check_finite()
        self._check_coverage(spans)
        self._slopes: dict[int, Array] = {}

    def __str__(self) -> str:
        size = "x".join(map(str, self._values.shape))
        return f"{size} values from {self.table.file_name or 'an array'}"

    @property
    def summary(self) -> str:
        named = [*zip(self.table.variables, self._mesh, strict=True), ("value", self._values)]
        ranges = ", ".join(f"{name} from {each.min():g} to {each.max():g}" for name, each in named)
        return f"{self.table.file_name}: {self.table.taken}; {ranges}"

    def tree(self) -> Node:
        arguments = tuple(map(Name, self.table.variables))
        return Call(self.place.path[-1], arguments, Function(self._at_points, nodes=self._mesh))

    @property
    def depends_on_time(self) -> bool:
        return "t" in self.table.variables

    @property
    def is_zero(self) -> bool:
        return not self._values.any()

    def values(self, mesh: Mesh, times: Array) -> Array:
        wanted = dict(zip(("t", *self.axes), (times, *mesh), strict=False))
        variables = self.table.variables
        values = self._on(tuple(wanted[name] for name in variables))
        values = values.transpose([variables.index(name) for name in wanted if name in variables])
        return values.reshape([len(x) if name in variables else 1 for name, x in wanted.items()])

    def _at_points(self, *coordinates: Array) -> Array:
        """For coordinates that broadcast in any way, and take few distinct values."""
        mesh, indices = zip(*(np.unique(x, return_inverse=True) for x in coordinates), strict=True)
        shaped = (index.reshape(np.shape(x)) for index, x in zip(indices, coordinates, strict=True))
        return np.asarray(self._on(mesh)[tuple(shaped)])

    def _on(self, mesh: Mesh) -> Array:
        values = self._values
        # Axes that shrink go first, which keeps the intermediate arrays small.
        for axis in np.argsort([len(new) / n for new, n in zip(mesh, values.shape, strict=True)]):
            known = self._mesh[axis]
            wanted = np.clip(mesh[axis], known[0], known[-1])
            if (edges := self.table.edges.get(self.table.variables[axis])) is not None:
                values = interpolate(values, axis, known, edges, wanted)
                continue
            lines, is_first = np.moveaxis(values, axis, 0), values is self._values
            slopes = (
                self._slopes[axis]
                if is_first and axis in self._slopes
                else spline_slopes(known, lines)
            )
            if is_first:
                self._slopes[axis] = slopes
            values = np.moveaxis(limited_spline(known, lines, slopes, wanted), 0, axis)
        return values

    def _refuse(self, text: str) -> Exception:
        return self.place.error(f"{self.table.file_name or 'the array'} {text}")

    def _checked_values(self) -> Array:
        try:
            values = np.asarray(self.table.values)
        except ValueError:
            raise self._refuse("has rows of different lengths; make it rectangular") from None
        if values.dtype.kind not in "biufc":
            raise self._refuse("is not an array of numbers; give a formula or an array")
        if values.dtype.kind == "c" and values.imag.any():
            index = np.argwhere(values.imag)[0]
            raise self._refuse(f"is complex at index {index.tolist()}; give real values")
        # An array of the caller's may change later; a file's bytes cannot.
        values = values.real.astype(float, copy=not self.table.file_name)
        count = len(self.table.variables)
        if values.ndim != count or min(values.shape, default=0) < 2:
            raise self._refuse(
                f"has shape {values.shape}; a {count}D domain needs {count} "
                "axes of two or more values each"
            )
        return values

    def _check_finite(self) -> None:
        if not np.isfinite(self._values).all():
            index = np.argwhere(~np.isfinite(self._values))[0]
            where = describe_node(self._mesh, index, self.table.variables)
            raise self._refuse(f"is NaN or infinite at {where}; fill in that value")

    def _check_coverage(self, spans: Mapping[str, tuple[float, float]]) -> None:
        for name, known in zip(self.table.variables, self._mesh, strict=True):
            start, stop = spans[name]
            if max(known[0] - start, stop - known[-1]) > _COVERAGE_SLACK * (stop - start):
                whole = "run" if name == "t" else "domain"
                raise self._refuse(
                    f"covers {name} in [{known[0]:g}, {known[-1]:g}], not the whole {whole} "
                    f"[{start:g}, {stop:g}]; extend the data or shrink the {whole}"
                )
