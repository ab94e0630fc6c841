"""What a program can see of fracdiff, as plain data to hold against a release's."""

import inspect
import warnings

import numpy as np
import typer

import fracdiff_cli
from fracdiff_cli.cli.app import app


def signature(function):
    """Name, kind and default of each argument. A default that is code counts as given."""

    def default(argument):
        if argument.default is inspect.Parameter.empty:
            return "required"
        return "given" if callable(argument.default) else repr(argument.default)

    arguments = inspect.signature(function).parameters.values()
    return [[argument.name, argument.kind.name, default(argument)] for argument in arguments]


def public_objects():
    """One instance of each class that the public functions hand out."""
    problem = fracdiff_cli.load("example1")
    convergence = fracdiff_cli.converge(problem, levels=2)
    stability = fracdiff_cli.stability(problem, M=4, N=4)
    reproduction = fracdiff_cli.reproduce()
    return {
        "problem": problem,
        "psi": problem.psi,
        "solution": fracdiff_cli.solve(problem, 8, 40),
        "convergence": convergence,
        "convergence row": convergence[0],
        "stability": stability,
        "stability row": stability[0],
        "reproduction": reproduction,
        "reproduced table": reproduction.tables[0],
        "comparison": reproduction.tables[0].comparisons[0],
    }


def flags():
    """By command, the default of each flag and argument."""
    root = typer.main.get_command(app)
    commands = {"": root, **root.commands}
    return {
        name: {flag: str(option.default) for option in command.params for flag in option.opts}
        for name, command in commands.items()
    }


def field_paths(value, path=""):
    """Every key of a JSON document, as in `rows.set.gamma`."""
    if isinstance(value, list):
        return {found for item in value for found in field_paths(item, path)}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}{key}": item for key, item in value.items()}
    return set(paths).union(*(field_paths(item, f"{key}.") for key, item in paths.items()))


def numbers(problem):
    """Values spread over all nodes and three times, and the errors."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fracdiff_cli.FracdiffWarning)
        solution = fracdiff_cli.solve(problem, snapshots=3)
    picked = np.linspace(0, solution.u.size - 1, 23).astype(int)
    return {
        "shape": list(solution.u.shape),
        "values": [*solution.u.ravel()[picked].tolist(), float(solution.u.mean())],
        "errors": [solution.error or 0, solution.error_final or 0],
    }
