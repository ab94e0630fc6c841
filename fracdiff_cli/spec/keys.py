"""The top-level keys of a problem, and changing them as `--set` does."""

from collections.abc import Mapping
from typing import Any

from fracdiff_cli.errors import KeyPath, Place, suggest
from fracdiff_cli.expressions.parser import match_name
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.spec.constants import BUILT_IN, read_parameters
from fracdiff_cli.spec.entries import read_mapping

SCALAR_KEYS = (
    *(*BUILT_IN, "psi", "phi", "g", "exact", "boundary", "scheme", "name"),
    *("equation", "geometry", "space", "grading", "tol"),
)
KEYS = (
    *SCALAR_KEYS,
    "domain",
    "grid",
    "parameters",
    "converge",
    "initial",
    "times",
    "observe",
    "fit",
)
_REQUIRED = {"gamma": "1.5", "T": "1", "domain": "[0, 1]"}
_MEANT = {
    **dict.fromkeys(["d", "k", "kappa", "diffusivity", "diffusion"], "kappa1"),
    **dict.fromkeys(["u0", "u_0", "ic"], "psi"),
    **dict.fromkeys(["v0", "u1", "velocity"], "phi"),
    **dict.fromkeys(["f", "source", "forcing", "rhs"], "g"),
    **dict.fromkeys(["l", "length", "x", "interval"], "domain"),
    **dict.fromkeys(["tmax", "t_end", "tend", "t_final", "time"], "T"),
    **dict.fromkeys(["nx", "nt", "dx", "dt", "mesh"], "grid"),
    **{"order": "gamma", "bc": "boundary", "pde": "equation", "ode": "equation", "rtol": "tol"},
}
_ALPHA = (
    "there is no such key: the paper's alpha is gamma - 1, while other authors call the order "
    "itself alpha; give the order of the derivative as gamma"
)


def check_known_keys(entries: Mapping[str, Any], root: Place) -> None:
    if "alpha" in entries:
        raise (root / "alpha").error(_ALPHA)
    for key in ("M", "N", "h", "tau"):
        if key in entries:
            raise (root / key).error("belongs under 'grid'; write 'grid: {M: 50, N: 100}'")
    read_mapping(entries, root, KEYS, "", _MEANT)


def check_required_keys(entries: Mapping[str, Any], root: Place) -> None:
    for key, example in _REQUIRED.items():
        if key not in entries and (key == "T" or "equation" not in entries):
            raise (root / key).error(f"is missing; add a line such as '{key}: {example}'")


def apply_changes(
    entries: Mapping[str, Any],
    origins: Mapping[KeyPath, str],
    changes: Mapping[str, Any],
    origin: str,
) -> dict[str, Any]:
    """The keywords of a Problem with keys or parameters changed, and blamed on `origin`."""
    changed, new_origins = without_omitted(entries), dict(origins)
    parameters = read_parameters(changed.get("parameters", {}), Place(("parameters",), origins))
    for name, value in changes.items():
        key = resolve_key(name, parameters, Place((name,), {(): origin}))
        path = ("parameters", key) if key in parameters else (key,)
        if key in parameters:
            changed["parameters"] = parameters = parameters | {key: value}
        else:
            changed[key] = value
            if key in ("psi", "phi") and "initial" in changed and "initial" not in changes:
                changed["initial"] = _without_initial(changed["initial"], is_velocity=key == "phi")
        new_origins = {at: text for at, text in new_origins.items() if at[: len(path)] != path}
        new_origins[path] = origin
    return changed | {"origins": new_origins}


def _without_initial(entry: Any, is_velocity: bool) -> Any:
    """`psi` and `phi` replace what `initial` says of a lone field."""
    if not isinstance(entry, Mapping):
        return entry if is_velocity else None
    return {key: value for key, value in entry.items() if str(key).endswith("_t") != is_velocity}


def resolve_key(name: str, parameters: Mapping[str, Any], place: Place) -> str:
    """The parameter or top-level key that `name` spells."""
    word = spell_out(name.strip())
    key = match_name(word, [*parameters, *KEYS]) or {"t": "T", "Gamma": "gamma"}.get(word)
    if key:
        return key
    if word.lower() == "alpha":
        raise place.error(_ALPHA)
    if word.lower() in ("m", "n", "h", "tau"):
        raise place.error("belongs to the grid; use -M and -N")
    meant = _MEANT.get(word.lower())
    remedy = f"did you mean '{meant}'?" if meant else suggest(word, [*SCALAR_KEYS, *parameters])
    raise place.error(f"unknown key or parameter; {remedy}")


def without_omitted(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: entry for key, entry in entries.items() if not _is_omitted(key, entry)}


def _is_omitted(key: str, entry: Any) -> bool:
    is_blank = isinstance(entry, str) and entry.strip().lower() in ("", "~", "null", "none")
    return (
        entry is None
        or is_blank
        and key in ("exact", "parameters", "converge", "initial", "observe", "fit")
    )
