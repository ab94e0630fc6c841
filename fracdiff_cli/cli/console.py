"""Results to stdout; notes, warnings and errors to stderr. Text is never read as markup."""

import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TextIO

import typer

from fracdiff_cli.errors import FracdiffError, InputError, shorten
from fracdiff_cli.output.encoding import encodable

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_Arguments = ParamSpec("_Arguments")


def show(text: str) -> None:
    try:
        sys.stdout.write(_printable(text, sys.stdout))
        sys.stdout.flush()
    except BrokenPipeError:
        # As under `| head`: the reader has what it wants, and the run is still to be saved.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def tell(kind: str, text: object) -> None:
    label = (
        typer.style(f"{kind}:", fg=_COLOURS[kind], bold=True)
        if is_styled(sys.stderr)
        else f"{kind}:"
    )
    plain = "".join(c if c.isprintable() or c == "\n" else "?" for c in str(text))
    print(label, _printable(plain, sys.stderr), file=sys.stderr, flush=True)


def is_styled(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def terminal_options() -> dict[str, Any]:
    width = shutil.get_terminal_size().columns
    return {
        "width": width,
        "encoding": sys.stdout.encoding or "utf-8",
        "styled": is_styled(sys.stdout),
    }


def _printable(text: str, stream: TextIO) -> str:
    return encodable(text, stream.encoding or "utf-8")


@contextmanager
def progress_bar(total: int, quiet: bool) -> Iterator[Callable[[int], None]]:
    """Appears on a terminal only, and only once the work has taken a moment."""
    if quiet or not sys.stderr.isatty():
        yield lambda work: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task("solving", total=total)
    delay = threading.Timer(0.3, bar.start)
    delay.start()
    try:
        yield lambda work: bar.advance(task, work)
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()


def reports_errors(command: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Turns what a command raises into a short message and the exit code that goes with it."""

    @wraps(command)
    def guarded(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> None:
        try:
            command(*arguments, **options)
        except FracdiffError as error:
            tell("error", error)
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except (MemoryError, OSError) as error:
            tell(
                "error",
                f"the system refused ({shorten(repr(error), 200)}); free memory or disk space",
            )
            raise typer.Exit(FAILED) from None
        except KeyboardInterrupt:
            tell("error", "interrupted")
            raise typer.Exit(INTERRUPTED) from None

    return guarded
