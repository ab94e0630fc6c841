"""A table as it is laid out for people, before any format is chosen."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from fracdiff_cli.expressions.tokens import GREEK
from fracdiff_cli.spec.sweeps import format_setting

_LATEX = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{"*": "{*}", "−": "-", "·": r"$\cdot$", "×": r"$\times$", "²": "$^2$", "³": "$^3$"},
    **{letter: f"$\\{name}$" for letter, name in GREEK.items()},
}
_SYMBOLS = {"gamma": r"\gamma", "kappa1": r"\kappa_1", "kappa2": r"\kappa_2", "T": "T"}


class Cell(NamedTuple):
    text: str
    latex: str


BLANK = Cell("", "")


class Column(NamedTuple):
    """Neighbouring columns with the same `group` share it as a heading, and stay together."""

    heading: Cell
    group: Cell = BLANK


@dataclass(frozen=True)
class Table:
    """The first `keys` columns say what a row is, and are repeated if the table is split."""

    title: Cell
    columns: list[Column]
    rows: list[list[Cell]]
    keys: int

    def groups(self) -> list[list[int]]:
        """The indices of the other columns, by group."""
        groups: list[list[int]] = []
        for index in range(self.keys, len(self.columns)):
            group = self.columns[index].group
            if groups and group != BLANK and group == self.columns[index - 1].group:
                groups[-1].append(index)
            else:
                groups.append([index])
        return groups


def text(value: Any) -> Cell:
    return Cell(str(value), _latex(str(value)))


def joined(*cells: Cell, separator: str = ", ") -> Cell:
    present = [cell for cell in cells if cell != BLANK]
    return Cell(separator.join(c.text for c in present), separator.join(c.latex for c in present))


def scientific(value: float | None) -> Cell:
    return text("-" if value is None else f"{value:.4e}")


def step_sizes(values: Sequence[float]) -> dict[float, Cell]:
    """As 1/20 or π/8 if all can be written so, and else all as decimals."""
    fractions = {value: _fraction(value) for value in values}
    if BLANK not in fractions.values():
        return fractions
    return {value: text(f"{value:.5g}") for value in values}


def _fraction(value: float) -> Cell:
    for top, plain, latex in ((1, "1", "1"), (math.pi, "π", r"\pi")):
        count = top / value
        if 1.5 < count < 1e9 and abs(count - round(count)) < 1e-13 * count:
            return Cell(f"{plain}/{round(count)}", f"${latex}/{round(count)}$")
    return BLANK


def key_name(key: str) -> Cell:
    return Cell(key, f"${_SYMBOLS[key]}$") if key in _SYMBOLS else text(key)


def settings_label(settings: Mapping[str, Any]) -> Cell:
    return joined(*(_setting(key, value) for key, value in settings.items()))


def _setting(key: str, value: Any) -> Cell:
    shown = format_setting(value)
    if key in _SYMBOLS and not isinstance(value, str):
        return Cell(f"{key}={shown}", f"${_SYMBOLS[key]}={shown}$")
    return joined(key_name(key), text(shown), separator="=")


def _latex(words: str) -> str:
    """XeLaTeX and LuaLaTeX get other scripts as they are; pdfLaTeX, which would stop, in Latin."""
    runs = (("".join(run), is_known) for is_known, run in groupby(words, _pdflatex_knows))
    return "".join(_escaped(run) if is_known else _in_either_script(run) for run, is_known in runs)


def _pdflatex_knows(letter: str) -> bool:
    return letter in _LATEX or letter.isascii() or "À" <= letter <= "ÿ" and letter not in "ÐÞðþ"


def _escaped(words: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in words)


def _in_either_script(words: str) -> str:
    from anyascii import anyascii

    return rf"{{\ifdefined\Umathchar {words}\else {_escaped(anyascii(words))}\fi}}"
