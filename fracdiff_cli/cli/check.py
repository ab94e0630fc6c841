"""fracdiff check"""

from fracdiff_cli.cli import console, options

EXAMPLE = "fracdiff check moving-source -M 512"


def check(
    spec: options.Spec = None,
    intervals: options.Intervals = None,
    steps: options.Steps = None,
    tol: options.Tolerance = None,
    settings: options.Settings = None,
    engine: options.Engine = "fast",
    memory: options.Memory = None,
) -> None:
    """Show a problem as understood, its warnings, and the memory a solve needs."""
    from fracdiff_cli.cli.inputs import read_inputs
    from fracdiff_cli.output.description import describe_problem
    from fracdiff_cli.running.memory import stated_memory
    from fracdiff_cli.studies.check import inspect_problem

    for index, (_, given) in enumerate(read_inputs(spec, settings, tol, quiet=False).cases):
        with stated_memory(memory):
            problem, grids, warnings = inspect_problem(given, intervals, steps, engine)
        lines = [*describe_problem(problem), *grids]
        if index:
            console.show("\n")
        console.show("".join(f"{label:<13}{text}\n" for label, text in lines))
        for warning in warnings:
            console.tell("warning", warning)
