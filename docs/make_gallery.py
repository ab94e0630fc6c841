"""Writes gallery.md and its pictures, by running each bundled example's command."""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from fracdiff_cli import examples
from fracdiff_cli.spec.examples import example_paths

DOCS = Path(__file__).parent
COMMANDS = {
    "starter": "solve starter",
    "fisher": "solve fisher",
    "mobile-immobile": "solve mobile-immobile",
    "breakthrough": "fit breakthrough --log xy",
    "coated-sphere": "solve coated-sphere",
    "burgers": "solve burgers",
    "sine-gordon": "solve sine-gordon",
    "turing-pattern": "solve turing-pattern",
    "allen-cahn": "solve allen-cahn",
    "brusselator": "solve brusselator",
    "subdiffusion": "compare subdiffusion --schemes l1,l2-1sigma,bdf2,bdf4 --set grading=auto",
    "example1": "converge example1 --set gamma=1.3,1.5,1.7",
    "example2": "solve example2",
    "relaxing-pulse": "solve relaxing-pulse",
    "driven-boundary": "solve driven-boundary",
    "from-file": "solve from-file",
    "moving-source": "solve moving-source",
    "box-3d": "solve box-3d",
}
_HEADING = """# Gallery

These are the bundled examples. `fracdiff init my.yaml --from NAME` writes one for you to edit.
"""


def page() -> str:
    sections = [_HEADING]
    for name, command in COMMANDS.items():
        lines = (
            re.sub(r"\s*#.*", "", line) for line in example_paths()[name].read_text().splitlines()
        )
        spec = "\n".join(filter(None, lines))
        sections.append(
            f"## {examples()[name]}\n\n```yaml\n{spec}\n```\n\n"
            f"```sh\nfracdiff {command} --plot {name}.png\n```\n\n![{name}](pictures/{name}.png)\n"
        )
    return "\n".join(sections)


def draw(name: str) -> None:
    """At half the size, which keeps the repository small."""
    with tempfile.TemporaryDirectory() as folder:
        words = [*shlex.split(COMMANDS[name]), "--plot", "figure.png"]
        subprocess.run([sys.executable, "-m", "fracdiff_cli", *words], cwd=folder, check=True)
        with Image.open(Path(folder, "figure.png")) as figure:
            figure.convert("RGB").reduce(2).save(DOCS / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    (DOCS / "gallery.md").write_text(page())
    for example in sys.argv[1:] or COMMANDS:
        draw(example)
