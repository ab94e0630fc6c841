"""Errors and warnings, and the place in the user's input that they point to."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

KeyPath = tuple[str, ...]


class FracdiffError(Exception):
    """Base of every error that fracdiff raises on purpose."""


class InputError(FracdiffError, ValueError):
    """A spec, flag or argument is wrong. The message gives the place, cause and remedy."""


class RunError(FracdiffError, RuntimeError):
    """The input was sound, but the run failed. `solution` holds what it reached, if anything."""

    solution: Any = None


class ToleranceMissed(RunError):
    """The solution is whole, but may be less accurate than was asked."""


class FracdiffWarning(UserWarning):
    """The result may not mean what the user expects."""


class Flag(str):
    """An origin that stands for the key itself, as `--rho` does for `psi`."""


@dataclass(frozen=True)
class Place:
    """A key of the input. `origins` says where keys were written, e.g. ``config.yaml:7``."""

    path: KeyPath = ()
    origins: Mapping[KeyPath, str] = field(default_factory=dict, compare=False, repr=False)

    def __truediv__(self, key: str) -> Place:
        return Place((*self.path, key), self.origins)

    def __str__(self) -> str:
        enclosing = (self.path[:size] for size in range(len(self.path), -1, -1))
        origin = next((self.origins[path] for path in enclosing if path in self.origins), "")
        if isinstance(origin, Flag):
            return origin
        return ": ".join(filter(None, [origin, ".".join(map(shorten, self.path))]))

    def say(self, text: str) -> str:
        return f"{self}: {text}" if str(self) else text

    def error(self, text: str) -> InputError:
        return InputError(self.say(text))


def argument(name: str) -> Place:
    """The place of a flag or of a function's argument."""
    return Place((name,))


def shorten(value: object, limit: int = 60) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(value)[: limit + 1])
    return text if len(text) <= limit else text[: limit - 3] + "..."


def nearest(word: str, choices: Collection[str], cutoff: float = 0.5) -> str | None:
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggest(word: str, choices: Collection[str]) -> str:
    """The remedy for a word that is none of `choices`."""
    match = nearest(word, choices)
    return f"did you mean '{match}'?" if match else f"use one of: {', '.join(choices)}"


def choose(value: object, choices: Collection[str], place: Place) -> str:
    """The one of `choices` that `value` spells, in any case."""
    word = str(value).strip().lower()
    if word not in choices:
        raise place.error(f"'{shorten(value)}' is unknown; use one of: {', '.join(choices)}")
    return word
