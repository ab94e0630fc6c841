"""One integral of a weak form: its value, and its derivatives by the fields."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place, shorten
from fracdiff_cli.expressions.calculus import derivative
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.staged import Staged
from fracdiff_cli.expressions.tree import ZERO, Node, calls, evaluate, substitute
from fracdiff_cli.model.grid import describe_node, open_mesh, per_step
from fracdiff_cli.solvers.general.quadrature import Quadrature

_IN_SPACE, _IN_TIME, _IN_STATE = range(3)


class Variable(NamedTuple):
    """A field, its slope along `axis`, or its time derivative of the index `rate`."""

    field: int
    axis: int | None = None
    rate: int | None = None


class Coupling(NamedTuple):
    """A share of the Jacobian: test^T diag(weights * coefficient) trial."""

    equation: int
    test_axis: int | None
    variable: Variable
    quadrature: Quadrature
    is_constant: bool


class Integral:
    """Of `integrand` times each basis function, or times its slope along `test_axis`."""

    def __init__(
        self,
        integrand: Node,
        equation: int,
        test_axis: int | None,
        quadrature: Quadrature,
        axes: tuple[str, ...],
        variables: Mapping[str, Variable],
        place: Place,
    ) -> None:
        self.integrand, self.equation, self.test_axis = integrand, equation, test_axis
        self.quadrature, self.place, self._axes = quadrature, place, axes
        self.variables = {
            name: variables[name] for name in sorted(integrand.names & variables.keys())
        }
        partials = {
            name: tree for name in self.variables if (tree := derivative(integrand, name)) != ZERO
        }
        self.is_linear = len(partials) == len(self.variables) and all(
            tree.names.isdisjoint(variables) for tree in partials.values()
        )
        self.couplings = [
            Coupling(equation, test_axis, variables[name], quadrature, tree.names <= set(axes))
            for name, tree in partials.items()
        ]
        stages = (axes, ["t"], self.variables)
        self._value = Staged([integrand], stages)
        self._partials = Staged(list(partials.values()), stages)
        self._known = open_mesh(axes, quadrature.mesh, np.zeros(1))
        self._value.run(_IN_SPACE, self._known)
        constants = self._partials.run(_IN_SPACE, self._known)
        self._changing = ["t"] if self.is_linear else ["t", *self.variables]
        self._is_constant = all(coupling.is_constant for coupling in self.couplings)
        self._constants: list[Array] | None = None
        self._map = None
        if self._is_plain_flux:
            self._map = quadrature.linear_map(
                constants[0], test_axis, self.couplings[0].variable.axis
            )

    @property
    def _is_plain_flux(self) -> bool:
        """Whether it is one variable times a coefficient that never changes."""
        if self.test_axis is None or len(self.couplings) != 1:
            return False
        at_zero = substitute(self.integrand, dict.fromkeys(self.variables, 0.0))
        return self.is_linear and self._is_constant and at_zero == ZERO

    def set_times(self, times: Array) -> None:
        self._known["t"] = per_step(times, len(self._axes))
        self._value.run(_IN_TIME, self._known)

    def evaluate(self, fields: Array, rates: list[Array]) -> Array:
        """`fields` has shape (stages, fields, unknowns), and each rate (stages, unknowns)."""
        if self._map:
            return self._map(fields[:, self.couplings[0].variable.field])
        for name, (field, axis, rate) in self.variables.items():
            unknowns = fields[:, field] if rate is None else rates[rate]
            self._known[name] = self.quadrature.sampled(unknowns, axis)
        (integrand,) = self._value.run(_IN_STATE, self._known)
        return self.quadrature.tested(integrand, self.test_axis)

    def coefficients(self, stage: int | slice) -> list[Array]:
        """One for each coupling, at some stages of the state last evaluated.

        One that is not finite, as for sqrt(u) at 0, counts as 0: Newton's method is slower for it.
        """
        if self._constants is not None:
            return self._constants
        state = {name: self._known[name][stage] for name in self._changing}
        self._partials.run(_IN_TIME, state)
        count = len(state["t"]) if isinstance(stage, slice) else 1
        found = np.empty((len(self.couplings), count, *self.quadrature.shape))
        for row, values in enumerate(self._partials.run(_IN_STATE, state)):
            found[row] = values
        found[~np.isfinite(found)] = 0
        if self._is_constant:
            self._constants = list(found[:, 0])
        return list(found if isinstance(stage, slice) else found[:, 0])

    def fault(self, among: frozenset[str] | None = None) -> str | None:
        """The innermost part that is not finite in the state last evaluated, and where.

        With `among`, only parts in those variables are looked at.
        """
        looked_at = [part for part in calls(self.integrand) if among is None or part.names <= among]
        looked_at = [part for part in looked_at if part.names <= self._known.keys()]
        for part in sorted(looked_at, key=lambda part: part.size):
            values = evaluate(part, self._known)
            if not np.isfinite(values).all() and not self._is_guarded(part, values):
                return _described(part, values, self.quadrature, self._axes)
        return None

    def _is_guarded(self, part: Node, values: Array) -> bool:
        """Whether a `where`, or a function such as exp(-1/x), makes it finite further out."""
        outer = (other for other in calls(self.integrand) if other != part and part in calls(other))
        known = (other for other in outer if other.names <= self._known.keys())
        return any(
            (np.isfinite(evaluate(other, self._known)) | np.isfinite(values)).all()
            for other in known
        )


def _described(part: Node, values: Array, quadrature: Quadrature, axes: tuple[str, ...]) -> str:
    values = np.broadcast_to(values, (len(values), *quadrature.shape))
    index = np.argwhere(~np.isfinite(values))[0]
    where = describe_node(quadrature.mesh, index[1:], axes)
    fault = "not a real number" if np.isnan(values[tuple(index)]) else "infinite"
    return f"{shorten(to_text(part))} is {fault}" + (f" at {where}" if where else "")
