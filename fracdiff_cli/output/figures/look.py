"""What the user says of a figure: its title, its labels, and which axes are logarithmic."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fracdiff_cli.errors import argument, choose, shorten


@dataclass(frozen=True)
class Look:
    title: str | None = None
    """None for the usual one, and "" for none."""
    xlabel: str | None = None
    ylabel: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    """For t, an axis, a field or something observed, by name."""
    log: str | None = None

    def __post_init__(self) -> None:
        if self.log:
            object.__setattr__(self, "log", choose(self.log, ("x", "y", "xy"), argument("--log")))
        texts = [("--title", self.title), ("--xlabel", self.xlabel), ("--ylabel", self.ylabel)]
        for flag, text in [*texts, *(("--label", text) for text in self.labels.values())]:
            if text and "$" in text:
                _require_drawable(text, flag)

    def require_known(self, names: list[str]) -> None:
        for name in self.labels:
            if name not in names:
                raise argument("--label").error(
                    f"there is no '{shorten(name)}' to label; use {', '.join(names) or '--xlabel'}"
                )


def _require_drawable(text: str, flag: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure()
    figure.text(0, 0, text)
    try:
        figure.draw_without_rendering()
    except (ValueError, RecursionError):
        raise argument(flag).error(
            f"the mathematics in '{shorten(text)}' cannot be drawn; "
            "mend it, or write \\$ for a dollar sign"
        ) from None
