"""The files that --out and --plot name, checked before any work, and how figures are to look."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import argument, shorten
from fracdiff_cli.output.atomic import checked_targets, require_no_input
from fracdiff_cli.output.figures.look import Look


def checked(
    paths: Sequence[Path] | None, suffixes: Collection[str], flag: str, inputs: Collection[Path]
) -> list[Path]:
    require_no_input(paths or [], inputs, flag)
    return checked_targets(paths, suffixes, flag)


def read_look(
    plots: Sequence[Path] | None,
    title: str | None,
    no_title: bool,
    xlabel: str | None,
    ylabel: str | None,
    labels: Sequence[str] | None = None,
    log: str | None = None,
) -> dict[str, Any]:
    """The keywords of a plotting function."""
    if title is not None and no_title:
        raise argument("--no-title").error("cannot go with --title; give one of the two")
    by_name = {}
    for label in labels or []:
        name, equals, text = label.partition("=")
        if not equals:
            raise argument("--label").error(
                f"'{shorten(label)}' is not NAME=TEXT; write --label t='time (s)'"
            )
        by_name[name.strip()] = text
    look = Look("" if no_title else title, xlabel, ylabel, by_name, log)
    if look != Look() and not plots:
        raise argument("--plot").error(
            "is missing, so there is no figure to style; add --plot figure.png"
        )
    return vars(look)
