"""fracdiff reproduce"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fracdiff_cli.cli import console, options
from fracdiff_cli.errors import RunError, argument, choose

EXAMPLE = "fracdiff reproduce --out paper"


def reproduce(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the tables and figures go.")
    ] = options.RESULTS / "paper",
    format: options.Format = "table",
    quiet: options.Quiet = False,
) -> None:
    """Recompute the paper's tables and figures, and compare with the print."""
    from fracdiff_cli.output import paper
    from fracdiff_cli.output.atomic import require_writable_folder
    from fracdiff_cli.output.formats import FORMATS
    from fracdiff_cli.output.markup import escape_markdown, latex_text, markdown_text
    from fracdiff_cli.output.table import text
    from fracdiff_cli.output.terminal import terminal_text
    from fracdiff_cli.studies.reproduce import study as reproduction

    format = choose(format, FORMATS, argument("--format"))
    require_writable_folder(out, argument("--out"))
    with console.progress_bar(reproduction.TABLE_COUNT, quiet) as progress:
        found = reproduction.reproduce(progress)
    if format in ("json", "csv"):
        console.show(paper.comparison_data(found, format))
    elif format == "markdown":
        console.show(paper.comparison_text(found, markdown_text, escape_markdown))
    elif format == "latex":
        console.show(paper.comparison_text(found, latex_text, lambda remark: text(remark).latex))
    else:
        console.show(
            paper.comparison_text(found, partial(terminal_text, **console.terminal_options()), str)
        )
    paper.write_reproduction(found, out)
    if not quiet:
        console.tell("note", f"saved {out}")
    if not found.holds:
        raise RunError("some values are beyond their tolerance; see the rows marked NO")
