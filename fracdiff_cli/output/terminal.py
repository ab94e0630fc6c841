"""Tables for a terminal or a pipe. A table that is too wide is split; no digit is cut off."""

import io

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from fracdiff_cli.output.encoding import encodable
from fracdiff_cli.output.table import Table

_GAP = 2
_WIDEST_TEXT = 28
_ASCII_RULE = box.Box(str(box.SIMPLE_HEAD).replace("─", "-"), ascii=True)


def terminal_text(
    table: Table, width: int = 80, encoding: str = "utf-8", styled: bool = False
) -> str:
    def shown(value: str) -> Text:
        return Text(encodable(value, encoding))

    starts = {group[0] for group in table.groups()}
    headings = [
        [*(column.group.text.split(", ") if index in starts else []), column.heading.text]
        for index, column in enumerate(table.columns)
    ]
    headings_shown = [[shown(line) for line in lines if line] for lines in headings]
    rows = [[shown(cell.text) for cell in row] for row in table.rows]
    widths = [
        min(
            _WIDEST_TEXT,
            max((cell.cell_len for cell in [*lines, *(row[index] for row in rows)]), default=1),
        )
        for index, lines in enumerate(headings_shown)
    ]
    output = io.StringIO()
    console = Console(
        file=output,
        width=10_000,
        force_terminal=styled,
        color_system="standard" if styled else None,
        legacy_windows=False,
    )
    console.print(shown(table.title.text), style="bold")
    rule = box.SIMPLE_HEAD if encodable("─", encoding) == "─" else _ASCII_RULE
    for part in _parts(table, widths, width):
        grid = RichTable(box=rule, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        for index in part:
            heading = Text("\n").join(headings_shown[index])
            grid.add_column(heading, justify="right", overflow="fold", max_width=_WIDEST_TEXT)
        for row in rows:
            grid.add_row(*(row[index] for index in part))
        console.print()
        console.print(grid)
    return "".join(line.rstrip() + "\n" for line in output.getvalue().splitlines())


def _parts(table: Table, widths: list[int], available: int) -> list[list[int]]:
    """The columns of each part: the keys, and as many whole groups as fit."""
    keys = list(range(table.keys))
    parts = [keys]
    for group in table.groups():
        needed = sum(widths[index] + _GAP for index in [*parts[-1], *group]) - _GAP
        if needed > available and parts[-1] != keys:
            parts.append(keys)
        parts[-1] = parts[-1] + group
    return parts
