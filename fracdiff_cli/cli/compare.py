"""fracdiff compare"""

from typing import Annotated

import typer

from fracdiff_cli.cli import options

EXAMPLE = "fracdiff compare subdiffusion --schemes l1,bdf2,radau --plot work.png"


def compare(
    spec: options.Spec = None,
    schemes: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="As in l1,bdf2,radau. Default: the usual ones that apply."
        ),
    ] = None,
    levels: options.Levels = None,
    norm: options.Norm = "max",
    at: Annotated[
        str, typer.Option(metavar="WHEN", help="final: at T alone, or all steps.")
    ] = "final",
    intervals: options.Intervals = None,
    steps: options.Steps = None,
    settings: options.Settings = None,
    out: options.Tables = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    memory: options.Memory = None,
    format: options.Format = "table",
    results: options.Results = options.RESULTS,
    no_save: options.NoSave = False,
    quiet: options.Quiet = False,
    plot: options.Plots = None,
    title: options.Title = None,
    no_title: options.NoTitle = False,
    xlabel: options.XLabel = None,
    ylabel: options.YLabel = None,
) -> None:
    """Print the errors, rates and times of several schemes on one problem."""
    from fracdiff_cli.cli.inputs import read_inputs
    from fracdiff_cli.cli.session import Session
    from fracdiff_cli.cli.targets import checked, read_look
    from fracdiff_cli.output.figures import STILL_SUFFIXES
    from fracdiff_cli.output.formats import TABLE_SUFFIXES
    from fracdiff_cli.studies.compare import ComparisonPlan

    cases, inputs = read_inputs(spec, settings, None, quiet, without="scheme")
    plan = ComparisonPlan(cases, schemes, intervals, steps, levels, norm, at)
    look = read_look(plot, title, no_title, xlabel, ylabel)
    plots = checked(plot, STILL_SUFFIXES, "--plot", inputs)
    tables = checked(out, TABLE_SUFFIXES, "--out", inputs)
    session = Session(format, None if no_save else results, jobs, scheduler, quiet, memory, tables)
    with session.running(
        "compare", cases[0].problem.name, [task.work for task in plan.tasks]
    ) as execution:
        study = plan.run(execution)
        flags = [f"--schemes={','.join(plan.schemes)}", f"--norm={plan.norm}", f"--at={plan.at}"]
        session.record_specs(cases, plan.recorded_series, ["compare", *flags])
        session.draw_errors(study, plots, look)
    session.finish(study)
