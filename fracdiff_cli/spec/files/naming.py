"""Which column a name means."""

import re
from collections.abc import Sequence

from fracdiff_cli.errors import shorten
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.spec.files.sheet import Sheet, first_word
from fracdiff_cli.spec.files.source import Source

_OTHER_NAMES = {
    "t": ("time", "zeit", "temps"),
    "r": ("radius",),
    "x": ("position", "distance", "depth"),
}
_INDEX = re.compile(r"|index|unnamed.*|idx?|row|no\.?|#", re.IGNORECASE)
_UNCERTAINTY = re.compile(r"sigma|err|std|stdev|unc|±|\bs[de]\b|_s[de]\b|^s[de]_", re.IGNORECASE)


def bare(name: str) -> str:
    """Without its unit, as in `T (K)`, `T [K]` or `T / K`."""
    return spell_out(re.sub(r"\s*(?:[(\[@]|\s/).*", "", name).strip(" '\""))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(name))


def is_uncertainty(name: str, header: Sequence[str]) -> bool:
    """Also u(T) beside a column T, as metrology writes it."""
    inner = re.fullmatch(r"[uUs]\((.+?)\).*", name)
    others = {bare(other) for other in header if other != name}
    return bool(
        _UNCERTAINTY.search(spell_out(name))
        or inner
        and inner[1] in others - {"x", "y", "z", "r", "t"}
    )


def find(wanted: str, header: Sequence[str], among: Sequence[int]) -> list[int]:
    """The columns that match best: by the whole name, in any case, or by the first word."""
    plain = [index for index in among if not is_uncertainty(header[index], header)]
    if wanted == "t":
        # T after the first column is a temperature.
        plain = [
            index for index in plain if index == 0 or not re.match(r"T(?![a-zA-Z])", header[index])
        ]
    words = (wanted.lower(), *_OTHER_NAMES.get(wanted, ()))
    tiers = (
        [index for index in plain if bare(header[index]) == wanted],
        [index for index in plain if bare(header[index]).lower() in words],
        [index for index in plain if first_word(header[index]) in words],
    )
    return next(filter(None, tiers), [])


def listed(source: Source, sheet: Sheet) -> list[int]:
    """The columns that `columns` names, or numbers from 1."""
    chosen, header = [], sheet.header or []
    for word in source.columns or []:
        tiers = (
            [index for index, name in enumerate(header) if name == word],
            [
                index
                for index, name in enumerate(header)
                if bare(name).lower() == bare(word).lower()
            ],
            [index for index, at in enumerate(sheet.positions) if word == str(at + 1)],
        )
        found = next(filter(None, tiers), [])
        if len(found) != 1:
            raise (source.place / "columns").error(
                f"{source.path.name} has no one column of numbers '{shorten(word)}'; "
                f"use {', '.join(labels(sheet))}"
            )
        chosen += found
    if len(set(chosen)) < len(chosen):
        raise (source.place / "columns").error("names a column twice; name each once")
    return chosen


def labels(sheet: Sheet) -> list[str]:
    """What `columns` can call each: its name if that is its own and plain, else its number."""
    names = [bare(name) for name in sheet.header or [""] * len(sheet.columns)]
    return [
        name if re.fullmatch(r"[^\W\d][\w ]*", name) and names.count(name) == 1 else str(at + 1)
        for name, at in zip(names, sheet.positions, strict=True)
    ]


def columns_line(sheet: Sheet, chosen: Sequence[int]) -> str:
    return f"'columns: [{', '.join(labels(sheet)[index] for index in chosen)}]'"
