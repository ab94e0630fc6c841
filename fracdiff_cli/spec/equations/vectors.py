"""Writes grad, div and laplace out axis by axis.

What is left are the calls d(axis, f), and div(axis, f) and laplace(axis, f), which are one axis's
share and carry r or r^2 if that is radial.
"""

from fracdiff_cli.expressions.tokens import FormulaError
from fracdiff_cli.expressions.tree import (
    ZERO,
    Call,
    Name,
    Node,
    Number,
    add,
    divide,
    holds,
    multiply,
    power,
    with_arguments,
)

_Vector = tuple[Node, ...]
_STRAY = "a gradient stands where a number must; put it under div(...), or write u_x for one part"


def by_axis(node: Node, axes: tuple[str, ...]) -> Node:
    result = _written_out(node, axes)
    if isinstance(result, tuple):
        raise FormulaError(_STRAY)
    return result


def _written_out(node: Node, axes: tuple[str, ...]) -> Node | _Vector:
    if not isinstance(node, Call) or not holds(node, "grad", "div", "laplace"):
        return node
    if node.function in ("grad", "laplace"):
        inner = by_axis(node.arguments[0], axes)
        kind = "d" if node.function == "grad" else "laplace"
        shares = tuple(Call(kind, (Name(axis), inner)) for axis in axes)
        # On a line, a vector is as good as a number.
        return shares if node.function == "grad" and len(axes) > 1 else add(*shares)
    parts = [_written_out(argument, axes) for argument in node.arguments]
    if node.function == "div":
        return _divergence(parts[0], axes)
    vectors = [part for part in parts if isinstance(part, tuple)]
    numbers = [part for part in parts if not isinstance(part, tuple)]
    if not vectors:
        return with_arguments(node, numbers)
    match node.function, vectors, numbers:
        case "+", _, []:
            return tuple(add(*components) for components in zip(*vectors, strict=True))
        case "*", [vector], _:
            return tuple(multiply(*numbers, component) for component in vector)
        case "*", [left, right], _:
            return multiply(*numbers, _dot(left, right))
        case "/", [vector], [below] if vector is parts[0]:
            return tuple(divide(component, below) for component in vector)
        case "^", [vector], [Number(2.0)] if vector is parts[0]:
            return _dot(vector, vector)
        case "abs", [vector], []:
            return power(_dot(vector, vector), 0.5)
    raise FormulaError(_STRAY)


def _dot(left: _Vector, right: _Vector) -> Node:
    return add(*map(multiply, left, right))


def _divergence(inner: Node | _Vector, axes: tuple[str, ...]) -> Node:
    if inner == ZERO:
        return ZERO
    if not isinstance(inner, tuple) and len(axes) > 1:
        raise FormulaError("div needs a vector, as in div(K grad u); write (v u)_x for one axis")
    components = inner if isinstance(inner, tuple) else (inner,)
    return add(*(Call("div", (Name(axis), f)) for axis, f in zip(axes, components, strict=True)))
