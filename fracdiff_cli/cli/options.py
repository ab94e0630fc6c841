"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

_GRID, _RUN, _OUTPUT, _FIGURE = "Problem and grid", "Running", "Output", "Figure"

Spec = Annotated[
    str | None,
    typer.Argument(
        metavar="SPEC",
        help="A spec file or a bundled example. Default: ./config.yaml, else example1.",
        show_default=False,
    ),
]
Intervals = Annotated[
    str | None,
    typer.Option(
        "-M",
        metavar="LIST",
        help="Intervals in space: 50, 50x40, or a list 8,16,32.",
        rich_help_panel=_GRID,
    ),
]
Steps = Annotated[
    str | None,
    typer.Option(
        "-N",
        metavar="LIST",
        help="Steps in time: 100, a list 10,20,40, or M^2.",
        rich_help_panel=_GRID,
    ),
]
Tolerance = Annotated[
    str | None,
    typer.Option(
        "--tol",
        metavar="TOL",
        help="Choose M and N for this relative error, in place of the spec's grid.",
        rich_help_panel=_GRID,
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key or parameter. gamma=1.3,1.5 is a sweep; several form their product.",
        rich_help_panel=_GRID,
    ),
]
Engine = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="fast, or direct: the paper's O(N^2) algorithm.", rich_help_panel=_RUN
    ),
]
Jobs = Annotated[
    int, typer.Option(metavar="K", help="Solves at a time; -1 for all cores.", rich_help_panel=_RUN)
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Send the solves to this Dask scheduler.", rich_help_panel=_RUN
    ),
]
Format = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="table, json, csv, markdown or latex.", rich_help_panel=_OUTPUT
    ),
]
Results = Annotated[
    Path, typer.Option(metavar="DIR", help="Where records of runs go.", rich_help_panel=_OUTPUT)
]
NoSave = Annotated[bool, typer.Option("--no-save", help="Keep no record.", rich_help_panel=_OUTPUT)]
Quiet = Annotated[
    bool,
    typer.Option(
        "--quiet", "-q", help="No progress or notes; warnings stay.", rich_help_panel=_OUTPUT
    ),
]
Memory = Annotated[
    str | None,
    typer.Option(
        metavar="SIZE",
        help="The memory that is free, as in 32GB, or off for no check.",
        rich_help_panel=_RUN,
    ),
]
Levels = Annotated[
    int | None, typer.Option(metavar="K", help="How many grids; added ones halve the step.")
]
Norm = Annotated[str, typer.Option(metavar="NAME", help="In space: max or l2.")]
Tables = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write the table: .tex, .md, .csv, .json or .txt.",
        rich_help_panel=_OUTPUT,
    ),
]
Plots = Annotated[
    list[Path] | None,
    typer.Option(
        "--plot", metavar="FILE", help="Draw it: .png, .pdf or .svg.", rich_help_panel=_FIGURE
    ),
]
Title = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help="In place of the usual title.", rich_help_panel=_FIGURE),
]
NoTitle = Annotated[
    bool, typer.Option("--no-title", help="Draw no title.", rich_help_panel=_FIGURE)
]
XLabel = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT", help="The label across; $...$ is mathematics.", rich_help_panel=_FIGURE
    ),
]
YLabel = Annotated[
    str | None, typer.Option(metavar="TEXT", help="The label upwards.", rich_help_panel=_FIGURE)
]
Labels = Annotated[
    list[str] | None,
    typer.Option(
        "--label",
        metavar="NAME=TEXT",
        help="The label of t, an axis, a field or an observed name.",
        rich_help_panel=_FIGURE,
    ),
]
Log = Annotated[
    str | None,
    typer.Option(metavar="AXES", help="Logarithmic axes: x, y or xy.", rich_help_panel=_FIGURE),
]
RESULTS = Path("results")
