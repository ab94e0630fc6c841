"""Problems with many active modes, so that no solver can win by following just one."""

from typing import Any

from fracdiff_cli import Problem, load

_PLATE: dict[str, Any] = {"gamma": 1.5, "T": 1, "kappa2": 1, "domain": [[0, 1], [0, 1]]}

PLATE = Problem(**_PLATE, psi="exp(-80 ((x - 0.45)^2 + (y - 0.55)^2))")
TRACKED_PLATE = Problem(**_PLATE, g="auto", exact="exp(3 cos(pi x) + 2 cos(pi y) - 5) (1 + t^3)")
BAR = Problem(gamma=1.5, T=1, domain=[0, 1], psi="exp(-80 (x - 0.45)^2)")

VARIATIONS = {
    "moving source": PLATE.replace(g="exp(-80 ((x - 0.3 - 0.4t)^2 + (y - 0.5)^2))"),
    "boundary data sin(5t)": PLATE.replace(boundary={"x-": {"derivative": "sin(5t) y"}}),
    "time factor sin(5t)": PLATE.replace(g="sin(5t) exp(x y)"),
}

FISHER_KEYS: dict[str, Any] = {
    "equation": "D_t^0.7 u = 0.1 u_xx + 6 u (1 - u)",
    "domain": [0, 4],
    "T": 1,
    "initial": "exp(-8 x^2)",
}
FISHER = Problem(**FISHER_KEYS)
ALLEN_CAHN = load("allen-cahn", width=0.05, T=100)
BRUSSELATOR = load("brusselator", T=220)
CUBE = Problem(
    gamma=0.5, T=1, domain=[[0, 1]] * 3, psi="exp(-80 ((x - 0.45)^2 + (y - 0.55)^2 + (z - 0.4)^2))"
)


def reacting(dimensions: int, K: str = "1") -> Problem:
    bump = " + ".join(f"({axis} - 0.45)^2" for axis in "xyz"[:dimensions])
    return Problem(
        equation="D_t^0.7 u = div(0.1 K grad u) + u (1 - u)",
        parameters={"K": K},
        domain=[[0, 1]] * dimensions,
        T=1,
        initial=f"exp(-40 ({bump}))",
    )
