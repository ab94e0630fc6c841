"""Fits the tail of convolution weights by a short sum of exponentials."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import RunError
from fracdiff_cli.solvers.modal.time.kernel import Weights

_AIM, _WORST_ACCEPTED = 2e-14, 1e-12


class ExponentialSum(NamedTuple):
    """c_(window + 1 + j) = sum_i amplitudes[i] * exp(-rates[i] * j)."""

    rates: Array
    amplitudes: Array


@lru_cache(maxsize=64)
def fit_tail(weights: Weights, last_lag: int, block: int) -> ExponentialSum:
    """O(log last_lag) terms, chosen among log-spaced rates by pivoted QR."""
    first = weights.window + 1
    last = max(last_lag, 4 * first)
    lags = _log_spaced_lags(first, last, per_e_fold=40)
    rates = _candidate_rates(first, last, block)
    columns = np.exp(-np.outer(lags - first, rates)) / weights.at(lags)[:, None]
    norms = np.linalg.norm(columns, axis=0)
    q, r, pivots = qr(columns / norms, mode="economic", pivoting=True)
    projections = q.sum(axis=0)
    misfits = np.abs(1 - np.cumsum(q * projections, axis=1)).max(axis=0)
    count = 1 + int(np.argmax(misfits <= max(_AIM, 1.5 * misfits.min())))
    chosen = pivots[:count]
    amplitudes = solve_triangular(r[:count, :count], projections[:count]) / norms[chosen]
    fit = ExponentialSum(rates[chosen], amplitudes)
    _verify(fit, weights, _log_spaced_lags(first, last, per_e_fold=67))
    return fit


def _log_spaced_lags(first: int, last: int, per_e_fold: int) -> Array:
    count = int(per_e_fold * (1 + np.log(last / first)))
    return np.unique(np.geomspace(first, last, count).round().astype(int))


def _candidate_rates(first: int, last: int, block: int) -> Array:
    slowest, fastest = 0.05 / last, 25 / first
    rates = np.geomspace(slowest, fastest, int(6 * np.log(fastest / slowest)))
    # A slow decay factor acts over millions of blocks, so make it an exact float.
    slow = rates * block < 1
    rates[slow] = -np.log(np.exp(-rates[slow] * block)) / block
    return np.append(0.0, rates)


def _verify(fit: ExponentialSum, weights: Weights, lags: Array) -> None:
    fitted = np.exp(-np.outer(lags - lags[0], fit.rates)) @ fit.amplitudes
    misfit = np.abs(fitted / weights.at(lags) - 1).max()
    if not misfit <= _WORST_ACCEPTED:
        raise RunError(
            f"the compressed history misses the weights by {misfit:.1e}; "
            "use another scheme or --engine direct"
        )
