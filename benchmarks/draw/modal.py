"""Linear problems whose truth is a sum mode by mode."""

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks.draw.case import Case, Dice, Mesh, rounded
from benchmarks.draw.inversion import Real, Setting, in_blocks, invert_modes
from benchmarks.draw.signals import Signal, monomial

_WAVES = {"dirichlet": "sin", "neumann": "cos", "periodic": "sin"}


class Drive(NamedTuple):
    """How a shape in space enters: as `psi`, as `phi`, or in `g` times a signal."""

    key: str
    size: float
    signal: Signal | None = None

    @property
    def name(self) -> str:
        return self.signal.name if self.signal else self.key

    def formula(self, shape: str) -> str:
        factors = (str(self.size), shape, self.signal.formula if self.signal else "1")
        return "*".join(factor for factor in factors if factor != "1")

    def response(self, t: float, gamma: float, rates: Real, setting: Setting) -> Real:
        exponent = gamma - (1 if self.key == "psi" else 2)
        pieces = self.signal.pieces(t) if self.signal else [monomial(exponent, t)]
        parts = (invert_modes(piece, gamma, rates, setting) for piece in pieces)
        return self.size * sum(parts, np.zeros(len(rates)))


def relaxation(dice: Dice) -> Case:
    gamma, T, amplitude = dice.order(), dice.scale(), dice.scale()
    rate = rounded(dice.stiffness(gamma) / T**gamma)
    drives = _drives(dice, gamma, T, amplitude, rate)

    def truth(t: float, mesh: Mesh, setting: Setting) -> Real:
        rates = np.array([rate])
        return np.array(sum(drive.response(t, gamma, rates, setting)[0] for drive in drives))

    keywords = {"g": 0, **_data(dice, gamma, T, [(drive, "1") for drive in drives])}
    equation = f"D_t^gamma u = -{rate}*u + g"
    return Case(_name("relaxation", drives), {"equation": equation, **keywords}, truth, ())


def bar(dice: Dice) -> Case:
    return _waves(dice, "bar", "x", highest_wave=12)


def plate(dice: Dice) -> Case:
    return _waves(dice, "plate", "xy", highest_wave=2)


def spot(dice: Dice) -> Case:
    gamma, T, length, amplitude = dice.order(), dice.scale(), dice.scale(), dice.scale()
    width = rounded(length * dice.log_uniform(3e-4, 0.04))
    centre = rounded(length * dice.uniform(0.25, 0.75))  # over six widths from either wall
    spread = width * dice.log_uniform(0.1, 1000 if gamma < 1.5 else 30)
    K = rounded(min(spread, 0.9 * length) ** 2 / T**gamma)
    boundary = dice.pick(("dirichlet", "neumann"))
    wave = _WAVES[boundary]
    drive = dice.pick(_drives(dice, gamma, T, amplitude, K / width**2))
    terms = [(drive, f"exp(-((x - {centre})/{width})^2)")]
    background = Drive("psi", dice.signed(amplitude * dice.log_uniform(0.01, 100)))
    half_waves = 1 if wave == "sin" else dice.pick((0, 1))
    has_background = dice.chance(0.5)
    if has_background:
        terms.append((background, f"{wave}({half_waves}*pi*x/{length})" if half_waves else "1"))

    def truth(t: float, mesh: Mesh, setting: Setting) -> Real:
        basis = getattr(np, wave)
        k = np.arange(0, 2 * math.sqrt(setting.reach) / width, np.pi / length)
        weights = 2 * math.sqrt(np.pi) * width / length * np.exp(-((k * width / 2) ** 2))
        weights[0] /= 2
        weights *= basis(k * centre) * drive.response(t, gamma, K * k**2, setting)
        if has_background:
            weights[half_waves] += background.response(t, gamma, K * k[[half_waves]] ** 2, setting)[
                0
            ]
        return in_blocks(lambda x: basis(np.outer(x, k)) @ weights, mesh[0])

    keywords = {"kappa1": K, "domain": [0, length], "boundary": boundary}
    probes = np.append(np.linspace(0, length, 33), centre + width * np.arange(0, 40, 0.5))
    name = _name("spot on a background" if has_background else "spot", [drive])
    return Case(name, keywords | _data(dice, gamma, T, terms), truth, (probes[probes <= length],))


