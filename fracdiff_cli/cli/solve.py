"""fracdiff solve"""

from pathlib import Path
from typing import Annotated

import typer

from fracdiff_cli.cli import options
from fracdiff_cli.errors import argument

EXAMPLE = "fracdiff solve relaxing-pulse --estimate --plot pulse.png"


def solve(
    spec: options.Spec = None,
    times: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="Times to keep: 0.5,1 or logspace(0.01,1,21). Default: 0 and T."
        ),
    ] = None,
    snapshots: Annotated[
        int | None, typer.Option(metavar="K", help="Keep K evenly spaced times from 0 to T.")
    ] = None,
    estimate: Annotated[
        bool,
        typer.Option("--estimate", help="A sharper estimate of the error, from two finer solves."),
    ] = False,
    no_estimate: Annotated[
        bool, typer.Option("--no-estimate", help="Skip the estimate on a given grid.")
    ] = False,
    no_fields: Annotated[
        bool, typer.Option("--no-fields", help="Keep only what is observed.")
    ] = False,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Write the solution: .npz, .nc, .mat or .csv; "
            "or the table: .tex, .md, .json or .txt.",
        ),
    ] = None,
    plot: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Draw it: .png, .pdf, .svg or .gif.")
    ] = None,
    intervals: options.Intervals = None,
    steps: options.Steps = None,
    tol: options.Tolerance = None,
    settings: options.Settings = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    memory: options.Memory = None,
    format: options.Format = "table",
    results: options.Results = options.RESULTS,
    no_save: options.NoSave = False,
    quiet: options.Quiet = False,
    title: options.Title = None,
    no_title: options.NoTitle = False,
    xlabel: options.XLabel = None,
    ylabel: options.YLabel = None,
    labels: options.Labels = None,
    log: options.Log = None,
) -> None:
    """Solve a problem, print a summary and save the solution."""
    from fracdiff_cli.cli.inputs import read_inputs
    from fracdiff_cli.cli.session import Session
    from fracdiff_cli.cli.solution_saver import SolutionSaver, snapshots_for_plots
    from fracdiff_cli.cli.targets import read_look
    from fracdiff_cli.studies.solve.study import plan_solves, run_solves

    cases, inputs = read_inputs(spec, settings, tol, quiet)
    look, first = read_look(plot, title, no_title, xlabel, ylabel, labels, log), cases[0].problem
    if estimate and no_estimate:
        raise argument("--no-estimate").error("cannot go with --estimate; give one of the two")
    if plot and times is None and snapshots is None and "times" not in first.entries:
        snapshots = snapshots_for_plots(plot, first.model)
    is_sharp = False if no_estimate else estimate or None
    tasks = plan_solves(cases, intervals, steps, engine, times, snapshots, is_sharp, not no_fields)
    session = Session(format, None if no_save else results, jobs, scheduler, quiet, memory)
    saver = SolutionSaver(session, tasks, out, plot, look, inputs)
    session.tables = saver.tables
    with session.running("solve", first.name, [task.work for task in tasks]) as execution:
        study = run_solves(tasks, execution, saver.save)
    session.finish(study)
