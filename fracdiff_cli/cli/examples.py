"""fracdiff examples"""

from fracdiff_cli.cli import console
from fracdiff_cli.spec import examples as bundled

EXAMPLE = "fracdiff examples"


def examples() -> None:
    """List the bundled specs. Any command takes their names as SPEC."""
    console.show("".join(f"{name:<17}{text}\n" for name, text in bundled.examples().items()))
