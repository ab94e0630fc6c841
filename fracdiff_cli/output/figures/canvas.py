"""The common look of the figures, and saving them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from fracdiff_cli.output.atomic import write_atomically
from fracdiff_cli.output.figures.look import Look

_STYLE: dict[Any, Any] = {
    "font.family": "serif",
    "mathtext.fontset": "dejavuserif",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.useoffset": False,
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
def new_figure(title: str, look: Look, width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height), layout="compressed")
        if look.title is None:
            figure.suptitle(title[:90], parse_math=False, fontsize=10)
        elif look.title:
            figure.suptitle(look.title, fontsize=10)
        yield figure


def move_factors_into_labels(figure: Figure) -> None:
    """A factor such as 10^-6 would stand at the end of its axis, where it runs into other text."""
    figure.draw_without_rendering()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if factor := axis.offsetText.get_text():
            axis.offsetText.set_visible(False)
            label = axis.get_label_text()
            name, unit = (
                match.groups()
                if (match := re.fullmatch(r"(.*) \(([^()]*)\)", label))
                and match[1].count("$") % 2 == 0
                else (label, "")
            )
            axis.set_label_text(f"{name} ({f'{factor} {unit}'.strip()})".strip())


def use_log_axes(axes: Any, look: Look) -> None:
    """What is not above 0 is left out, and an axis with nothing above 0 stays linear."""
    for letter, highest in zip("xy", axes.dataLim.max, strict=True):
        if letter in (look.log or "") and highest > 0:
            axes.autoscale(axis=letter)
            getattr(axes, f"set_{letter}scale")("log", nonpositive="mask")


def save_figure(figure: Figure, path: Path) -> None:
    move_factors_into_labels(figure)
    kind = path.suffix[1:].lower()
    options: dict[str, Any] = {
        "format": kind,
        "dpi": 200,
        "metadata": _METADATA[kind],
        "bbox_inches": "tight",
    }
    write_atomically(path, lambda file: figure.savefig(file, **options))
