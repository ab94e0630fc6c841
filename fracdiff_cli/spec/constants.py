"""Resolves gamma, T, the kappas and the user's parameters, which may use one another."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.equation_tokens import equation_tokens
from fracdiff_cli.expressions.parser import MAX_LENGTH, match_name
from fracdiff_cli.expressions.tokens import FormulaError, spell_out
from fracdiff_cli.expressions.tree import Node, Number
from fracdiff_cli.expressions.vocabulary import RESERVED
from fracdiff_cli.model.domain import Domain
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.spec.domain import axis_entries, read_domain, read_geometry
from fracdiff_cli.spec.entries import describe_type, is_auto, read_constant
from fracdiff_cli.spec.equations.field_names import find_fields
from fracdiff_cli.spec.scope import Scope

BUILT_IN = ("gamma", "T", "kappa1", "kappa2")
MAX_PARAMETERS = 200
_DEFAULTS = {"kappa1": 1, "kappa2": 0}
_RESERVED = {*BUILT_IN, *AXIS_NAMES, "t", "auto", *RESERVED}


def read_parameters(entry: Any, place: Place) -> dict[str, Any]:
    """The parameters under their spelled-out names, not yet evaluated."""
    if not isinstance(entry, Mapping):
        raise place.error(f"is {describe_type(entry)}; write it as in {{width: 0.1, k: 2 pi}}")
    if len(entry) > MAX_PARAMETERS:
        raise place.error(f"has over {MAX_PARAMETERS} entries; write some into the formulas")
    parameters = {spell_out(str(name)): value for name, value in entry.items()}
    for name in parameters:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z_0-9]*", name):
            raise (place / name).error("is not a name; start with a letter, then letters or digits")
        if name in _RESERVED:
            raise (place / name).error("already has a meaning in formulas; choose another name")
    return parameters


def read_scope(given: Mapping[str, Any], root: Place) -> Scope:
    parameters = read_parameters(given.get("parameters", {}), root / "parameters")
    axes = tuple(axis_entries(given.get("domain"), root / "domain"))
    if "r" in axes and "r" in parameters:
        raise (root / "parameters" / "r").error("is the radius here; choose another name")
    is_typed = "equation" in given
    fields = find_fields(given, parameters, axes, root) if is_typed else ("u",)
    entries = _DEFAULTS | {key: given[key] for key in BUILT_IN if key in given}
    if is_typed and "g" in given and not is_auto(given["g"]):
        entries["g"] = given["g"]
    entries |= parameters
    places = {
        name: root / "parameters" / name if name in parameters else root / name for name in entries
    }
    # T as a field hides the final time, which the domain may use all the same.
    visible = [name for name in entries if not (is_typed and name in fields)]
    needs = {
        name: used_names(entries[name], visible, fields if is_typed else ()) for name in entries
    }
    domain_needs = used_names(given.get("domain"), entries)
    meanings: dict[str, float | Node] = {}
    scope = Scope(Domain(axes, ()), 0.0, fields, meanings, tuple(parameters), is_typed)

    def resolve(names: Collection[str]) -> None:
        for name in _in_order(names, needs, places):
            if name in meanings:
                continue
            if name == "T" or name in BUILT_IN and not is_typed:
                meanings[name] = read_constant(entries[name], places[name], meanings)
            else:
                tree = scope.with_fields(entries[name], places[name])
                meanings[name] = tree.value if isinstance(tree, Number) else tree

    # A table needs the domain, so that comes between the constants that it uses and the rest.
    resolve({"T", *domain_needs})
    T = read_constant("T", root / "T", meanings)
    geometry = read_geometry(given.get("geometry"), axes, root / "geometry")
    scope = replace(
        scope, domain=read_domain(given.get("domain"), geometry, root / "domain", meanings), T=T
    )
    resolve(entries)
    _check_ranges(scope, root)
    return replace(scope, meanings={name: meanings[name] for name in visible})


def used_names(entry: Any, names: Collection[str], fields: Collection[str] = ()) -> set[str]:
    """Those of `names` that an entry's formulas mention, however deep in it they stand."""
    if isinstance(entry, Mapping | list | tuple):
        items = entry.values() if isinstance(entry, Mapping) else entry
        return {name for item in items for name in used_names(item, names, fields)}
    if not isinstance(entry, str) or len(entry) > MAX_LENGTH:
        return set()
    try:
        tokens = equation_tokens(entry, names)
    except FormulaError:
        return set()  # it is reported where the entry is read
    used = (
        match_name(token.text, names)
        for before, token, after in zip([tokens[-1], *tokens], tokens, tokens[1:], strict=False)
        if token.kind == "name"
        and token.text not in fields
        # gamma(...) is the function, except as an order.
        and not (token.text in RESERVED and after.kind == "(" and before.kind != "^")
    )
    return set(filter(None, used))


def _in_order(
    wanted: Collection[str], needs: Mapping[str, set[str]], places: Mapping[str, Place]
) -> list[str]:
    """The wanted names and all that they need, each after what it needs."""
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        raise places[cycle[0]].error(
            f"is defined by itself ({' -> '.join(cycle)}); give one of these a number"
        ) from None
    needed = set(wanted)
    for name in reversed(order):
        needed |= needs[name] if name in needed else set()
    return [name for name in order if name in needed]


def _check_ranges(scope: Scope, root: Place) -> None:
    """With an `equation`, gamma and the kappas are judged by where they stand in it."""
    values = scope.constants
    rules = {"T": (1e-50 <= scope.T <= 1e50, "a final time T > 0, from 1e-50 to 1e50")}
    if not scope.is_typed:
        rules |= {
            "gamma": (0 < values["gamma"] <= 2, "0 < gamma <= 2"),
            "kappa1": (1e-100 <= values["kappa1"] <= 1e100, "kappa1 > 0, from 1e-100 to 1e100"),
            "kappa2": (0 <= values["kappa2"] <= 1e100, "kappa2 >= 0, up to 1e100"),
        }
    for name, (holds, rule) in rules.items():
        if not holds:
            raise (root / name).error(f"{values[name]:g} is out of range; use {rule}")
