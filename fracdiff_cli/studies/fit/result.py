"""The result of a fit, and the uncertainties that the Jacobian at its optimum gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.spec.fit import Free
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.studies.fit.search import Point, Search, unit_of
from fracdiff_cli.studies.study import Study

# Differences give the Jacobian to about 1e-5, so a direction weaker than this is not there.
_WEAKEST = 1e-4


@dataclass(frozen=True)
class FitRow:
    name: str
    value: float
    stderr: float | None
    low: float | None
    high: float | None
    """The 95% interval. These three are None where the data does not determine the value."""


class Curve(NamedTuple):
    """One measured series or profile, with the fit at its points and on a finer line."""

    name: str
    along: str
    label: str
    x: list[float]
    data: list[float]
    sigmas: list[float] | None
    fitted: list[float]
    fine_x: list[float]
    fine: list[float]


@dataclass
class Fit(Study[Any]):
    rms: float = math.nan
    aic: float = math.nan
    correlation: list[list[float | None]] = field(default_factory=list)
    solves: int = 0
    points: int = 0
    solver_error: float | None = None
    order_one: "Fit | None" = None
    """The same fit with each free order held at 1."""
    problem: Problem | None = field(default=None, repr=False)
    """With the fitted values."""
    curves: list[Curve] = field(default_factory=list, repr=False)

    @property
    def values(self) -> dict[str, float]:
        return {row.name: row.value for row in self.rows}


def summarise(search: Search, best: Point, name: str) -> Fit:
    predictor, count = search.predictor, len(search.free)
    points = len(predictor.data)
    variance = best.cost / (points - count)
    if predictor.sigmas is not None:
        # Sigmas are trusted, unless the scatter is larger than they say.
        variance = max(1.0, variance)
    size = float(
        np.linalg.norm(predictor.data / (1 if predictor.sigmas is None else predictor.sigmas))
    )
    unit_covariance = _covariance(search.free, best, size)
    spreads = np.sqrt(unit_covariance.diagonal())
    correlation = np.clip(unit_covariance / np.outer(spreads, spreads), -1, 1)
    from scipy.special import stdtrit

    reach = float(stdtrit(points - count, 0.975))
    fit = Fit(
        "fit",
        name,
        {"engine": predictor.engine},
        rms=float(np.sqrt(np.mean((best.predicted - predictor.data) ** 2))),
        aic=points * math.log(max(best.cost, 1e-300) / points) + 2 * count,
        correlation=[
            [None if math.isnan(each) else each for each in row] for row in correlation.tolist()
        ],
        solves=search.solves,
        points=points,
    )
    for free, spread in zip(search.free, spreads.tolist(), strict=True):
        value, stderr = best.values[free.name], spread * math.sqrt(variance)
        if math.isnan(stderr):
            fit.rows.append(FitRow(free.name, value, None, None, None))
        else:
            interval = max(free.low, value - reach * stderr), min(free.high, value + reach * stderr)
            fit.rows.append(FitRow(free.name, value, stderr, *interval))
    if best.jacobian is not None:
        fit.warnings = _cautions(search.free, fit.rows)
    return fit


def _covariance(free: Sequence[Free], best: Point, size: float) -> Array:
    """For residuals of variance 1. NaN for each parameter that has a part in a flat direction."""
    if best.jacobian is None or not free:
        return np.full((len(free), len(free)), np.nan)
    units = np.array(
        [best.values[each.name] if each.is_logarithmic else unit_of(each) for each in free]
    )
    lengths = np.linalg.norm(best.jacobian, axis=0)
    has_effect = lengths * units > 1e-8 * size
    lengths = np.where(has_effect, lengths, np.inf)
    _, strengths, directions = np.linalg.svd(best.jacobian / lengths, full_matrices=False)
    is_flat = strengths <= _WEAKEST
    covariance = (
        (directions[~is_flat].T / strengths[~is_flat] ** 2)
        @ directions[~is_flat]
        / np.outer(lengths, lengths)
    )
    is_lost = np.linalg.norm(directions[is_flat], axis=0) > 0.01
    covariance[is_lost] = covariance[:, is_lost] = np.nan
    return np.asarray(covariance)


def _cautions(free: Sequence[Free], rows: Sequence[FitRow]) -> list[str]:
    texts, lost = [], []
    for each, row in zip(free, rows, strict=True):
        bound = min((each.low, each.high), key=lambda end: abs(end - row.value))
        unit = each.start if each.is_logarithmic else unit_of(each)
        near = 1e-4 * (abs(bound) or unit) if each.is_logarithmic else 1e-4 * unit
        is_far_from_zero = (
            each.is_logarithmic and bound == 0 and row.stderr is not None and row.stderr < row.value
        )
        if abs(row.value - bound) <= near and not is_far_from_zero:
            texts.append(
                f"{each.name} sits on its bound {bound:g}, so its error is no guide; "
                "widen its bounds under fit.free, or fix it there"
            )
        elif row.stderr is None:
            lost.append(each.name)
        elif row.stderr > (row.value if each.is_logarithmic else max(unit, abs(row.value))):
            texts.append(
                f"the data cannot determine {each.name} well: its standard error is "
                f"{row.stderr:.2g}; fix it, or add data that depends on it"
            )
    if lost:
        how = (
            "it has no effect on them"
            if len(lost) == 1
            else "only a combination of them has an effect, if any"
        )
        texts.append(
            f"the data cannot determine {' and '.join(lost)}: {how}; fix one, or add other data"
        )
    return texts
