"""Finds each {file: PATH} among a spec's entries, and opens it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import Place
from fracdiff_cli.spec.files.source import Source, as_mapping

_KEYS = ("psi", "phi", "initial", "parameters", "g", "kappa1", "kappa2", "boundary")


def with_sources(entries: Mapping[str, Any], folder: Path, root: Place) -> dict[str, Any]:
    def opened(entry: Any, place: Place) -> Any:
        entry = as_mapping(entry, place)
        if not isinstance(entry, Mapping):
            return entry
        is_file = "file" in entry and place.path != ("parameters",)
        if is_file or place.path[0] not in ("initial", "parameters", "boundary"):
            return Source.open(entry, folder, place)
        return {key: opened(value, place / str(key)) for key, value in entry.items()}

    return {
        key: opened(entry, root / key) if key in _KEYS else entry for key, entry in entries.items()
    }


def sources_in(entry: Any) -> Iterator[Source]:
    if isinstance(entry, Source):
        yield entry
    elif isinstance(entry, Mapping):
        for item in entry.values():
            yield from sources_in(item)


def with_data_folder(entry: Any, folder: Path) -> Any:
    """`fit.data` with its paths seen from the spec's folder. Only a fit opens them."""
    if isinstance(entry, list):
        return [with_data_folder(item, folder) for item in entry]
    if isinstance(entry, str):
        entry = {"file": entry}
    if not isinstance(entry, Mapping):
        return entry
    if isinstance(entry.get("file"), str):
        return {**entry, "file": folder / entry["file"].replace("\\", "/")}
    return {name: with_data_folder(item, folder) for name, item in entry.items()}


def paths_in(entry: Any) -> Iterator[Path]:
    """Of all the files that these entries name, opened or not."""
    if isinstance(entry, Source):
        yield entry.path
    elif isinstance(entry, Path):
        yield entry
    elif isinstance(entry, Mapping | list):
        for item in entry.values() if isinstance(entry, Mapping) else entry:
            yield from paths_in(item)
