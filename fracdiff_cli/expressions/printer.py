"""A tree as text that the parser reads back, with every product explicit."""

import math

from fracdiff_cli.expressions.tree import Name, Node, Number

_BINDING = {"<": 0, "<=": 0, "+": 1, "*": 2, "/": 2, "^": 3}


def to_text(node: Node, binding: int = 0) -> str:
    """`binding` is how tightly the surrounding operator holds this node."""
    if isinstance(node, Name):
        return node.name
    if isinstance(node, Number):
        text = "pi" if node.value == math.pi else f"{node.value:.12g}"
        return f"({text})" if node.value < 0 and binding > _BINDING["/"] + 1 else text
    if node.function not in _BINDING or node.external:
        return f"{node.function}({', '.join(map(to_text, node.arguments))})"
    own = _BINDING[node.function]
    first, *rest = node.arguments
    tighter = own if node.function in ("+", "*") else own + 1
    parts = [to_text(first, own if node.function == "/" else tighter)]
    parts += [to_text(argument, tighter) for argument in rest]
    text = (node.function if own > 1 else f" {node.function} ").join(parts)
    if node.function == "*" and text.startswith("-1*"):
        text = text[4:] if text[3] == "-" else "-" + text[3:]
    text = text.replace(" + -", " - ")
    return f"({text})" if own < binding else text
