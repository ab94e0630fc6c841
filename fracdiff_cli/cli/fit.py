"""fracdiff fit"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fracdiff_cli.cli import options
from fracdiff_cli.errors import argument

EXAMPLE = "fracdiff fit breakthrough --plot fit.png"


def fit(
    spec: options.Spec = None,
    data: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DATA]...",
            help="Files whose header has t and observed names. Default: the spec's fit.data.",
            show_default=False,
        ),
    ] = None,
    free: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="What to adjust, as in gamma,k. Default: the spec's fit.free."
        ),
    ] = None,
    starts: Annotated[int, typer.Option(metavar="K", help="Try K starting points.")] = 1,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Write the fitted spec: .yaml; or the table: .tex, .md, .csv, .json or .txt.",
        ),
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
    plot: options.Plots = None,
    title: options.Title = None,
    no_title: options.NoTitle = False,
    xlabel: options.XLabel = None,
    ylabel: options.YLabel = None,
    labels: options.Labels = None,
    log: options.Log = None,
) -> None:
    """Adjust orders and parameters to measurements, and give their errors."""
    from fracdiff_cli.cli.fit_saver import SPEC_SUFFIXES, record_fit, save_fitted_spec
    from fracdiff_cli.cli.inputs import read_inputs
    from fracdiff_cli.cli.session import Session
    from fracdiff_cli.cli.targets import checked, read_look
    from fracdiff_cli.output.figures import STILL_SUFFIXES
    from fracdiff_cli.output.figures.look import Look
    from fracdiff_cli.output.formats import TABLE_SUFFIXES
    from fracdiff_cli.studies.fit.study import WORK, FitPlan

    ((_, problem), *others), inputs = read_inputs(spec, settings, tol, quiet)
    if others:
        raise argument("--set").error(
            "a fit takes one value for each key; for other starts use --starts"
        )
    plan = FitPlan(problem, data, free, intervals, steps, engine, starts)
    look = read_look(plot, title, no_title, xlabel, ylabel, labels, log)
    Look(**look).require_known(
        ["t", *problem.model.domain.axes, *(each.name for each in plan.measured)]
    )
    inputs |= set(data or [])
    plots = checked(plot, STILL_SUFFIXES, "--plot", inputs)
    files = checked(out, [*SPEC_SUFFIXES, *TABLE_SUFFIXES], "--out", inputs)
    tables = [path for path in files if path.suffix.lower() in TABLE_SUFFIXES]
    session = Session(format, None if no_save else results, jobs, scheduler, quiet, memory, tables)
    with session.running("fit", problem.name, [WORK]) as execution:
        found = plan.run(execution, draws=bool(plots) or not no_save)
        if fitted := session.add_to_record(partial(record_fit, plan, found, starts)):
            found.notes.append(f"the fitted spec is {fitted}")
        for path in files:
            if path not in tables:
                session.write(path, partial(save_fitted_spec, plan, found))
        for path in plots:
            from fracdiff_cli.output.figures.fits import plot_fit

            session.write(path, partial(plot_fit, found, **look))
    session.finish(found)