def _waves(dice: Dice, family: str, axes: str, highest_wave: int) -> Case:
    """Each drive has a mode of its own."""
    gamma, T, length, amplitude = dice.order(), dice.scale(), dice.scale(), dice.scale()
    lengths = np.array([length, rounded(length * dice.log_uniform(0.1, 10))][: len(axes)])
    sides = [dice.pick(list(_WAVES)) for _ in axes]
    rate = dice.stiffness(gamma) / T**gamma
    drives = _drives(dice, gamma, T, amplitude, rate)
    counts = range(1, highest_wave + 1)
    half_waves = np.array(
        [[dice.pick(counts) * (2 if side == "periodic" else 1) for side in sides] for _ in drives]
    )
    wavenumbers = np.pi * half_waves / lengths
    squares = (wavenumbers**2).sum(axis=1)
    decay = rounded(rate * dice.uniform(0.1, 0.9)) if dice.chance(0.3) else 0.0
    K = rounded((rate - decay) / squares.max())

    def shape(numbers: Real) -> str:
        factors = zip(sides, numbers, axes, lengths, strict=True)
        return "*".join(f"{_WAVES[side]}({n}*pi*{x}/{L})" for side, n, x, L in factors)

    def truth(t: float, mesh: Mesh, setting: Setting) -> Real:
        total = np.zeros([len(x) for x in mesh])
        for drive, ks in zip(drives, wavenumbers, strict=True):
            mode = drive.response(t, gamma, np.array([K * ks @ ks + decay]), setting)[0]
            for side, k, x in zip(sides, ks, mesh, strict=True):
                mode = np.multiply.outer(mode, getattr(np, _WAVES[side])(k * x))
            total += mode
        return total

    keywords = {
        "kappa1": K,
        "kappa2": decay,
        "domain": {x: [0, float(L)] for x, L in zip(axes, lengths, strict=True)},
        "boundary": dict(zip(axes, sides, strict=True)),
        **_data(dice, gamma, T, list(zip(drives, map(shape, half_waves), strict=True))),
    }
    probes = tuple(np.linspace(0, L, 202) for L in lengths)
    return Case(_name(family, drives), keywords, truth, probes)


def _drives(dice: Dice, gamma: float, T: float, amplitude: float, rate: float) -> list[Drive]:
    """One or more, of like effect on the solution."""
    signal = dice.signal(T, lowest_power=-0.9)
    strength = amplitude * (T**-gamma + rate)
    if signal.pulse:
        strength *= dice.log_uniform(1, T / signal.pulse[1])
    drives = [Drive("psi", dice.signed(amplitude)), Drive("g", dice.signed(strength), signal)]
    if gamma > 1:
        drives.append(Drive("phi", dice.signed(amplitude / T)))
    return [drive for drive in drives if dice.chance(0.6)] or [drives[1]]


def _data(dice: Dice, gamma: float, T: float, terms: list[tuple[Drive, str]]) -> dict[str, Any]:
    formulas: dict[str, list[str]] = {}
    for drive, shape in terms:
        formulas.setdefault(drive.key, []).append(drive.formula(shape))
    signal = next((drive.signal for drive, _ in terms if drive.signal), None)
    data = {key: " + ".join(parts).replace("+ -", "- ") for key, parts in formulas.items()}
    return {"gamma": gamma, "T": T, **data, "times": dice.times(T, signal)}


def _name(family: str, drives: list[Drive]) -> str:
    return f"{family} ({', '.join(drive.name for drive in drives)})"
