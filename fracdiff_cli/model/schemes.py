"""The time schemes that a spec may name, and what each promises. `solvers` carries them out."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    name: str
    order: int
    """The order of accuracy in time."""
    is_stable: Callable[[float], bool]
    """Whether it is stable for every step size at this gamma."""
    stable_range: str
    """`is_stable`, in words."""
    corrects_start: bool = False
    """Whether its order holds from the first step for a solution like t^gamma."""
    is_general: bool = False
    """Whether it takes any equation, and not just the standard one."""


# An A(theta)-stable BDF is stable for gamma < pi / (pi - theta).
SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme("wsgd", 2, lambda gamma: gamma > 1, "gamma > 1", corrects_start=True),
        Scheme("wsgd-unsplit", 2, lambda gamma: gamma > 1, "gamma > 1", corrects_start=True),
        Scheme("bdf2", 2, lambda gamma: True, "every gamma"),
        Scheme("bdf3", 3, lambda gamma: gamma < 1.91, "gamma < 1.91"),
        Scheme("bdf4", 4, lambda gamma: gamma < 1.68, "gamma < 1.68"),
        Scheme("radau", 6, lambda gamma: True, "every gamma", is_general=True),
    )
}
