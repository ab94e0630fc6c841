"""A spec file, or the name of a bundled one, to a Problem."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import InputError, KeyPath, Place, nearest
from fracdiff_cli.spec.examples import example_paths
from fracdiff_cli.spec.files.data_files import with_data_folder, with_sources
from fracdiff_cli.spec.files.text import decode, read_bytes
from fracdiff_cli.spec.keys import apply_changes, check_known_keys
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.yaml_entries import read_entries
from fracdiff_cli.spec.yaml_tree import read_tree

MAX_SPEC_BYTES = 100_000


@dataclass(frozen=True)
class Spec:
    """A spec as read. It is checked only as a Problem, since `--set` may complete it."""

    entries: Mapping[str, Any]
    origins: Mapping[KeyPath, str]
    path: Path

    def problem(self, changes: Mapping[str, Any], origin: str) -> Problem:
        return Problem(**apply_changes(self.entries, self.origins, changes, origin))


def load(spec: str | os.PathLike[str], /, **changes: Any) -> Problem:
    """The Problem in a spec file or a bundled example; keywords act like `--set`."""
    return read_spec(spec).problem(changes, "load()")


def read_spec(spec: str | os.PathLike[str]) -> Spec:
    path, label = _find(os.fspath(spec))
    text = decode(read_bytes(path, MAX_SPEC_BYTES, Place()))
    entries, origins = read_entries(read_tree(text, label), label)
    root = Place((), origins)
    check_known_keys(entries, root)
    _refuse_lists(entries, root)
    entries = with_sources(entries, path.parent, root)
    if isinstance(entries.get("fit"), dict) and "data" in entries["fit"]:
        entries["fit"] = entries["fit"] | {
            "data": with_data_folder(entries["fit"]["data"], path.parent)
        }
    return Spec({"name": path.stem, **entries}, origins, path)


def _refuse_lists(entries: Mapping[str, Any], root: Place) -> None:
    """In code a list is an array of values; in a spec it is more likely a slip."""
    initial = entries.get("initial")
    given = {root / key: entries.get(key) for key in ("psi", "phi", "initial")}
    if isinstance(initial, dict):
        given |= {root / "initial" / key: entry for key, entry in initial.items()}
    for place, entry in given.items():
        if isinstance(entry, list):
            raise place.error("is a list; give a formula, or {file: data.csv}")


def _find(spec: str) -> tuple[Path, str]:
    """The file, and how messages name it. A file of the user's wins over an example."""
    bundled = example_paths()
    # Unlike pathlib's, these two do not raise on a name that is too long.
    exists, is_folder = os.path.exists(spec), os.path.isdir(spec)  # noqa: PTH110, PTH112
    if exists and not is_folder:
        return Path(spec), spec
    if spec in bundled:
        return bundled[spec], bundled[spec].name
    if is_folder:
        raise InputError(f"{spec}: is a folder; give a spec file, such as its spec.yaml")
    match = nearest(Path(spec).stem, bundled, cutoff=0.75)
    remedy = f"did you mean the example '{match}'?" if match else "'fracdiff examples' lists others"
    target = "" if spec == "config.yaml" or not Path(spec).suffix else f" {spec}"
    raise InputError(f"{spec}: no such file; 'fracdiff init{target}' writes one, and {remedy}")
