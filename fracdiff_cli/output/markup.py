"""Tables as Markdown and as LaTeX."""

import re

from fracdiff_cli.output.table import BLANK, Table, joined


def markdown_text(table: Table) -> str:
    headings = [joined(column.heading, column.group).text for column in table.columns]
    lines = [[escape_markdown(value) for value in headings]]
    lines += [[escape_markdown(cell.text) for cell in row] for row in table.rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (width - 1) + ":" for width in widths])
    body = (" | ".join(map(str.rjust, line, widths)) for line in lines)
    return f"**{escape_markdown(table.title.text)}**\n\n" + "".join(f"| {row} |\n" for row in body)


def escape_markdown(value: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", value)


def latex_text(table: Table) -> str:
    """A `table` environment that needs only the package booktabs."""
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        *([r"\scriptsize\setlength{\tabcolsep}{2.5pt}"] if len(table.columns) > 9 else []),
        rf"\caption{{{table.title.latex}}}",
        rf"\begin{{tabular}}{{{'r' * len(table.columns)}}}",
        r"\toprule",
        *_group_headings(table),
        _latex_row([column.heading.latex for column in table.columns]),
        r"\midrule",
        *(_latex_row([cell.latex for cell in row]) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _group_headings(table: Table) -> list[str]:
    if all(column.group == BLANK for column in table.columns):
        return []
    groups = table.groups()
    spans = [rf"\multicolumn{{{len(g)}}}{{c}}{{{table.columns[g[0]].group.latex}}}" for g in groups]
    rules = (rf"\cmidrule(lr){{{group[0] + 1}-{group[-1] + 1}}}" for group in groups)
    return [_latex_row([""] * table.keys + spans), " ".join(rules)]


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
