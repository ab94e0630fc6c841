"""fracdiff converge"""

import math
from typing import Annotated

import typer

from fracdiff_cli.cli import options
from fracdiff_cli.errors import argument

EXAMPLE = "fracdiff converge example1 --vary tau --set gamma=1.3,1.5,1.7"


def converge(
    spec: options.Spec = None,
    vary: Annotated[
        str, typer.Option(metavar="WHAT", help="What to refine: tau, h, both or tol.")
    ] = "tau",
    levels: options.Levels = None,
    norm: options.Norm = "max",
    at: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN", help="all steps, or final: at T alone. Default: the spec's, else all."
        ),
    ] = None,
    expect_rate: Annotated[
        float | None, typer.Option(metavar="R", help="Exit 1 unless each finest rate is R.")
    ] = None,
    rate_tol: Annotated[
        float, typer.Option(metavar="TOL", help="How far it may be from R.")
    ] = 0.15,
    plot: options.Plots = None,
    intervals: options.Intervals = None,
    steps: options.Steps = None,
    tol: options.Tolerance = None,
    settings: options.Settings = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    memory: options.Memory = None,
    out: options.Tables = None,
    format: options.Format = "table",
    results: options.Results = options.RESULTS,
    no_save: options.NoSave = False,
    quiet: options.Quiet = False,
    title: options.Title = None,
    no_title: options.NoTitle = False,
    xlabel: options.XLabel = None,
    ylabel: options.YLabel = None,
) -> None:
    """Print errors and convergence rates on a series of grids."""
    from fracdiff_cli.cli.inputs import read_inputs
    from fracdiff_cli.cli.session import Session
    from fracdiff_cli.cli.targets import checked, read_look
    from fracdiff_cli.output.figures import STILL_SUFFIXES
    from fracdiff_cli.output.formats import TABLE_SUFFIXES
    from fracdiff_cli.studies.converge.study import plan_convergence, varies_tolerance

    if not 0 <= rate_tol < math.inf:
        raise argument("--rate-tol").error(f"{rate_tol} is not allowed; use a number >= 0")
    if expect_rate is not None and not math.isfinite(expect_rate):
        raise argument("--expect-rate").error(f"{expect_rate} is no rate; use a number such as 2")
    cases, inputs = read_inputs(spec, settings, None if varies_tolerance(vary) else tol, quiet)
    plan = plan_convergence(cases, vary, intervals, steps, tol, levels, norm, at, engine)
    look = read_look(plot, title, no_title, xlabel, ylabel)
    plots = checked(plot, STILL_SUFFIXES, "--plot", inputs)
    tables = checked(out, TABLE_SUFFIXES, "--out", inputs)
    session = Session(format, None if no_save else results, jobs, scheduler, quiet, memory, tables)
    with session.running(
        "converge", cases[0].problem.name, [task.work for task in plan.tasks]
    ) as execution:
        study = plan.run(execution)
        flags = [f"--{key}={study.options[key]}" for key in ("vary", "norm", "at", "engine")]
        session.record_specs(
            plan.cases, plan.recorded_series, ["converge", *flags, *plan.recorded_flags]
        )
        session.draw_errors(study, plots, look)
    session.finish(study, [] if expect_rate is None else study.missed_rates(expect_rate, rate_tol))
