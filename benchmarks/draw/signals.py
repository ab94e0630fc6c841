"""Factors in time, each as a formula for fracdiff and as a transform for the truth."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.draw.inversion import Complex, Piece


class Signal(NamedTuple):
    name: str
    formula: str
    pieces: Callable[[float], list[Piece]]
    """Its past as seen from a time."""
    pulse: tuple[float, float] | None = None
    """The start or centre, and the width."""


def monomial(exponent: float, age: float, factor: float = 1.0) -> Piece:
    """The transform factor * s^exponent."""
    return Piece(lambda s: factor * s**exponent * np.exp(s * age), age)


def step() -> Signal:
    return Signal("step", "1", lambda t: [monomial(-1, t)])


def power(p: float, T: float) -> Signal:
    factor = math.gamma(p + 1) / T**p
    return Signal("power", f"(t/{T})^({p})", lambda t: [monomial(-1 - p, t, factor)])


def box(start: float, end: float) -> Signal:
    width = end - start

    def pieces(t: float) -> list[Piece]:
        age = t - end
        if age > 4 * width:  # two steps would cancel
            parts = [Piece(lambda s: np.exp(s * age) * np.expm1(s * width) / s, age)]
        else:
            edges = ((start, 1), (end, -1))
            parts = [monomial(-1, t - edge, sign) for edge, sign in edges if t > edge]
        return [part._replace(silence=max(0, age)) for part in parts]

    return Signal("box", f"({start} < t < {end})", pieces, (start, width))


def bell(centre: float, width: float) -> Signal:
    """Needs centre > 6 width, since the transform takes in the tail before t = 0."""

    def pieces(t: float) -> list[Piece]:
        age, area = t - centre, width * math.sqrt(math.pi)
        if age < -7 * width:
            return []

        def kernel(s: Complex) -> Complex:
            return np.asarray(area * np.exp(s * age + (s * width / 2) ** 2), dtype=complex)

        piece = Piece(kernel, age, silence=age if age > 7 * width else 0)
        is_over = age > 30 * width
        return [piece if is_over else piece._replace(age=30 * width, bandwidth=13 / width)]

    return Signal("bell", f"exp(-((t - {centre})/{width})^2)", pieces, (centre, width))
