"""Each measured series beside the fit, ready to draw."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import FracdiffError
from fracdiff_cli.spec.measurements import Measured
from fracdiff_cli.studies.fit.prediction import Predictor
from fracdiff_cli.studies.fit.result import Curve
from fracdiff_cli.studies.fit.search import Point

_FINE_POINTS, _MOST_CURVES = 80, 8


def curves_of(predictor: Predictor, best: Point, is_smooth: bool) -> list[Curve]:
    """With `is_smooth`, one more solve gives the fit between the points too."""
    axes = predictor.problem.model.domain.axes
    ends = np.cumsum([len(each.values) for each in predictor.measured])
    curves, lines = [], []
    for measured, fitted in zip(
        predictor.measured, np.split(best.predicted, ends[:-1]), strict=True
    ):
        coordinates = dict(zip(("t", *axes), (measured.t, *measured.points), strict=False))
        for along, label, rows in _groups(coordinates):
            x = coordinates[along][rows] if along in coordinates else np.arange(1.0, len(rows) + 1)
            sigmas = None if measured.sigmas is None else measured.sigmas[rows].tolist()
            numbers = x.tolist(), measured.values[rows].tolist(), sigmas, fitted[rows].tolist()
            curves.append(
                Curve(measured.name, along, label, *numbers, x.tolist(), fitted[rows].tolist())
            )
            if along in coordinates:
                fine = _finer(x)
                t, *points = (
                    fine if name == along else np.full(len(fine), c[rows[0]])
                    for name, c in coordinates.items()
                )
                lines.append(
                    (len(curves) - 1, fine, Measured(measured.name, t, tuple(points), fine, None))
                )
    if is_smooth and lines:
        with suppress(FracdiffError):
            found, _ = replace(predictor, measured=[line for *_, line in lines]).choose(
                best.values, 1e-3
            )
            for (index, fine, _), values in zip(lines, np.split(found, len(lines)), strict=True):
                curves[index] = curves[index]._replace(fine_x=fine.tolist(), fine=values.tolist())
    return curves


def _groups(coordinates: dict[str, Array]) -> Iterator[tuple[str, str, Array]]:
    """Points that differ in one coordinate alone: its name, the others' values, and their rows."""
    along = max(coordinates, key=lambda name: len(np.unique(coordinates[name])))
    others = {name: values for name, values in coordinates.items() if name != along}
    order = coordinates[along].argsort(kind="stable")
    keys = list(zip(*(values[order].tolist() for values in others.values()), strict=True)) or [
        ()
    ] * len(order)
    if len(set(keys)) > _MOST_CURVES:
        yield "point", "", order
        return
    for key in sorted(set(keys)):
        label = ", ".join(f"{name} = {value:.4g}" for name, value in zip(others, key, strict=True))
        yield along, label, order[[each == key for each in keys]]


def _finer(x: Array) -> Array:
    """Spread as the points are, so that a logarithmic axis is served as well as a linear one."""
    distinct = np.unique(x)
    return np.interp(
        np.linspace(0, len(distinct) - 1, _FINE_POINTS), np.arange(len(distinct)), distinct
    )
