"""A fit as tables: its parameters beside those at order 1, and their correlations."""

from fracdiff_cli.output.table import BLANK, Cell, Column, Table, key_name, text
from fracdiff_cli.studies.fit.result import Fit


def fit_tables(fit: Fit) -> list[Table]:
    columns = [
        Column(text("parameter")),
        *(Column(text(name)) for name in ("value", "stderr", "95% low", "95% high")),
    ]
    rows = [
        [
            key_name(row.name),
            *map(_figure, (row.value, row.stderr, row.low, row.high), (6, 2, 5, 5)),
        ]
        for row in fit
    ]
    rows += [
        [text("rms"), _figure(fit.rms, 4), *[BLANK] * 3],
        [text("AIC"), text(f"{fit.aic:.2f}"), *[BLANK] * 3],
    ]
    if plain := fit.order_one:
        columns += [Column(text(name), text("order 1")) for name in ("value", "stderr")]
        beside = [[_figure(row.value, 6), _figure(row.stderr, 2)] for row in plain]
        beside += [[_figure(plain.rms, 4), BLANK], [text(f"{plain.aic:.2f}"), BLANK]]
        rows = [row + more for row, more in zip(rows, beside, strict=True)]
    tables = [
        Table(
            text(f"{fit.name}: fit to {fit.points} points, in {fit.solves} solves"),
            columns,
            rows,
            keys=1,
        )
    ]
    if len(fit) > 1:
        names = [key_name(row.name) for row in fit]
        body = [
            [name, *(text("-" if each is None else f"{each:.3f}") for each in row)]
            for name, row in zip(names, fit.correlation, strict=True)
        ]
        tables.append(
            Table(text("correlation"), [Column(BLANK), *map(Column, names)], body, keys=1)
        )
    return tables


def _figure(value: float | None, digits: int) -> Cell:
    return text("-" if value is None else f"{value:.{digits}g}")
