"""The common look of the figures, and saving them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from fracdiff_cli.output.atomic import write_atomically

_STYLE: dict[Any, Any] = {
    "font.family": "serif",
    "mathtext.fontset": "dejavuserif",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.use_mathtext": True,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "fracdiff",
    "text.usetex": False,
}
# Without dates and versions, the same figure is the same file.
_METADATA = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
TEXT_WIDTH = 7.0


@contextmanager
def new_figure(title: str, width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height), layout="compressed")
        figure.suptitle(title[:90], parse_math=False, fontsize=10)
        yield figure


def save_figure(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    options: dict[str, Any] = {
        "format": kind,
        "dpi": 200,
        "metadata": _METADATA[kind],
        "bbox_inches": "tight",
    }
    write_atomically(path, lambda file: figure.savefig(file, **options))
