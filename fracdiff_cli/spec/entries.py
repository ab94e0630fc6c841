"""Checks on the shape of input entries, whether they came from a spec or from code."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Real
from typing import Any

from fracdiff_cli.errors import Place, shorten, suggest
from fracdiff_cli.expressions.parser import Constants, parse
from fracdiff_cli.expressions.tokens import FormulaError
from fracdiff_cli.expressions.tree import Node, Number, evaluate


@contextmanager
def located(place: Place) -> Iterator[None]:
    """Says which key a formula's error belongs to."""
    try:
        yield
    except FormulaError as error:
        raise place.error(str(error)) from None


def read_formula(
    entry: Any, place: Place, constants: Constants, variables: Collection[str] = ()
) -> Node:
    if isinstance(entry, Real) and not isinstance(entry, bool):
        with suppress(OverflowError):
            if math.isfinite(entry):
                return Number(float(entry))
        raise place.error("is NaN or infinite; give a finite number")
    if not isinstance(entry, str):
        raise place.error(f"is {describe_type(entry)}; give one number or formula")
    if not entry.strip():
        raise place.error("has no value; give a number or a formula, or remove the key")
    if re.fullmatch(
        r"[^()]*\w\.(csv|tsv|txt|dat|np[yz]|xlsx|mat|nc)", entry.strip(), re.IGNORECASE
    ):
        raise place.error(f"is a file's name; write it as {{file: {shorten(entry.strip())}}}")
    with located(place):
        return parse(entry, variables, constants)


def read_constant(entry: Any, place: Place, constants: Constants) -> float:
    return float(evaluate(read_formula(entry, place, constants), {}))


def read_mapping(
    entry: Any,
    place: Place,
    keys: Collection[str],
    example: str,
    meant: Mapping[str, str] | None = None,
) -> Mapping[str, Any]:
    """`meant` gives the right key for what other programs call it."""
    if not isinstance(entry, Mapping):
        raise place.error(f"is {describe_type(entry)}; write it as in {example}")
    for key in map(str, entry):
        if key not in keys:
            remedy = "write numbers without commas" if key.isdigit() else suggest(key, keys)
            if right := (meant or {}).get(key.lower()):
                remedy = f"did you mean '{right}'?"
            raise (place / key).error(f"unknown key; {remedy}")
    return entry


def is_auto(entry: Any) -> bool:
    return isinstance(entry, str) and entry.strip().lower() == "auto"


def is_list(entry: Any) -> bool:
    return isinstance(entry, list | tuple | range) or getattr(entry, "ndim", 0) > 0


def split_list(text: str) -> list[str]:
    """Splits at the commas that are outside all brackets."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            items.append("")
        else:
            items[-1] += letter
    return [item.strip() for item in items]


def read_list(entry: Any) -> list[Any]:
    """A list, a comma list in text, or a single value, as a list."""
    if isinstance(entry, str):
        return split_list(entry)
    return list(entry) if is_list(entry) else [entry]


def describe_type(entry: Any) -> str:
    if entry is None or isinstance(entry, str) and not entry:
        return "empty"
    if isinstance(entry, Mapping):
        return "a mapping"
    if isinstance(entry, complex):
        return "complex"
    return "a list" if is_list(entry) else "a single value"
