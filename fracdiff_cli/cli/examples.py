"""fracdiff examples"""

from textwrap import shorten

from fracdiff_cli.cli import console
from fracdiff_cli.spec import examples as bundled

EXAMPLE = "fracdiff examples"


def examples() -> None:
    """List the bundled specs. Any command takes their names as SPEC."""
    room = max(20, console.terminal_width() - 17)
    lines = (
        f"{name:<17}{shorten(text, room, placeholder=' ...')}\n"
        for name, text in bundled.examples().items()
    )
    console.show("".join(lines))
