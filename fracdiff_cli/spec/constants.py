"""Resolves gamma, T, the kappas and the user's parameters, which may use one another."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.parser import MAX_LENGTH, match_name
from fracdiff_cli.expressions.tokens import spell_out, tokenize
from fracdiff_cli.expressions.vocabulary import CONSTANTS, SPELLINGS
from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.spec.entries import describe_type, located, read_constant

BUILT_IN = ("gamma", "T", "kappa1", "kappa2")
MAX_PARAMETERS = 200
_RESERVED = {*BUILT_IN, *AXIS_NAMES, "t", "auto", *CONSTANTS, *SPELLINGS}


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


def resolve_constants(entries: Mapping[str, Any], root: Place) -> dict[str, float]:
    def place_of(name: str) -> Place:
        return root / name if name in BUILT_IN else root / "parameters" / name

    needs = {name: _uses(entry, entries, place_of(name)) for name, entry in entries.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        raise place_of(cycle[0]).error(
            f"is defined by itself ({' -> '.join(cycle)}); give one of these a number"
        ) from None
    values: dict[str, float] = {}
    for name in order:
        values[name] = read_constant(entries[name], place_of(name), values)
    _check_ranges(values, root)
    return values


def _uses(entry: Any, names: Mapping[str, Any], place: Place) -> set[str]:
    if not isinstance(entry, str) or len(entry) > MAX_LENGTH:
        return set()
    with located(place):
        tokens = tokenize(entry)
    used = (
        match_name(token.text, names)
        for token, following in pairwise(tokens)
        if token.kind == "name" and not (token.text in SPELLINGS and following.kind == "(")
    )
    return set(filter(None, used))


def _check_ranges(values: Mapping[str, float], root: Place) -> None:
    rules = {
        "gamma": (0 < values["gamma"] <= 2, "0 < gamma <= 2"),
        "T": (1e-50 <= values["T"] <= 1e50, "a final time T > 0, from 1e-50 to 1e50"),
        "kappa1": (1e-100 <= values["kappa1"] <= 1e100, "kappa1 > 0, from 1e-100 to 1e100"),
        "kappa2": (0 <= values["kappa2"] <= 1e100, "kappa2 >= 0, up to 1e100"),
    }
    for name, (holds, rule) in rules.items():
        if not holds:
            raise (root / name).error(f"{values[name]:g} is out of range; use {rule}")
