"""Merges like terms and factors, by sympy. Trees cross over node by node: sympy parses no text."""

from typing import Any

from fracdiff_cli.expressions.tree import (
    Call,
    Name,
    Node,
    Number,
    add,
    call,
    multiply,
    with_arguments,
)


def tidy(node: Node) -> Node:
    import sympy

    symbols: dict[Node, Any] = {}

    def to_sympy(part: Node) -> Any:
        match part:
            case Number(value):
                return sympy.Float(value)
            case Call("+", terms):
                return sympy.Add(*map(to_sympy, terms))
            case Call("*", factors):
                return sympy.Mul(*map(to_sympy, factors))
            case Call("/", (above, below)):
                return to_sympy(above) / to_sympy(below)
            case Call("^", (base, Number(exponent))) if (
                exponent.is_integer() and abs(exponent) < 100
            ):
                return to_sympy(base) ** int(exponent)
            case Call("^", (base, exponent)):
                return to_sympy(base) ** to_sympy(exponent)
            case Call("exp", (argument,), None):
                return sympy.exp(to_sympy(argument))
        # Any other function is a symbol to sympy, which so cannot rewrite it into one we lack.
        if isinstance(part, Call):
            part = with_arguments(part, map(tidy, part.arguments))
        label = part.name if isinstance(part, Name) else f"~{len(symbols):05}"
        return symbols.setdefault(part, sympy.Symbol(label))

    expression = to_sympy(node)
    return _from_sympy(expression, {symbol: part for part, symbol in symbols.items()})


def _from_sympy(expression: Any, parts: dict[Any, Node]) -> Node:
    if expression.is_Symbol:
        return parts[expression]
    if expression.is_number:
        return Number(float(expression) if expression.is_real else float("nan"))
    arguments = [_from_sympy(argument, parts) for argument in expression.args]
    if expression.is_Add or expression.is_Mul:
        return (add if expression.is_Add else multiply)(*arguments)
    return call("^" if expression.is_Pow else "exp", *arguments)
