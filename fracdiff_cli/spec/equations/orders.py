"""Replaces each derivative in time by a name, and says what that name stands for."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from fracdiff_cli.arrays import Array
from fracdiff_cli.expressions.breaks import find_breaks
from fracdiff_cli.expressions.calculus import chain_rule
from fracdiff_cli.expressions.features import find_cuts
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.terms import NotLinear, factors_of, linear_in, linear_terms
from fracdiff_cli.expressions.tokens import FormulaError
from fracdiff_cli.expressions.tree import (
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    call,
    calls,
    evaluate,
    holds,
    multiply,
    scale,
    with_arguments,
)
from fracdiff_cli.model.equation import TimeDerivative

_RANGE = "use orders above 0 and up to 2"
_MOST_PANELS = 200


class TimeDerivatives:
    """`found` gathers them over all the equations, by name."""

    def __init__(self, fields: Collection[str], T: float) -> None:
        self._fields, self._T = fields, T
        self.found: dict[str, TimeDerivative] = {}

    def named(self, node: Node) -> Node:
        if not isinstance(node, Call) or not holds(node, "D_t", "integral"):
            return node
        if node.function == "integral":
            return self._distributed(*node.arguments)
        if node.function != "D_t":
            return with_arguments(node, map(self.named, node.arguments))
        order, operand = node.arguments[0], self.named(node.arguments[1])
        if holds(operand, "d", "div", "laplace"):
            raise FormulaError("a derivative in both time and space cannot be treated; remove it")
        if order in (ONE, Number(2.0)):
            once = self._by_chain_rule(operand)
            return once if order == ONE else self._by_chain_rule(once)
        terms = self._linear(operand)
        return add(
            *(multiply(c, self._single(add(order, more), field)) for c, field, more in terms)
        )

    def _by_chain_rule(self, operand: Node) -> Node:
        if any(part.rule.jumps and part.names & {"t", *self._fields} for part in calls(operand)):
            raise FormulaError("cannot differentiate a jump in time; write it as dirac(t - 1)")
        slopes: dict[str, Node] = {"t": ONE}
        for name in operand.names & {*self._fields, *self.found}:
            field, inner = self._field_and_order(name)
            slopes[name] = self._single(add(inner, ONE), field)
        return chain_rule(operand, slopes)

    def _field_and_order(self, name: str) -> tuple[str, Node]:
        """D^a u_t is D^(1+a) u. No other derivative of a derivative is one of Caputo's."""
        if name in self._fields:
            return name, ZERO
        if self.found[name].orders != (ONE,):
            raise FormulaError(f"cannot differentiate {name} again; give it a field of its own")
        return self.found[name].field, ONE

    def _linear(self, operand: Node) -> list[tuple[Node, str, Node]]:
        """Triples of a coefficient, a field, and the order that it has already."""
        with suppress(NotLinear):
            terms = linear_in(operand, {*self._fields, *self.found})
            if not any("t" in coefficient.names for coefficient in terms.values()):
                parts = ((part, c) for part, c in terms.items() if isinstance(part, Name))
                return [(c, *self._field_and_order(part.name)) for part, c in parts]
        raise FormulaError(
            f"a fractional derivative of {to_text(operand)} cannot be treated; give that a field "
            f"of its own, with the equation w = {to_text(operand)}"
        )

    def _single(self, order: Node, field: str) -> Node:
        if beyond := sorted(order.names - {"t"}):
            raise FormulaError(f"an order cannot depend on {beyond[0]}; use a number, or t alone")
        values = evaluate(order, {"t": self._probe_times(order)})
        lowest, highest = float(values.min()), float(values.max())
        if not (lowest >= 0 and 0 < highest <= 2):
            extreme = highest if highest > 2 else lowest
            raise FormulaError(f"the order {extreme:g} is out of range; {_RANGE}")
        if lowest < 1 < highest:
            raise FormulaError(
                f"the order runs from {lowest:g} to {highest:g}; keep it on one side of 1"
            )
        text = to_text(order) if isinstance(order, Number) else f"({to_text(order)})"
        name = {"1": f"{field}_t", "2": f"{field}_tt"}.get(text, f"D_t^{text} {field}")
        return self._add(TimeDerivative(name, field, (order,), (1.0,), lowest, highest))

    def _probe_times(self, order: Node) -> Array:
        if not order.names:
            return np.zeros(1)
        spans = {"t": (0.0, self._T)}
        ends = np.union1d(find_cuts([order], spans)["t"], find_breaks([order], "t", spans))
        return np.linspace(ends[:-1], ends[1:], 65)

    def _add(self, derivative: TimeDerivative) -> Node:
        # Orders that differ beyond the printed digits must not share a name.
        while self.found.setdefault(derivative.name, derivative) != derivative:
            derivative = replace(derivative, name=derivative.name + " ")
        return Name(derivative.name)

    def _distributed(self, body: Node, variable: Node, start: Node, stop: Node) -> Node:
        if not (
            isinstance(start, Number) and isinstance(stop, Number) and start.value < stop.value
        ):
            raise FormulaError("an integral needs constant limits, the lower one first")
        form = "write it as in integral(weight D_t^a u, a, 0, 1), with a weight in a alone"
        try:
            terms = linear_terms(
                body, lambda part: isinstance(part, Call) and part.function == "D_t"
            )
        except NotLinear:
            raise FormulaError(f"this integral cannot be treated; {form}") from None
        total = []
        for part, coefficient in terms.items():
            constant, factors = factors_of(coefficient)
            weight = multiply(*(factor for factor in factors if factor.names & variable.names))
            outside = (factor for factor in factors if not factor.names & variable.names)
            match part:
                case Call(_, (order, Name(field))) if (
                    field in self._fields
                    and weight.names | order.names <= variable.names
                    and not holds(weight, "dirac")
                ):
                    mixture = self._mixture(
                        weight, order, field, to_text(variable), (start.value, stop.value)
                    )
                    total.append(multiply(Number(constant), *map(self.named, outside), mixture))
                case _:
                    raise FormulaError(f"this integral cannot be treated; {form}")
        return add(*total)

    def _mixture(
        self, weight: Node, order: Node, field: str, variable: str, span: tuple[float, float]
    ) -> Node:
        """Gauss's rule on panels that end at order 1 and wherever the weight is not smooth."""
        points, shares = _quadrature(weight, order, variable, span)
        orders = np.broadcast_to(evaluate(order, {variable: points}), points.shape)
        weights = shares * evaluate(weight, {variable: points})
        if not (orders.min() > 0 and orders.max() <= 2):
            raise FormulaError(f"the integral leaves the range of orders; {_RANGE}")
        terms = []
        for side, chosen in (("up to", orders <= 1), ("above", orders > 1)):
            kept = chosen & (weights != 0)
            if not kept.any():
                continue
            own = orders[kept]
            sign = np.sign(weights[kept][own.argmax()])
            integrand = f"{to_text(scale(sign, weight))} D_t^({to_text(order)}) {field}"
            name = f"integral({integrand}, {variable}, {span[0]:g}, {span[1]:g})"
            if not chosen.all():
                name += f"[orders {side} 1]"
            mixed = tuple(map(Number, own.tolist())), tuple((sign * weights[kept]).tolist())
            derivative = TimeDerivative(name, field, *mixed, float(own.min()), float(own.max()))
            terms.append(scale(sign, self._add(derivative)))
        return add(*terms)


def _quadrature(
    weight: Node, order: Node, variable: str, span: tuple[float, float]
) -> tuple[Array, Array]:
    from scipy.integrate import quad_vec

    spans = {variable: span}
    ends = np.union1d(
        find_breaks([weight, order, call("<", order, ONE)], variable, spans),
        find_cuts([weight], spans)[variable],
    )
    with np.errstate(all="ignore"):
        total, error, found = quad_vec(
            lambda point: evaluate(weight, {variable: np.array(point)}),
            *span,
            points=np.union1d(ends, [np.mean(span)]),
            epsrel=1e-11,
            limit=_MOST_PANELS,
            full_output=True,
        )
    if not error <= 1e-9 * np.abs(found.integrals).sum() or not np.isfinite(total):
        raise FormulaError(f"the weight {to_text(weight)} cannot be integrated; make it finite")
    nodes, shares = leggauss(20)
    centres, halves = found.intervals.mean(axis=1)[:, None], np.diff(found.intervals) / 2
    return (centres + halves * nodes).ravel(), (halves * shares).ravel()
