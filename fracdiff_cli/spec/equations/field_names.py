"""Which names of the typed equations are the fields."""

from collections.abc import Collection, Mapping
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.equation_tokens import differentiated_names, equation_tokens
from fracdiff_cli.expressions.parser import MAX_LENGTH, match_name
from fracdiff_cli.expressions.tokens import Token
from fracdiff_cli.expressions.vocabulary import SPELLINGS
from fracdiff_cli.spec.entries import describe_type, is_list, located

MAX_FIELDS = 32
_NEVER_FIELDS = ("t", "pi", "gamma", "kappa1", "kappa2")
# Solution files keep these beside the fields.
KEPT_BESIDE = (
    "format",
    "spec",
    "warnings",
    "error",
    "error_final",
    "estimate",
    "seconds",
    "layout",
    "file",
    "allow_pickle",
)


def equation_texts(entry: Any, place: Place) -> list[tuple[str, Place]]:
    items = (
        [(text, place / str(i)) for i, text in enumerate(entry, start=1)]
        if is_list(entry)
        else [(entry, place)]
    )
    if not 1 <= len(items) <= MAX_FIELDS:
        raise place.error(f"has {len(items)} equations; give 1 to {MAX_FIELDS}")
    for text, at in items:
        if not isinstance(text, str) or not text.strip():
            raise at.error(f"is {describe_type(text)}; write it as in 'D_t^0.5 u = u_xx'")
        if len(text) > MAX_LENGTH:
            raise at.error(f"is over {MAX_LENGTH:,} characters long; shorten it")
    return items


def find_fields(
    given: Mapping[str, Any], parameters: Collection[str], axes: Collection[str], root: Place
) -> tuple[str, ...]:
    """The names that are differentiated. If those are too few, the other unknown names too."""
    place, lines = root / "equation", []
    for text, at in equation_texts(given["equation"], place):
        with located(at):
            lines.append(equation_tokens(text, parameters))
    taken = {*parameters, *axes, *_NEVER_FIELDS}
    # Those with a derivative in time come first, so that a constraint does not lead.
    in_time = [name for tokens in lines for name in differentiated_names(tokens, in_time=True)]
    anyhow = [name for tokens in lines for name in differentiated_names(tokens, in_time=False)]
    fields = [name for name in dict.fromkeys(in_time + anyhow) if name not in taken]
    if len(fields) < len(lines):
        initial = given.get("initial")
        stated = set(initial) if isinstance(initial, Mapping) else set()
        others = _unknown_names(lines, {*taken, *fields, *({"T", "e", "g"} - stated)}, parameters)
        named = [name for name in others if name in stated]
        fitting = [names for names in (named, others) if len(fields) + len(names) == len(lines)]
        fields += fitting[0] if fitting else []
    _check(fields, len(lines), place)
    return tuple(fields)


def _unknown_names(
    lines: list[list[Token]], taken: set[str], parameters: Collection[str]
) -> list[str]:
    known = {*taken, *SPELLINGS}
    names = (token.text for tokens in lines for token in tokens if token.kind == "name")
    return [
        name
        for name in dict.fromkeys(names)
        if name not in known and not match_name(name, parameters)
    ]


def _check(fields: list[str], equations: int, place: Place) -> None:
    if not fields:
        raise place.error(
            "differentiates no field; write it as in 'D_t^0.5 u = u_xx', "
            "where u is not also a parameter"
        )
    listed = f"{equations} equation(s) for the field(s) {', '.join(fields)}"
    if len(fields) > equations:
        raise place.error(
            f"has {listed}; add the missing equation, or define under 'parameters' what is no field"
        )
    if len(fields) < equations:
        raise place.error(f"has {listed}; remove one, or name the missing field under 'initial'")
    for name in fields:
        if name in KEPT_BESIDE or not name.isascii() or not name[0].isalpha():
            raise place.error(f"a field cannot be called '{name}'; choose another name")
