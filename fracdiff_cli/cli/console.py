"""Results to stdout; notes, warnings and errors to stderr. Text is never read as markup."""

import errno
import os
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from textwrap import wrap
from typing import Any, ParamSpec, TextIO

import typer

from fracdiff_cli.errors import FracdiffError, InputError, RunError, shorten
from fracdiff_cli.output.encoding import encodable

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_Arguments = ParamSpec("_Arguments")


def show(text: str) -> None:
    _write(text, sys.stdout)


def tell(kind: str, text: object) -> None:
    plain = "".join(c if c.isprintable() or c == "\n" else "?" for c in f"{kind}: {text}")
    if sys.stderr.isatty():
        # The lines after the first show a formula with a caret under it, and must stay as they are.
        first, *rest = plain.split("\n")
        plain = "\n".join(
            [
                *wrap(
                    first,
                    terminal_width(),
                    subsequent_indent="  ",
                    break_long_words=False,
                    break_on_hyphens=False,
                ),
                *rest,
            ]
        )
    if is_styled(sys.stderr):
        plain = plain.replace(f"{kind}:", typer.style(f"{kind}:", fg=_COLOURS[kind], bold=True), 1)
    _write(plain + "\n", sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    """A stream that is closed, as under `| head`, is dropped: the run is still to be saved."""
    try:
        stream.write(encodable(text, stream.encoding or "utf-8"))
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and error.errno not in (errno.EPIPE, errno.EBADF, errno.EIO):
            raise RunError(
                f"cannot write the results ({error.strerror}); free some space"
            ) from None


def reopen_closed_streams() -> None:
    """Under `>&-` Python has no stream at all, and the next file opened would take its number."""
    for number, name in ((0, "stdin"), (1, "stdout"), (2, "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", closefd=False))


def terminal_width() -> int:
    return shutil.get_terminal_size().columns


def is_styled(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def terminal_options() -> dict[str, Any]:
    return {
        "width": terminal_width(),
        "encoding": sys.stdout.encoding or "utf-8",
        "styled": is_styled(sys.stdout),
    }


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


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def reports_errors(command: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Turns what a command raises into a short message and the exit code that goes with it."""

    @wraps(command)
    def guarded(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> None:
        try:
            with _sigterm_as_interrupt():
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
