"""Problems with many active modes, so that no solver can win by following just one."""

from typing import Any

from fracdiff_cli import Problem

_PLATE: dict[str, Any] = {"gamma": 1.5, "T": 1, "kappa2": 1, "domain": [[0, 1], [0, 1]]}

PLATE = Problem(**_PLATE, psi="exp(-80 ((x - 0.45)^2 + (y - 0.55)^2))")
TRACKED_PLATE = Problem(**_PLATE, g="auto", exact="exp(3 cos(pi x) + 2 cos(pi y) - 5) (1 + t^3)")
BAR = Problem(gamma=1.5, T=1, domain=[0, 1], psi="exp(-80 (x - 0.45)^2)")

VARIATIONS = {
    "moving source": PLATE.replace(g="exp(-80 ((x - 0.3 - 0.4t)^2 + (y - 0.5)^2))"),
    "boundary data sin(5t)": PLATE.replace(boundary={"x-": {"derivative": "sin(5t) y"}}),
    "time factor sin(5t)": PLATE.replace(g="sin(5t) exp(x y)"),
}
