"""A study again, from the JSON that was printed or recorded."""

import json
from dataclasses import fields
from itertools import groupby
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import InputError, shorten
from fracdiff_cli.output.formats import JSON_FORMAT
from fracdiff_cli.output.layouts import layouts
from fracdiff_cli.studies.converge.result import (
    ComparisonRow,
    Convergence,
    ConvergenceRow,
    ToleranceRow,
)
from fracdiff_cli.studies.fit.result import Curve, Fit, FitRow


def load_study(path: Path) -> Convergence | Fit:
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > JSON_FORMAT:
            raise InputError(
                f"{path}: has format {document['format']}, from a later fracdiff; "
                "upgrade to read it"
            )
        if document["command"] not in ("converge", "compare", "fit"):
            raise InputError(
                f"{path}: holds a table of '{shorten(document['command'])}', and no figure; "
                "give a solution file, or a record"
            )
        study = _fit(document) if document["command"] == "fit" else _convergence(document)
        study.notes, study.warnings = document["notes"], document["warnings"]
        layouts(study)  # a value of the wrong kind shows here, and not halfway through a figure
        return study
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except (
        ValueError,
        LookupError,
        ArithmeticError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(
            f"{path}: is damaged or no fracdiff result ({shorten(repr(error))}); run again"
        ) from None


def _known(kind: Any, row: dict[str, Any]) -> Any:
    return kind(**{each.name: row[each.name] for each in fields(kind) if each.name in row})


def _convergence(document: dict[str, Any]) -> Convergence:
    options = document["options"]
    study = Convergence(document["command"], document["name"], options)
    kind: type[ConvergenceRow] = ToleranceRow if options["vary"] == "tol" else ConvergenceRow
    if study.command == "compare":
        kind = ComparisonRow
    held = (
        None if options.keys() & {"tied", "chosen"} else {"tau": "M", "h": "N"}.get(options["vary"])
    )
    for _, rows in groupby(document["rows"], lambda row: (row["set"], row.get(held))):
        study.add_series([_known(kind, row) for row in rows])
    return study


def _fit(document: dict[str, Any]) -> Fit:
    def fit_of(part: dict[str, Any]) -> Fit:
        rows = [_known(FitRow, row) for row in part["rows"]]
        return Fit(
            "fit", document["name"], document["options"], rows, rms=part["rms"], aic=part["aic"]
        )

    fit = fit_of(document)
    fit.correlation, fit.solves, fit.points = (
        document[key] for key in ("correlation", "solves", "points")
    )
    fit.solver_error = document["solver_error"]
    fit.order_one = document["order_one"] and fit_of(document["order_one"])
    fit.curves = [Curve(**curve) for curve in document["curves"]]
    return fit
