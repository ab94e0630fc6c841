"""The region in space, and the condition on each of its sides."""

from dataclasses import dataclass
from typing import Literal

from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import AXIS_NAMES, Box

Kind = Literal["value", "derivative", "periodic"]


@dataclass(frozen=True)
class Domain:
    box: Box

    @property
    def axes(self) -> tuple[str, ...]:
        return AXIS_NAMES[: len(self.box)]

    def describe(self, digits: int) -> str:
        spans = zip(self.axes, self.box, strict=True)
        return ", ".join(f"{name} in [{a:.{digits}g}, {b:.{digits}g}]" for name, (a, b) in spans)


@dataclass(frozen=True)
class Side:
    """B u = data, with B u = u for kind `value` and du/dn + robin * u for kind `derivative`."""

    axis: int
    is_upper: bool
    kind: Kind
    data: Data
    robin: float = 0.0

    @property
    def name(self) -> str:
        return side_name(self.axis, self.is_upper)

    @property
    def is_zero_flux(self) -> bool:
        return self.kind == "derivative" and not self.robin and self.data.is_zero

    def __str__(self) -> str:
        if self.kind == "periodic":
            return "periodic"
        robin = f" + {self.robin:g} u" if self.robin else ""
        return f"{'u' if self.kind == 'value' else 'du/dn'}{robin} = {self.data}"


def side_name(axis: int, is_upper: bool) -> str:
    return AXIS_NAMES[axis] + ("+" if is_upper else "-")
