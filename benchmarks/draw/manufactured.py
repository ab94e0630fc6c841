"""Nonlinear problems with u = amplitude * shape(x) * growth(t), and sources derived here."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.draw.case import Case, Dice, Mesh, rounded
from benchmarks.draw.inversion import Real, Setting

# None falls as w rises, so the problems do not magnify errors.
_SINKS = ("{w}^3", "exp({w})", "{w}/(1 + {w})", "{w}^2")


class Growth(NamedTuple):
    """1 + weight (t/T)^exponent."""

    T: float
    weight: float
    exponent: float

    def __call__(self, t: float) -> float:
        return 1 + self.weight * (t / self.T) ** self.exponent

    @property
    def formula(self) -> str:
        return f"1 + ({self.weight})*(t/{self.T})^{self.exponent}"

    def caputo(self, gamma: float) -> str:
        p = self.exponent
        factor = self.weight * math.gamma(p + 1) / math.gamma(p + 1 - gamma) / self.T**gamma
        return f"({factor})" if p == gamma else f"({factor})*(t/{self.T})^({p - gamma})"


class Shape(NamedTuple):
    """A positive function of z = (x - centre)/width, with its derivatives by z."""

    name: str
    function: Callable[[Real], Real]
    formula: str
    slope: str
    curvature: str


_SHAPES = (
    Shape(
        "front",
        lambda z: 1 + np.tanh(z) / 2,
        "1 + tanh({z})/2",
        "(1 - tanh({z})^2)/2",
        "-tanh({z})*(1 - tanh({z})^2)",
    ),
    Shape(
        "spot",
        lambda z: 0.5 + np.exp(-(z**2)),
        "0.5 + exp(-{z}^2)",
        "-2*{z}*exp(-{z}^2)",
        "(4*{z}^2 - 2)*exp(-{z}^2)",
    ),
)


def reaction(dice: Dice) -> Case:
    gamma, T, amplitude = dice.order(), dice.scale(), dice.scale()
    growth, sink = _growth(dice, gamma, T), dice.pick(_SINKS)
    rate = rounded(amplitude * min(1e4, dice.stiffness(gamma)) / T**gamma)
    keywords = {
        "equation": f"D_t^gamma u = -{rate}*{sink.format(w=f'(u/{amplitude})')} + g",
        "gamma": gamma,
        "T": T,
        "parameters": {"P": growth.formula},
        "g": f"{amplitude}*{growth.caputo(gamma)} + {rate}*{sink.format(w='P')}",
        "psi": amplitude,
        "times": dice.times(T),
    }
    return Case("nonlinear reaction", keywords, lambda t, *_: np.array(amplitude * growth(t)), ())


def nonlinear_bar(dice: Dice) -> Case:
    gamma, T, length, amplitude = dice.order(), dice.scale(), dice.scale(), dice.scale()
    growth, sink, shape = _growth(dice, gamma, T), dice.pick(_SINKS), dice.pick(_SHAPES)
    width = rounded(length * dice.log_uniform(3e-3, 0.5))
    centre = rounded(length * dice.uniform(0, 1))
    K = rounded(width**2 * dice.log_uniform(1e-2, 1e2) / T**gamma)
    rate = rounded(amplitude * dice.log_uniform(1e-2, 1e2) / T**gamma)
    # Above order 1, advection makes the equation unstable.
    has_drift = gamma <= 1 and dice.chance(0.4)
    speed = rounded(K / width * dice.log_uniform(0.1, 3))
    z, w = f"((x - {centre})/{width})", f"(u/{amplitude})"
    diffusion = f"{K}/{width}^2*((1 + W^2)*P*S2 + 2*W*(P*S1)^2)"
    drift = f" + {speed}/{width}*W*P*S1" * has_drift
    wall = {"value": f"{amplitude}*W"}
    inflow = {"flux": f"{amplitude}*{K}/{width}*(1 + W^2)*P*S1"}
    keywords: dict[str, Any] = {
        "equation": f"D_t^gamma u = div({K}*(1 + {w}^2) grad u) - {rate}*{sink.format(w=w)} + g"
        + f" - {speed}*{w}*u_x" * has_drift,
        "gamma": gamma,
        "T": T,
        "domain": [0, length],
        "parameters": {
            "P": growth.formula,
            "S": shape.formula.format(z=z),
            "S1": shape.slope.format(z=z),
            "S2": shape.curvature.format(z=z),
            "W": "S*P",
        },
        "g": f"{amplitude}*(S*{growth.caputo(gamma)} - {diffusion}{drift})"
        f" + {rate}*{sink.format(w='W')}",
        "psi": f"{amplitude}*S",
        "boundary": {"x-": wall, "x+": dice.pick((wall, inflow))},
        "times": dice.times(T),
    }

    def truth(t: float, mesh: Mesh, setting: Setting) -> Real:
        return amplitude * growth(t) * shape.function((mesh[0] - centre) / width)

    probes = np.append(np.linspace(0, length, 33), centre)
    return Case(f"nonlinear {shape.name}", keywords, truth, (probes,))


def _growth(dice: Dice, gamma: float, T: float) -> Growth:
    """An exponent below gamma makes the source singular. Above order 1, u_t starts at 0."""
    lowest = max(0.05, gamma - 0.9) if gamma <= 1 else max(1.05, gamma - 0.9)
    exponent = gamma if dice.chance(0.4) else dice.uniform(lowest, gamma + 1.5)
    return Growth(T, dice.pick((-1, 1)) * dice.uniform(0.2, 0.9), exponent)
