"""The schemes once more, with dense matrices and the full history, sharing no code with fracdiff.

The problem is fixed up to its scheme, order and boundary kinds. Its data is polynomial, so that
every derivative in the closure is written out by hand.
"""

from functools import reduce
from math import gamma as Gamma

import numpy as np

KAPPA1, KAPPA2, T, ROBIN = 0.7, 1.3, 0.9, 2.5
BOX = [(0.2, 1.1), (-0.5, 1.0), (0.0, 0.8)]
ENTRY = {"value": {}, "derivative": {}, "robin": {"robin": ROBIN}}


def spec(gamma, scheme, kinds):
    """`kinds` holds a pair per axis, of value, derivative, robin or periodic."""
    names = "xyz"[: len(kinds)]
    total, squares = "+".join(names), "+".join(f"{name}^2" for name in names)
    data = f"(1 + {squares}) * (0.5 + t^3)"

    def side(kind):
        key = "derivative" if kind == "derivative" else "value"
        return kind if kind == "periodic" else {**ENTRY[kind], key: data}

    return {
        **{"gamma": gamma, "scheme": scheme, "kappa1": KAPPA1, "kappa2": KAPPA2, "T": T},
        "domain": BOX[: len(kinds)],
        "psi": squares,
        "phi": total if gamma > 1 else 0,
        "g": f"(1 + {total}) * (2 - t^3)",
        "boundary": {
            name + end: side(kind)
            for name, pair in zip(names, kinds, strict=True)
            for end, kind in zip("-+", pair, strict=True)
        },
    }


def _axis(M, h, pair):
    """H, delta^2 and the indices of the unknown nodes."""
    nodes = [i for i in range(M + 1) if not (i == 0 and pair[0] == "value")]
    nodes = nodes[:-1] if pair[1] in ("value", "periodic") else nodes
    n = len(nodes)
    neighbours = np.eye(n, k=1) + np.eye(n, k=-1)
    if pair[0] == "periodic":
        neighbours = np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0)
    H, D = (10 * np.eye(n) + neighbours) / 12, (neighbours - 2 * np.eye(n)) / h**2
    for kind, end, inner in ((pair[0], 0, 1), (pair[1], -1, -2)):
        if kind in ("derivative", "robin"):
            beta = ROBIN * (kind == "robin")
            H[end, end], H[end, inner] = 5 / 6 + beta * h / 6, 1 / 6
            D[end, end], D[end, inner] = -2 / h**2 - 2 * beta / h, 2 / h**2
    return H, D, nodes


def _series_power(polynomial, exponent, count):
    """The power series of polynomial^exponent, as a product of binomial series over its roots."""
    k = np.arange(1, count)
    series = np.array([polynomial.coef[0] ** exponent], dtype=complex)
    for root in polynomial.roots():
        root = 1.0 if abs(root - 1) < 1e-9 else root
        series = np.convolve(series, np.cumprod([1, *((k - 1 - exponent) / k / root)]))[:count]
    return series.real


