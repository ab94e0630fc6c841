"""fracdiff plot"""

import os
from pathlib import Path
from typing import Annotated

import typer

from fracdiff_cli.cli import console, options
from fracdiff_cli.errors import argument

EXAMPLE = "fracdiff plot pulse.npz --out pulse.pdf --no-title --xlabel 'depth (m)'"


def plot(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A solution file, a record's folder, or the JSON of converge, compare or fit.",
        ),
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "--out",
            "--plot",
            "-o",
            metavar="FILE",
            help="The figure: .png, .pdf, .svg or .gif; or a record's table. "
            "Default: FILE's name as .png.",
        ),
    ] = None,
    title: options.Title = None,
    no_title: options.NoTitle = False,
    xlabel: options.XLabel = None,
    ylabel: options.YLabel = None,
    labels: options.Labels = None,
    log: options.Log = None,
    quiet: options.Quiet = False,
) -> None:
    """Draw a saved solution or record again, with no solve."""
    from fracdiff_cli.cli.session import label_of
    from fracdiff_cli.cli.targets import checked, read_look
    from fracdiff_cli.output.redraw import saved_results

    found = saved_results(file)
    targets = out or [Path(f"{file.resolve().name if file.is_dir() else file.stem}.png")]
    look = read_look(targets, title, no_title, xlabel, ylabel, labels, log)
    checked(targets, found[0].suffixes, "--out", [each.path for each in found])
    jobs = [
        (each, path.with_stem(path.stem + label_of(index, len(found))))
        for index, each in enumerate(found)
        for path in targets
    ]
    for _, path in jobs:
        if not out and os.path.lexists(path):
            raise argument("--out").error(f"is missing, and {path} exists already; name the figure")
    for each, path in jobs:
        for warning in each.write(path, look):
            console.tell("warning", warning)
        if not quiet:
            console.tell("note", f"saved {path}")
