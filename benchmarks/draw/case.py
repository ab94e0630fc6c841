"""A drawn problem with its truth, and the random choices that all families share."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from benchmarks.draw import signals
from benchmarks.draw.inversion import Real, Setting
from benchmarks.draw.signals import Signal

_Option = TypeVar("_Option")
Mesh = tuple[Real, ...]


class Case(NamedTuple):
    name: str
    keywords: dict[str, Any]
    """Of `Problem`."""
    truth: Callable[[float, Mesh, Setting], Real]
    probes: Mesh
    """Points that show the solution's size, which a coarse grid's own nodes may miss."""


def rounded(value: float, digits: int = 3) -> float:
    """Short numbers keep a printed problem readable. The truth uses the same ones."""
    return float(f"{value:.{digits}g}")


class Dice:
    def __init__(self, *seed: int) -> None:
        self._random = np.random.default_rng(seed)

    def chance(self, probability: float) -> bool:
        return self._random.random() < probability

    def pick(self, options: Sequence[_Option]) -> _Option:
        return options[int(self._random.integers(len(options)))]

    def uniform(self, low: float, high: float) -> float:
        return rounded(self._random.uniform(low, high))

    def log_uniform(self, low: float, high: float) -> float:
        return rounded(np.exp(self._random.uniform(np.log(low), np.log(high))))

    def scale(self) -> float:
        return self.log_uniform(1e-6, 1e6)

    def signed(self, size: float) -> float:
        return rounded(self.pick((-1, 1)) * size)

    def order(self, highest: float = 2.0) -> float:
        return self.pick((0.05, 1.0, highest)) if self.chance(0.15) else self.uniform(0.05, highest)

    def stiffness(self, gamma: float) -> float:
        """rate * T^gamma. Whole and nearly whole orders have no long tail to follow."""
        if gamma == 1:
            return self.log_uniform(1e-2, 8)
        return self.log_uniform(1e-2, 1e8 if gamma < 1.7 else 50**gamma)

    def signal(self, T: float, lowest_power: float) -> Signal:
        kind = self.pick(("step", "power", "power", "box", "bell"))
        if kind == "step":
            return signals.step()
        if kind == "power":
            return signals.power(self.uniform(lowest_power, lowest_power + 1.4), T)
        moment = rounded(T * self.uniform(0.05, 0.8))
        width = rounded(moment * self.log_uniform(1e-4, 0.15))
        if kind == "box":
            return signals.box(moment, rounded(moment + width, 8))
        return signals.bell(moment, width)

    def times(self, T: float, signal: Signal | None = None) -> list[float]:
        times = {T}
        if self.chance(0.5):
            times.add(rounded(T * self.uniform(0.1, 0.9)))
        if self.chance(0.4):
            times.add(rounded(T * self.log_uniform(1e-6, 0.1)))
        if signal and signal.pulse and self.chance(0.5):
            moment, width = signal.pulse
            times.add(min(T, rounded(moment + width * self.pick((0.4, 1.3, 3.0)), 8)))
        return sorted(times)