def solve(gamma, scheme, kinds, M, N):
    """u at T on the unknown nodes, and their index into the full grid."""
    d, tau = len(kinds), T / N
    hs = [(b - a) / m for (a, b), m in zip(BOX, M, strict=False)]
    Hs, Ds, nodes = zip(*map(_axis, M, hs, kinds), strict=True)
    X = np.meshgrid(*(BOX[a][0] + hs[a] * np.array(nodes[a]) for a in range(d)), indexing="ij")

    def along(axis, matrix):
        return reduce(np.kron, [matrix if a == axis else np.eye(len(nodes[a])) for a in range(d)])

    inverses = [along(a, np.linalg.inv(Hs[a])) for a in range(d)]
    L = KAPPA2 * np.eye(X[0].size) - KAPPA1 * sum(inverses[a] @ along(a, Ds[a]) for a in range(d))
    psi, phi, g = sum(x**2 for x in X).ravel(), sum(X).ravel() * (gamma > 1), 1 + sum(X).ravel()
    from_data, from_g, lift = np.zeros((3, X[0].size))
    for axis, pair in enumerate(kinds):
        for upper, kind in enumerate(pair if pair[0] != "periodic" else ()):
            wall, h, outward = BOX[axis][upper], hs[axis], 2 * upper - 1
            on_wall = [np.full_like(x, wall) if a == axis else x for a, x in enumerate(X)]
            row = np.indices(X[0].shape)[axis] == (len(nodes[axis]) - 1) * upper
            beta = ROBIN * (kind == "robin")
            squares, total = sum(x**2 for x in on_wall), sum(on_wall)
            pairs = [(squares, 2 * wall), (total, 1), (1 + total, 1)]
            B_psi, B_phi, B_g = (
                v if kind == "value" else outward * dv + beta * v for v, dv in pairs
            )
            w_data, w_equation = (1 / h**2, -1 / 12) if kind == "value" else (2 / h, h / 6)
            spread = inverses[axis] * row.ravel()
            q = 1 + squares
            terms = KAPPA1 * w_data * q + w_equation * (KAPPA2 * q - KAPPA1 * 2 * (d - 1))
            from_data = from_data + spread @ terms.ravel()
            from_g = from_g - w_equation * spread @ B_g.ravel()
            lift = lift + w_equation * spread @ q.ravel()
            psi = psi - w_equation * spread @ B_psi.ravel()
            phi = phi - w_equation * spread @ B_phi.ravel() * (gamma > 1)
    from_data = from_data - L @ lift
    constant = -L @ psi + 2 * (g + from_g) + 0.5 * from_data
    if scheme.startswith("wsgd"):
        v = _wsgd(gamma, tau, N, L, phi, constant, -g, from_data - from_g)
    else:
        v = _bdf(int(scheme[-1]), gamma, tau, N, L, phi, constant, from_data - from_g - g)
    return (psi + v + lift * (0.5 + T**3)).reshape(X[0].shape), np.ix_(*nodes)


def wsgd_weights(alpha, count):
    k = np.arange(1, count)
    omega = np.cumprod([1, *((k - 1 + alpha) / k)])
    return (1 - alpha / 2) * omega + alpha / 2 * np.append(0, omega[:-1])


def _wsgd(gamma, tau, N, L, phi, constant, cubic_inside, cubic_at_walls):
    alpha, mu, t = gamma - 1, tau**gamma / 2, tau * np.arange(N + 1)
    weights = wsgd_weights(alpha, N + 1)
    implicit = np.linalg.inv(np.eye(len(L)) + mu * weights[0] * L)
    f_constant, f_cubic = t**alpha / Gamma(gamma), 6 * t ** (3 + alpha) / Gamma(4 + alpha)
    v, y = np.zeros(len(L)), np.outer(t**3, cubic_at_walls)
    for n in range(N):
        trapezoid = tau / 2 * (f_constant[n] + f_constant[n + 1])
        exact = (t[n + 1] ** gamma - t[n] ** gamma) / Gamma(gamma + 1)
        right = v + tau * phi + trapezoid * constant + (exact - trapezoid) * implicit @ constant
        right += tau / 2 * (f_cubic[n] + f_cubic[n + 1]) * cubic_inside
        right += mu * (weights[n + 1 :: -1] @ y[: n + 2] + weights[n::-1] @ y[: n + 1])
        v = implicit @ right
        y[n + 1] -= L @ v
    return v


def _bdf(k, gamma, tau, N, L, phi, constant, cubic):
    z = np.polynomial.Polynomial([0, 1])
    delta, t = sum((1 - z) ** j / j for j in range(1, k + 1)), tau * np.arange(N + 1)
    weights = _series_power(delta, gamma, N + 1) / tau**gamma
    linear = tau * _series_power(delta, -2, N + 1) if k > 2 else t
    source = np.outer(_series_power(delta, -1, N + 1), constant)
    source += np.outer(linear, -L @ phi) + np.outer(t**3, cubic)
    implicit = np.linalg.inv(weights[0] * np.eye(len(L)) + L)
    v = np.zeros((N + 1, len(L)))
    for n in range(N + 1):
        v[n] = implicit @ (source[n] - weights[n:0:-1] @ v[:n])
    return v[N] + T * phi
