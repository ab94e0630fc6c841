"""fracdiff stability"""

from typing import Annotated

import typer

from fracdiff_cli.cli import options

EXAMPLE = "fracdiff stability example1 --rho 0.1x --norm paper"


def stability(
    spec: options.Spec = None,
    rho: Annotated[str, typer.Option(metavar="EXPR", help="The perturbation of u(0).")] = "0.1x",
    rho_tilde: Annotated[
        str | None, typer.Option(metavar="EXPR", help="That of u_t(0). Default: rho, if gamma > 1.")
    ] = None,
    norm: Annotated[
        str, typer.Option(metavar="NAME", help="l2, as in the theorem, or paper, as in its table.")
    ] = "l2",
    check: Annotated[
        bool, typer.Option("--check", help="Exit 1 if the bound is exceeded.")
    ] = False,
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
) -> None:
    """Print the effect of perturbed initial data beside the paper's bound."""
    from fracdiff_cli.cli.inputs import read_inputs
    from fracdiff_cli.cli.session import Session
    from fracdiff_cli.cli.targets import checked
    from fracdiff_cli.output.formats import TABLE_SUFFIXES
    from fracdiff_cli.studies.stability import plan_stability, run_stability

    cases, inputs = read_inputs(spec, settings, tol, quiet)
    tasks, chosen = plan_stability(cases, rho, rho_tilde, intervals, steps, norm, engine)
    tables = checked(out, TABLE_SUFFIXES, "--out", inputs)
    session = Session(format, None if no_save else results, jobs, scheduler, quiet, memory, tables)
    with session.running(
        "stability", cases[0].problem.name, [task.work for task in tasks]
    ) as execution:
        study = run_stability(tasks, chosen, execution)
        flags = [f"--rho={rho}", *([f"--rho-tilde={rho_tilde}"] if rho_tilde else [])]
        flags += [f"--norm={norm}", f"--engine={engine}"]
        if any(tasks[0].grid.M):
            flags += [
                "-M",
                ",".join(dict.fromkeys("x".join(map(str, task.grid.M)) for task in tasks)),
            ]
        if tasks[0].grid.N:
            flags += ["-N", ",".join(dict.fromkeys(str(task.grid.N) for task in tasks))]
        session.record_specs(cases, [{}] * len(cases), ["stability", *flags])
    exceeded = sum(row.holds is False for row in study)
    if check and any(row.holds is None for row in study):
        study.warn(["--check has no bound to test against in some rows, and passes them"])
    session.finish(study, [f"epsilon exceeds B in {exceeded} row(s)"] if check and exceeded else [])
