"""A slab of one or two materials that is driven at a wall. Its transform has a closed form."""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.draw.case import Case, Dice, Mesh, rounded
from benchmarks.draw.inversion import Complex, Real, Setting, invert_field

# At 2 a jump at the wall would travel on as a jump, and no contour could lean.
_HIGHEST_ORDER = 1.95


class Slab(NamedTuple):
    gamma: float
    length: float
    interface: float
    """Its depth below the driven wall."""
    near_K: float
    far_K: float
    decay: float
    is_far_wall_closed: bool
    is_flux_given: bool

    def transfer(self, s: Complex, depth: Real) -> Complex:
        """As waves and their echoes, so that every exponential decays."""
        near_q, far_q = (
            np.sqrt((s**self.gamma + self.decay) / K) for K in (self.near_K, self.far_K)
        )
        thickness = self.length - self.interface

        def far_wave(distance: Real | float, is_even: bool) -> Complex:
            echo = np.expm1(-2 * far_q * (thickness - distance))
            return np.exp(-far_q * distance) * (2 + echo if is_even else -echo)

        # The value and the flux at the interface, up to a common factor.
        value = far_wave(0, self.is_far_wall_closed)
        flux = far_wave(0, not self.is_far_wall_closed) * np.sqrt(self.far_K / self.near_K)

        def near_wave(distance: Real | float, even: Complex, odd: Complex) -> Complex:
            echo = np.expm1(-2 * near_q * (self.interface - distance))
            return np.exp(-near_q * distance) * (even * (2 + echo) - odd * echo)

        near = near_wave(np.minimum(depth, self.interface), value, flux)
        far = far_wave(np.maximum(depth - self.interface, 0), self.is_far_wall_closed)
        field = np.where(depth <= self.interface, near, 2 * np.exp(-near_q * self.interface) * far)
        if self.is_flux_given:
            return field / (self.near_K * near_q * near_wave(0, flux, value))
        return field / near_wave(0, value, flux)


def wall_layer(dice: Dice) -> Case:
    return _driven(dice, "wall layer", contrast=1.0, thinnest=1e-4)


def two_materials(dice: Dice) -> Case:
    return _driven(dice, "jump in K", contrast=dice.log_uniform(1e-4, 1e4), thinnest=0.05)


def _driven(dice: Dice, family: str, contrast: float, thinnest: float) -> Case:
    gamma, T, length = dice.order(_HIGHEST_ORDER), dice.scale(), dice.scale()
    amplitude = dice.signed(dice.scale())
    spread = length * dice.log_uniform(thinnest, 0.5 if gamma == 1 else 3)
    K = rounded(spread**2 / T**gamma)
    has_decay = dice.chance(0.25)
    decay = rounded(dice.log_uniform(0.1, 3 if gamma == 1 else 100) / T**gamma) * has_decay
    jump = rounded(length * dice.uniform(0.1, 0.9))
    is_left = dice.chance(0.5)
    interface, far_K = jump if is_left else length - jump, rounded(K * contrast)
    slab = Slab(gamma, length, interface, K, far_K, decay, dice.chance(0.5), dice.chance(0.3))
    start = 0.0 if has_decay else dice.pick((0.0, 0.0, -amplitude, rounded(3 * amplitude)))
    signal = dice.signal(T, lowest_power=0.05)

    keywords: dict[str, Any] = {"gamma": gamma, "T": T, "domain": [0, length], "psi": start}
    if contrast == 1:
        keywords |= {"kappa1": K, "kappa2": decay}
    else:
        left, right = (K, far_K) if is_left else (far_K, K)
        keywords["equation"] = "D_t^gamma u = div(K grad u)" + f" - {decay}*u" * has_decay
        keywords["parameters"] = {"K": f"where(x < {jump}, {left}, {right})"}
    if not slab.is_flux_given:
        size, driven = amplitude, {"value": f"{amplitude}*{signal.formula} + ({start})"}
    elif contrast == 1:
        slope = rounded(amplitude / spread)
        size, driven = K * slope, {"derivative": f"{slope}*{signal.formula}"}
    else:
        size = rounded(K * amplitude / spread)
        driven = {"flux": f"{size}*{signal.formula}"}
    keywords["boundary"] = {"x-" if is_left else "x+": driven}
    if not slab.is_far_wall_closed:
        keywords["boundary"]["x+" if is_left else "x-"] = {"value": start}
    keywords["times"] = dice.times(T, signal)

    def truth(t: float, mesh: Mesh, setting: Setting) -> Real:
        depth = np.clip(mesh[0] if is_left else length - mesh[0], 0, length)
        parts = (invert_field(p, gamma, slab.transfer, depth, setting) for p in signal.pieces(t))
        return start + size * sum(parts, np.zeros(len(depth)))

    depths = length * np.concatenate([np.linspace(0, 1, 33), np.geomspace(1e-7, 1, 100)])
    probes = depths if is_left else length - depths
    return Case(f"{family} ({signal.name})", keywords, truth, (probes,))
