"""The bundled specs."""

import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel carries configs/ inside the package; a checkout has it beside the package.
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"))}


def data_paths(example: Path) -> list[Path]:
    """The data files that a bundled spec reads."""
    names = re.findall(
        r"^ *\w+: \{file: ([\w.-]+)", example.read_text(encoding="utf-8"), re.MULTILINE
    )
    return [FOLDER / name for name in names]


def examples() -> dict[str, str]:
    """The names of the bundled specs, each with its one-line description."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, path in example_paths().items()
    }
