"""fracdiff converge"""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fracdiff_cli.cli import options
from fracdiff_cli.errors import argument

EXAMPLE = "fracdiff converge example1 --vary tau --set gamma=1.3,1.5,1.7"


def converge(
    spec: options.Spec = None,
    vary: Annotated[
        str, typer.Option(metavar="WHAT", help="What to refine: tau, h or both.")
    ] = "tau",
    levels: Annotated[
        int | None, typer.Option(metavar="K", help="How many grids; added ones halve the step.")
    ] = None,
    norm: Annotated[str, typer.Option(metavar="NAME", help="In space: max or l2.")] = "max",
    at: Annotated[
        str, typer.Option(metavar="WHEN", help="all steps, or final: at T alone.")
    ] = "all",
    expect_rate: Annotated[
        float | None, typer.Option(metavar="R", help="Exit 1 unless each finest rate is R.")
    ] = None,
    rate_tol: Annotated[
        float, typer.Option(metavar="TOL", help="How far it may be from R.")
    ] = 0.15,
    plot: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Draw the errors: .png, .pdf or .svg.")
    ] = None,
    intervals: options.Intervals = None,
    steps: options.Steps = None,
    tol: options.Tolerance = None,
    settings: options.Settings = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    format: options.Format = "table",
    results: options.Results = options.RESULTS,
    no_save: options.NoSave = False,
    quiet: options.Quiet = False,
) -> None:
    """Print errors and convergence rates on a series of grids."""
    from fracdiff_cli.cli.inputs import read_cases
    from fracdiff_cli.cli.session import Session
    from fracdiff_cli.output.atomic import checked_targets
    from fracdiff_cli.output.figures import STILL_SUFFIXES
    from fracdiff_cli.studies.converge.study import ConvergencePlan

    if not 0 <= rate_tol < math.inf:
        raise argument("--rate-tol").error(f"{rate_tol} is not allowed; use a number >= 0")
    if expect_rate is not None and not math.isfinite(expect_rate):
        raise argument("--expect-rate").error(f"{expect_rate} is no rate; use a number such as 2")
    cases = read_cases(spec, settings, tol, quiet)
    plan = ConvergencePlan(cases, vary, intervals, steps, levels, norm, at, engine)
    plots = checked_targets(plot, STILL_SUFFIXES, "--plot")
    session = Session(format, None if no_save else results, jobs, scheduler, quiet)
    with session.running("converge", plan.tasks) as execution:
        study = plan.run(execution)
        flags = [f"--{key}={study.options[key]}" for key in ("vary", "norm", "at", "engine")]
        session.record_specs(
            plan.cases, [{plan.vary: grids} for grids in plan.resolutions], ["converge", *flags]
        )
        for path in plots if study.rows else []:
            from fracdiff_cli.output.figures.convergence import plot_convergence

            session.write(path, partial(plot_convergence, study))
    session.finish(study, [] if expect_rate is None else study.missed_rates(expect_rate, rate_tol))
