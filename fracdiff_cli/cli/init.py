"""fracdiff init"""

import os
from pathlib import Path
from typing import Annotated

import typer

from fracdiff_cli.cli import console
from fracdiff_cli.errors import InputError, Place, argument, choose
from fracdiff_cli.output.atomic import require_writable_file, write_new
from fracdiff_cli.spec.examples import data_paths, example_paths

EXAMPLE = "fracdiff init pulse.yaml --from relaxing-pulse"


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The spec to write.")] = Path(
        "config.yaml"
    ),
    example: Annotated[
        str, typer.Option("--from", metavar="EXAMPLE", help="The example to start from.")
    ] = "starter",
) -> None:
    """Write a commented spec to start from. Never overwrites."""
    bundled = example_paths()
    source = bundled[choose(example.removesuffix(".yaml"), bundled, argument("--from"))]
    require_writable_file(file, Place())
    copies = {file.parent / path.name: path.read_bytes() for path in data_paths(source)}
    copies = {
        path: data
        for path, data in copies.items()
        if not (path.is_file() and path.read_bytes() == data)
    }
    copies[file] = source.read_bytes()
    for path in copies:
        if os.path.lexists(path):
            raise InputError(f"{path}: exists already, and is kept; give another name or folder")
    for path, content in copies.items():
        write_new(path, content)
    console.show(
        f"Wrote {' and '.join(map(str, copies))}. Edit it, then run: fracdiff solve {file}\n"
    )
