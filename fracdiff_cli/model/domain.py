"""The region in space, and the condition on each of its sides."""

from dataclasses import dataclass
from typing import Literal

from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import Box

Kind = Literal["value", "derivative", "flux", "periodic"]
RADIAL_POWERS = {"cartesian": 0, "cylinder": 1, "sphere": 2}


@dataclass(frozen=True)
class Domain:
    """Has no axes for ordinary equations. In a cylinder or a sphere the first axis is r."""

    axes: tuple[str, ...]
    box: Box
    geometry: str = "cartesian"

    def power(self, axis: int) -> int:
        """m, where volumes along this axis carry the factor r^m."""
        return RADIAL_POWERS[self.geometry] if axis == 0 else 0

    def is_centre(self, axis: int, is_upper: bool) -> bool:
        """Whether this end is r = 0, which is no wall."""
        return self.power(axis) > 0 and self.box[axis][is_upper] == 0

    def spans(self, T: float) -> dict[str, tuple[float, float]]:
        """The range of each axis, and of t."""
        return {**dict(zip(self.axes, self.box, strict=True)), "t": (0.0, T)}

    def describe(self, digits: int) -> str:
        spans = zip(self.axes, self.box, strict=True)
        text = ", ".join(f"{name} in [{a:.{digits}g}, {b:.{digits}g}]" for name, (a, b) in spans)
        return text if self.geometry == "cartesian" else f"{text} ({self.geometry})"


@dataclass(frozen=True)
class Side:
    """By its kind, `data` is u, or du/dn + robin * u, or the flux that flows in.

    A flux may hold the fields, and is then only of use as a tree.
    """

    name: str
    axis: int
    is_upper: bool
    kind: Kind
    data: Data
    robin: float = 0.0

    @property
    def is_zero_flux(self) -> bool:
        """In the standard equation, where a derivative of 0 is that too."""
        return self.kind in ("derivative", "flux") and not self.robin and self.data.is_zero

    def describe(self, field: str) -> str:
        if self.kind == "periodic":
            return "periodic"
        given = {"value": field, "derivative": f"d{field}/dn", "flux": "inflow"}[self.kind]
        robin = f" + {self.robin:g} {field}" if self.robin else ""
        return f"{given}{robin} = {self.data}"

    def __str__(self) -> str:
        return self.describe("u")
