"""The `fracdiff` command."""

import atexit
import gc
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from fracdiff_cli.cli import (
    check,
    compare,
    converge,
    examples,
    fit,
    init,
    plot,
    reproduce,
    solve,
    stability,
)
from fracdiff_cli.cli.console import reopen_closed_streams, reports_errors, show
from fracdiff_cli.version import __version__


class _WithoutTypeNames:
    """Newer versions of typer show <bool> beside a switch, and <str> beside an argument."""

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for each in parameters:
            if each.param_type_name == "argument" or each.is_flag:
                each.display_type_rich = lambda ctx: None
        return parameters


class _Group(_WithoutTypeNames, TyperGroup): ...


class _Command(_WithoutTypeNames, TyperCommand): ...


app = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: fracdiff init && fracdiff solve config.yaml",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"fracdiff {__version__}\n")
        raise typer.Exit


@app.callback()
def fracdiff(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Solve time-fractional equations from a short YAML spec.

    Type the equation as on paper, such as D_t^0.7 u = u_xx + u (1 - u), in up to 3D.
    """


for _command, _example in (
    (solve.solve, solve.EXAMPLE),
    (converge.converge, converge.EXAMPLE),
    (stability.stability, stability.EXAMPLE),
    (compare.compare, compare.EXAMPLE),
    (fit.fit, fit.EXAMPLE),
    (plot.plot, plot.EXAMPLE),
    (reproduce.reproduce, reproduce.EXAMPLE),
    (init.init, init.EXAMPLE),
    (check.check, check.EXAMPLE),
    (examples.examples, examples.EXAMPLE),
):
    app.command(cls=_Command, epilog=f"Example: {_example}")(reports_errors(_command))


def main() -> None:
    # A third of a short run would go to searching the imported modules for garbage.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    reopen_closed_streams()
    app(prog_name="fracdiff")
