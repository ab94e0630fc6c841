"""The result of one solve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError, suggest
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh
from fracdiff_cli.model.interpolation import interpolate


@dataclass(frozen=True, eq=False)
class Solution:
    """Each field has shape (len(t), M1 + 1, M2 + 1, ...); `u` is the first, `solution["v"]` any.

    `error` is the maximum over all nodes and steps, `error_final` that at T; both need `exact`.
    `estimate` approximates the error without it. `spec` is the resolved spec.
    """

    t: Array = field(repr=False)
    mesh: Mesh = field(repr=False)
    u: Array = field(repr=False)
    spec: Mapping[str, Any] = field(repr=False)
    error: float | None = None
    error_final: float | None = None
    estimate: float | None = None
    seconds: float | None = None
    warnings: tuple[str, ...] = ()
    names: tuple[str, ...] = ("u",)
    """Of the fields."""
    others: tuple[Array, ...] = field(default=(), repr=False)
    """The fields after the first."""
    axes: tuple[str, ...] = field(default=AXIS_NAMES, repr=False)
    edges: Mesh = field(default=(), repr=False)
    """For each axis, the nodes that part the pieces on which the fields are smooth."""
    steps: int | None = None
    """How many were taken, where the spec does not say."""
    observed: Mapping[str, Array] = field(default_factory=dict, repr=False)
    """By name, one value for each time."""
    intervals: tuple[int, ...] | None = None
    """M, where the fields were left out and the observed values stand in their place."""
    plan: Any = field(default=None, repr=False)
    """How a solver chose its mesh and steps, for it to take the same again. It is not saved."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "axes", self.axes[: len(self.mesh)])
        object.__setattr__(self, "edges", self.edges or tuple(x[[0, -1]] for x in self.mesh))

    def __getitem__(self, name: str) -> Array:
        if name not in self.names:
            raise KeyError(f"there is no field '{name}'; {suggest(str(name), self.names)}")
        return self.fields[name]

    @property
    def fields(self) -> dict[str, Array]:
        return dict(zip(self.names, (self.u, *self.others), strict=True))

    @property
    def x(self) -> Array:
        """The first axis, also where that is r. Empty where there is no domain."""
        return self.mesh[0] if self.mesh else np.empty(0)

    @property
    def y(self) -> Array | None:
        return self.coordinates.get("y")

    @property
    def z(self) -> Array | None:
        return self.coordinates.get("z")

    @property
    def r(self) -> Array | None:
        return self.coordinates.get("r")

    @property
    def coordinates(self) -> dict[str, Array]:
        """The vector along each axis of `u`, by name."""
        return dict(zip(("t", *self.axes), (self.t, *self.mesh), strict=True))

    @property
    def M(self) -> tuple[int, ...]:
        return self.intervals or tuple(len(nodes) - 1 for nodes in self.mesh)

    @property
    def N(self) -> int:
        return int(self.spec["grid"]["N"]) if self.steps is None else self.steps

    def at(self, *point: ArrayLike, field: str | None = None) -> Array:
        """A field at every kept time, between the nodes too, to the solver's own order.

        Takes a coordinate for each axis. One that is an array adds an axis to the result.
        """
        if len(point) != len(self.mesh):
            raise InputError(f"at() takes one coordinate for each of: {', '.join(self.axes)}")
        wanted = tuple(np.ravel(x).astype(float) for x in point)
        for name, nodes, x in zip(self.axes, self.mesh, wanted, strict=True):
            slack = 1e-12 * np.abs(nodes).max()
            if not np.all((nodes[0] - slack <= x) & (x <= nodes[-1] + slack)):
                raise InputError(f"at() needs {name} from {nodes[0]:g} to {nodes[-1]:g}")
        shape = (len(self.t), *(size for x in point for size in np.shape(x)))
        return self.on(wanted)[field or self.names[0]].reshape(shape)

    def on(self, mesh: Mesh) -> "Solution":
        """The fields at other nodes."""

        def moved(values: Array) -> Array:
            for axis, (old, edges, new) in enumerate(zip(self.mesh, self.edges, mesh, strict=True)):
                index = np.minimum(old.searchsorted(new), len(old) - 1)
                if np.array_equal(old[index], new):
                    values = values.take(index, axis=1 + axis)
                else:
                    values = interpolate(values, 1 + axis, old, edges, new)
            return values

        first, *others = map(moved, self.fields.values())
        return replace(self, mesh=mesh, edges=(), u=first, others=tuple(others))

    def rows(self, chosen: Array | slice) -> "Solution":
        """At some of its times."""
        others = tuple(values[chosen] for values in self.others)
        observed = {name: values[chosen] for name, values in self.observed.items()}
        return replace(self, t=self.t[chosen], u=self.u[chosen], others=others, observed=observed)

    def observed_alone(self) -> "Solution":
        """With no domain, and the observed values as its fields."""
        first, *others = self.observed.values()
        fields: dict[str, Any] = {
            "names": tuple(self.observed),
            "u": first,
            "others": tuple(others),
        }
        return replace(self, mesh=(), edges=(), intervals=self.M, **fields)

    def at_times(self, times: Array) -> "Solution":
        """By interpolation between its own times, which must be close and even around each."""

        def moved(values: Array) -> Array:
            return interpolate(values, 0, self.t, self.t[[0, -1]], times)

        first, *others = map(moved, self.fields.values())
        observed = {name: moved(values) for name, values in self.observed.items()}
        return replace(self, t=times, u=first, others=tuple(others), observed=observed)


def joined(pieces: Sequence[Solution]) -> Solution:
    """Consecutive pieces as one solution, with all else as the last has it."""
    by_field = zip(*(piece.fields.values() for piece in pieces), strict=True)
    first, *others = map(np.concatenate, by_field)
    t = np.concatenate([piece.t for piece in pieces])
    observed = {
        name: np.concatenate([piece.observed[name] for piece in pieces])
        for name in pieces[0].observed
    }
    return replace(pieces[-1], t=t, u=first, others=tuple(others), observed=observed)
