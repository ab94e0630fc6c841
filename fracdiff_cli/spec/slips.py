"""Warns of specs that can be solved, but most likely do not say what was meant."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from fracdiff_cli.errors import InputError, Place
from fracdiff_cli.expressions.equation_parser import EquationParser
from fracdiff_cli.expressions.terms import factors_of
from fracdiff_cli.expressions.tree import ZERO, Call, Name, Node, Number, substitute
from fracdiff_cli.model.domain import Side
from fracdiff_cli.model.equation import Equation, slope_name
from fracdiff_cli.spec.constants import read_parameters, used_names
from fracdiff_cli.spec.entries import is_auto
from fracdiff_cli.spec.scope import Scope

_FINAL_TIME = Name("T")


def unused_names(given: Mapping[str, Any], scope: Scope, root: Place) -> list[str]:
    """Of the parameters, and of the keys that only an `equation` gives a use to."""
    parameters = read_parameters(given.get("parameters", {}), root / "parameters")
    optional = ("gamma", "kappa1", "kappa2", "g") if scope.is_typed else ()
    defined = {key: given[key] for key in optional if key in given and not is_auto(given[key])}
    if "g" in defined and ("g" in parameters or "g" in scope.fields):
        raise (root / "g").error("is hidden by another g; rename one of the two")
    defined |= parameters
    fields = scope.fields if scope.is_typed else ()
    stated = [
        entry
        for key, entry in given.items()
        if key not in (*optional, "parameters", "name", "scheme", "fit")
    ]
    used = set[str]()
    while fresh := used_names(stated, defined, fields) - used:
        used |= fresh
        stated = [defined[name] for name in fresh]
    unused = [name for name in defined if name not in used]
    if "g" in unused and "g" not in parameters and scope.meanings["g"] != 0:
        raise (root / "g").error("is not used by the equation; add '+ g' to it, or remove this key")
    texts = []
    for name in unused:
        place = root / "parameters" / name if name in parameters else root / name
        remedy = "put it into a formula, or remove it"
        if not scope.is_typed and name.lower() in ("d", "k", "kappa", "diffusivity"):
            remedy = f"for the diffusion, write 'kappa1: {name}'"
        texts.append(place.say(f"is not used by anything, so it has no effect; {remedy}"))
    return texts


def final_time_as_field(given: Mapping[str, Any], scope: Scope, root: Place) -> list[str]:
    """T is at home beside t, as in T - t, and in a denominator, as in t/T."""
    if "T" in scope.fields:
        return []
    texts = []
    for key in ("g", "boundary", "equation"):
        for formula in _texts_in(given.get(key)):
            if "T" in formula and any(map(_stands_alone, _trees_with_T(formula, scope))):
                text = (
                    f"T is the final time here, {scope.T:g}, and not a field; if the solution is "
                    "meant, write it under 'equation', as in D_t^gamma T = T_xx - 0.1 T"
                )
                texts.append((root / key).say(text))
    return list(dict.fromkeys(texts))


def _texts_in(entry: Any) -> Iterator[str]:
    if isinstance(entry, str):
        yield entry
    elif isinstance(entry, Mapping | list | tuple):
        for item in entry.values() if isinstance(entry, Mapping) else entry:
            yield from _texts_in(item)


def _trees_with_T(text: str, scope: Scope) -> Iterator[Node]:
    fields = [name for name in scope.fields if name not in scope.parameters]
    for side in re.split(r"(?<![<>])=", text):
        with suppress(InputError):
            parser = EquationParser(side, scope.domain.axes, fields, scope.meanings)
            parser.variables = [*parser.variables, "T"]
            yield parser.parse()


def _stands_alone(node: Node) -> bool:
    match node:
        case Call("/", (above, _)):
            return _stands_alone(above)
        case Call("^", (_, Number(exponent))) if exponent < 0:
            return False
        case Call("+" | "<" | "<=" | "min" | "max", parts) if any(map(_is_power_of_t, parts)):
            return False
        case Call(_, parts):
            return any(map(_stands_alone, parts))
    return node == _FINAL_TIME


def _is_power_of_t(node: Node) -> bool:
    match factors_of(node)[1]:
        case [Name("t")] | [Call("^", (Name("t"), _))]:
            return True
    return False


def open_neumann_sides(
    equation: Equation, field: str, worded: Sequence[Side], scope: Scope
) -> list[str]:
    """Where du/dn = 0 leaves a flux, `neumann` may have been meant to close the side."""
    texts = []
    for side in worded:
        axis = scope.domain.axes[side.axis]
        level = {slope_name(name, axis): 0.0 for name in scope.fields}
        wall = {axis: scope.domain.box[side.axis][side.is_upper]}
        flux = equation.flux[side.axis]
        if flux.names & level.keys() and substitute(flux, level | wall) != ZERO:
            text = (
                f"neumann is d{field}/dn = 0, which here lets a flux through; write {{flux: 0}} to "
                "close the side, or {derivative: 0} to keep it open"
            )
            texts.append(side.data.place.say(text))
    return list(dict.fromkeys(texts))
