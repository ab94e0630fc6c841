"""The time schemes, by the name that a spec gives them."""

from typing import Any

from fracdiff_cli.core.schemes.bdf import Bdf2, Bdf3, Bdf4
from fracdiff_cli.core.schemes.scheme import Scheme
from fracdiff_cli.core.schemes.wsgd import Wsgd, WsgdUnsplit
from fracdiff_cli.errors import Place, choose

SCHEMES: dict[str, type[Scheme]] = {
    "wsgd": Wsgd,
    "wsgd-unsplit": WsgdUnsplit,
    "bdf2": Bdf2,
    "bdf3": Bdf3,
    "bdf4": Bdf4,
}


def choose_scheme(entry: Any, gamma: float, place: Place) -> str:
    """The scheme's name; by default the first one that supports gamma."""
    usable = [name for name, scheme in SCHEMES.items() if scheme.supports(gamma)]
    name = usable[0] if entry is None else choose(entry, SCHEMES, place)
    if name not in usable:
        raise place.error(
            f"{name} is stable only for {SCHEMES[name].valid_range}, and gamma is {gamma:g}; "
            f"use {' or '.join(usable)}"
        )
    return name
