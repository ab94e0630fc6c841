"""A data file as a spec names it, with the keys that say how to read it."""

import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import InputError, Place, choose
from fracdiff_cli.model.tabulated import Table
from fracdiff_cli.spec.entries import read_constant, read_list, read_mapping
from fracdiff_cli.spec.files.text import read_bytes
from fracdiff_cli.spec.yaml_entries import read_entries
from fracdiff_cli.spec.yaml_tree import read_tree

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_LIMITS = {
    **dict.fromkeys([*TEXT_SUFFIXES, ".xlsx"], 32_000_000),
    **dict.fromkeys([".npy", ".npz", ".mat", ".nc"], 70_000_000),
}
MAX_UNPACKED_BYTES = 256_000_000
_KEYS = ("file", "columns", "scale", "sheet", "variable", "t", "skip", "decimal", "transpose")
_LAYOUTS = ("matrix", "bordered")


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    content: bytes
    options: Mapping[str, Any]
    place: Place
    tables: dict[Any, Table] = field(default_factory=dict)
    """What has been read from it, by purpose, so that a sweep or a fit reads it once."""

    @staticmethod
    def open(entry: Any, folder: Path, place: Place) -> "Source":
        options = dict(read_mapping(entry, place, _KEYS, "{file: data.csv}"))
        name = options.pop("file", None)
        if not isinstance(name, str | os.PathLike) or not str(name):
            raise place.error("names no file; write it as in {file: data.csv}")
        path = folder / str(name).replace("\\", "/")
        if path.suffix.lower() not in _LIMITS:
            raise place.error(f"cannot read '{path.name}'; save the data as {', '.join(_LIMITS)}")
        return Source(path, read_bytes(path, _LIMITS[path.suffix.lower()], place), options, place)

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def copy_name(self) -> str:
        """Its name in a record. A sweep may give one key several files, so most carry a hash."""
        is_the_specs = len(self.place.path) == 1 and re.search(r":\d+: ", str(self.place))
        stem = re.sub(r"\W+", "-", "-".join(self.place.path[-2:])).strip("-")
        mark = "" if is_the_specs else "-" + hashlib.sha256(self.content).hexdigest()[:8]
        return stem + mark + self.suffix

    def refuse(self, line: int, message: str) -> InputError:
        return self.place.error(f"{self.path.name}{f':{line}' if line else ''}: {message}")

    @property
    def layout(self) -> str | None:
        """`columns: matrix` or `columns: bordered`, for a file that has no columns as such."""
        word = self.options.get("columns")
        return word.lower() if isinstance(word, str) and word.lower() in _LAYOUTS else None

    @property
    def columns(self) -> list[str] | None:
        if "columns" not in self.options or self.layout:
            return None
        return [str(item).strip() for item in read_list(self.options["columns"])]

    def number(self, key: str) -> float | None:
        return (
            read_constant(self.options[key], self.place / key, {}) if key in self.options else None
        )

    @property
    def skip(self) -> int | None:
        count = self.number("skip")
        if count is not None and not (count >= 0 and count.is_integer()):
            raise (self.place / "skip").error("needs the number of lines to leave out, as in 2")
        return None if count is None else int(count)

    def word(self, key: str, choices: tuple[str, ...]) -> str | None:
        return choose(self.options[key], choices, self.place / key) if key in self.options else None

    def scale(self, count: int) -> Array:
        """A factor for each coordinate, and one for the value."""
        place = self.place / "scale"
        factors = [
            read_constant(each, place, {})
            for each in read_list(self.options.get("scale", [1] * count))
        ]
        if len(factors) != count or not all(factors):
            raise place.error(
                f"needs {count} factor(s) other than 0: the coordinates', then the value's"
            )
        return np.array(factors)

    def require_unused(self, *keys: str) -> None:
        for key in keys:
            if key in self.options:
                raise (self.place / key).error(f"has no meaning for {self.path.name}; remove it")


def as_mapping(entry: Any, place: Place) -> Any:
    """On the command line, {file: ...} arrives as text."""
    if not isinstance(entry, str) or not re.fullmatch(r"\s*\{\s*file\s*:.*\}\s*", entry, re.DOTALL):
        return entry
    return read_entries(read_tree(entry.strip(), str(place)), str(place))[0]
