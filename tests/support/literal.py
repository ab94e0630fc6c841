"""The baseline schemes as the papers print them: every past step, and three-point differences.

They solve D^gamma u = (K u_x)_x + f(u, x, t) on [0, 1], with u = 0 on the walls.
"""

from math import gamma as Gamma

import numpy as np
from scipy.integrate import quad
from scipy.optimize import fsolve


def right_side(M, K, f):
    x = np.linspace(0, 1, M + 1)

    def at(u, t):
        flux = K((x[1:] + x[:-1]) / 2) * np.diff(np.pad(u, 1)) * M
        return np.diff(flux) * M + f(u, x[1:-1], t)

    return at


def root(equation, guess):
    return fsolve(equation, guess, xtol=1e-13, full_output=True)[0]


def l1_weights(order, t):
    """Of the differences over each step, for the derivative at t[-1]."""
    return -np.diff((t[-1] - t) ** (1 - order)) / np.diff(t) / Gamma(2 - order)


def l1(gamma, t, start, right):
    u = [start]
    for n in range(1, len(t)):
        weights = l1_weights(gamma, t[: n + 1])
        u.append(
            root(
                lambda new, w=weights, n=n: w @ np.diff([*u, new], axis=0) - right(new, t[n]), u[-1]
            )
        )
    return np.array(u)


def sun_wu(gamma, t, start, velocity, right):
    """On even steps, in the form of their paper."""
    tau, u = t[1], [start]
    a = np.diff(np.arange(len(t)) ** (2 - gamma)) * tau ** (1 - gamma) / Gamma(3 - gamma)
    for n in range(1, len(t)):
        slopes = np.diff(u, axis=0) / tau
        past = (
            sum((a[n - k - 1] - a[n - k]) * slopes[k - 1] for k in range(1, n))
            + a[n - 1] * velocity
        )

        def equation(new, n=n, past=past):
            return (
                a[0] * (new - u[-1]) / tau - past - (right(new, t[n]) + right(u[-1], t[n - 1])) / 2
            )

        u.append(root(equation, u[-1]))
    return np.array(u)


def l2_1sigma(gamma, t, start, right):
    sigma, tau, u = 1 - gamma / 2, np.diff(t), [start]
    for n in range(1, len(t)):
        now, weights = t[n - 1] + sigma * tau[n - 1], np.zeros(n)
        weights[-1] = (now - t[n - 1]) ** (1 - gamma) / (1 - gamma)
        for k in range(n - 1):
            ends, middle = t[k : k + 2], t[k : k + 2].mean()
            plain = quad(lambda s, now=now: (now - s) ** -gamma, *ends)[0]
            moment = quad(lambda s, now=now, m=middle: (s - m) * (now - s) ** -gamma, *ends)[0]
            bend = 2 * moment / (tau[k] + tau[k + 1])
            weights[k : k + 2] += plain - bend, bend
        weights /= tau[:n] * Gamma(1 - gamma)

        def equation(new, w=weights, now=now):
            return w @ np.diff([*u, new], axis=0) - right(sigma * new + (1 - sigma) * u[-1], now)

        u.append(root(equation, u[-1]))
    return np.array(u)
