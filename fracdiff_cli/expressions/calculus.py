"""Derivatives by sympy. Trees cross over node by node, so sympy never parses text."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from fracdiff_cli.expressions.functions import ELEMENTARY
from fracdiff_cli.expressions.tokens import FormulaError
from fracdiff_cli.expressions.tree import Call, Name, Node, Number, add, call, multiply

_MAX_DERIVATIVE_NODES = 20_000


def differentiate(node: Node, variable: str, times: int = 1) -> Node:
    """A derivative; at a jump or a kink it is the derivative of the smooth pieces."""
    import sympy

    if isinstance(node, Call) and node.function == "+":
        return add(*(differentiate(term, variable, times) for term in node.arguments))
    for _ in range(times):
        if _sizes(node, variable)[1] > _MAX_DERIVATIVE_NODES:
            raise FormulaError("the formula is too involved to differentiate; simplify it")
        node = _from_sympy(_to_sympy(node).diff(sympy.Symbol(variable)))
    return node


def laplacian(node: Node, variables: Iterable[str]) -> Node:
    return add(*(differentiate(node, variable, 2) for variable in variables))


def _sizes(node: Node, variable: str) -> tuple[int, int]:
    """The node count of a tree, and a bound on that of its derivative."""
    if not isinstance(node, Call):
        return 1, int(variable in node.names)
    sizes = [_sizes(argument, variable) for argument in node.arguments]
    size = 1 + sum(own for own, _ in sizes)
    copied = 0 if node.function == "+" else size
    return size, sum(copied + derived for _, derived in sizes if derived)


def _to_sympy(node: Node) -> Any:
    import sympy

    match node:
        case Number(value):
            return sympy.Float(value)
        case Name(name):
            return sympy.Symbol(name)
        case Call("^", (base, Number(exponent))) if exponent.is_integer() and abs(exponent) < 100:
            return _to_sympy(base) ** int(exponent)
    return _sympy_functions()[node.function](*map(_to_sympy, node.arguments))


def _from_sympy(expression: Any) -> Node:
    if expression.is_Symbol:
        return Name(expression.name)
    if expression.is_Atom:
        return Number(float(expression) if expression.is_real else float("nan"))
    arguments = [_from_sympy(argument) for argument in expression.args]
    if expression.is_Add or expression.is_Mul:
        return (add if expression.is_Add else multiply)(*arguments)
    name = "^" if expression.is_Pow else type(expression).__name__
    return call("Gamma" if name == "gamma" else name, *arguments)


@cache
def _sympy_functions() -> dict[str, Any]:
    import sympy

    def defined_by(name: str, partials: Callable[..., tuple[Any, ...]]) -> Any:
        def fdiff(self: Any, argindex: int = 1) -> Any:
            return sympy.S.One * partials(*self.args)[argindex - 1]

        return type(name, (sympy.Function,), {"fdiff": fdiff})

    def slope_of_mittag_leffler(a: Any, b: Any, z: Any) -> tuple[Any, ...]:
        shifted = table["mittag_leffler"]
        return 0, 0, (shifted(a, a + b - 1, z) - (b - 1) * shifted(a, a + b, z)) / a

    rules: dict[str, Callable[..., tuple[Any, ...]]] = {
        **dict.fromkeys(["sign", "floor", "heaviside", "<", "<="], lambda *_: (0, 0)),
        "abs": lambda z: (table["sign"](z),),
        "min": lambda a, b: (table["<"](a, b), table["<="](b, a)),
        "max": lambda a, b: (table["<"](b, a), table["<="](a, b)),
        "atan2": lambda y, x: (x / (x**2 + y**2), -y / (x**2 + y**2)),
        "erfcx": lambda z: (2 * z * table["erfcx"](z) - 2 / sympy.sqrt(sympy.pi),),
        "mittag_leffler": slope_of_mittag_leffler,
    }
    table: dict[str, Any] = {name: defined_by(name, rule) for name, rule in rules.items()}
    table |= {name: getattr(sympy, name) for name in (*ELEMENTARY, "erf", "erfc", "polygamma")}
    table |= {"+": sympy.Add, "*": sympy.Mul, "^": sympy.Pow, "/": lambda a, b: a / b}
    return table | {"Gamma": sympy.gamma}
