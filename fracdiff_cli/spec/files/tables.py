"""A data file to a Table: what has one meaning is read; the rest is refused with its key."""

from dataclasses import replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.tabulated import Table
from fracdiff_cli.spec.files import naming
from fracdiff_cli.spec.files.columns import Purpose, choose_columns
from fracdiff_cli.spec.files.formats import Arrays, as_sheet, read_file
from fracdiff_cli.spec.files.gridding import gridded, is_scattered, resampled
from fracdiff_cli.spec.files.matrices import is_matrix, laid_out, matrix_of
from fracdiff_cli.spec.files.named_arrays import (
    aligned,
    chosen_variable,
    has_coordinates,
    require_no_coordinates,
)
from fracdiff_cli.spec.files.numbers import checked_numbers
from fracdiff_cli.spec.files.saved import solution_from
from fracdiff_cli.spec.files.scaling import scaled_table
from fracdiff_cli.spec.files.sheet import Sheet, with_pandas_header
from fracdiff_cli.spec.files.source import Source


def read_table(source: Source, purpose: Purpose) -> Table:
    key = repr(purpose)
    if key not in source.tables:
        source.tables.clear()
        source.tables[key] = replace(_read(source, purpose), file_name=source.path.name)
    return source.tables[key]


def _read(source: Source, purpose: Purpose) -> Table:
    found = read_file(source)
    if isinstance(found, Sheet):
        return _from_sheet(found, source, purpose)
    if {"format", "spec", "t"} <= found.values.keys():
        return _from_solution(found, source, purpose)
    return _from_arrays(found, source, purpose)


def lines_taken(sheet: Sheet) -> str:
    first, count = int(sheet.lines[0]), len(sheet.lines)
    skipped = int(sheet.lines[-1]) - count if first else 0
    return f"{count} rows" + (
        f" from line {first} on, {skipped} other line(s) skipped" if skipped else ""
    )


def _from_sheet(sheet: Sheet, source: Source, purpose: Purpose) -> Table:
    if is_matrix(sheet, source, purpose):
        values, mesh = matrix_of(sheet, source, purpose)
        return scaled_table(
            values, mesh, purpose.usual, source, purpose, f"a matrix, {lines_taken(sheet)}"
        )
    source.require_unused("transpose")
    sheet = with_pandas_header(sheet)
    coordinates, value = choose_columns(sheet, source, purpose)
    chosen, names = [*coordinates.values(), value], tuple(coordinates)
    rows = checked_numbers([sheet.columns[index] for index in chosen], source.refuse)
    roles = zip((*names, "value"), chosen, strict=True)
    taken = ", ".join(f"{role} from column {naming.labels(sheet)[i]}" for role, i in roles)
    taken += f"; {lines_taken(sheet)}"
    if not coordinates:
        return scaled_table(rows[:, 0], None, purpose.usual, source, purpose, taken)
    if not np.isfinite(rows[:, :-1]).all():
        raise source.refuse(0, "has a coordinate that is NaN or infinite; fill it in")
    if not is_scattered(rows[:, :-1]):
        return scaled_table(
            *gridded(rows, sheet.lines, source.refuse, names), names, source, purpose, taken
        )
    if not purpose.spans.keys() >= set(names):
        raise source.refuse(
            0, "holds scattered points at several times; keep one time, without its column"
        )
    box = tuple(purpose.spans[name] for name in names)
    values, mesh = resampled(rows * source.scale(len(chosen)), box, source.refuse)
    return Table(values, mesh, names, taken=f"{taken}, scattered")


def _from_arrays(arrays: Arrays, source: Source, purpose: Purpose) -> Table:
    numeric = {
        name: each
        for name, each in arrays.values.items()
        if each.size > 1 and each.dtype.kind not in "SUO"
    }
    if source.columns and set(source.columns) <= numeric.keys():
        numeric = {name: numeric[name] for name in source.columns}
    if not numeric:
        raise source.refuse(0, "holds no array of numbers; save one with numpy.save or the like")
    if (
        len(numeric) > 1
        and len({each.shape for each in numeric.values()}) == 1
        and has_coordinates(numeric, source, purpose)
    ):
        return _from_sheet(as_sheet(numeric, source), source, purpose)
    names = list(numeric)
    vectors = [index for index, name in enumerate(names) if numeric[name].ndim == 1]
    found = {
        axis: naming.find(axis, names, vectors) for axis in dict.fromkeys([*purpose.spans, "t"])
    }
    coordinates = {axis: names[indices[0]] for axis, indices in found.items() if len(indices) == 1}
    if source.columns and len(names) > 1:
        coordinates = dict(zip(purpose.spans, names[:-1], strict=False))
    name = chosen_variable(
        [each for each in names if each not in coordinates.values()], source, purpose
    )
    values, taken = numeric[name], f"the array {name}".strip()
    if not coordinates:
        require_no_coordinates(name, numeric, source, purpose)
        dimensions = arrays.dimensions.get(name, ())
        if sorted(dimensions) == sorted(purpose.usual):
            values = values.transpose([dimensions.index(axis) for axis in purpose.usual])
        return _from_lone_array(values, source, purpose, taken)
    axes, values = aligned(
        values,
        arrays.dimensions.get(name),
        {axis: (each, len(numeric[each])) for axis, each in coordinates.items()},
        source,
    )
    return scaled_table(
        values, tuple(numeric[coordinates[axis]] for axis in axes), axes, source, purpose, taken
    )


def _from_lone_array(values: Array, source: Source, purpose: Purpose, taken: str) -> Table:
    """An array with one column more than there are axes may be a list of points."""
    count = len(purpose.usual) + 1
    is_listed = values.ndim == 2 and values.dtype.kind in "iuf" and not source.layout
    if is_listed and (
        source.columns or values.shape[1] == count and _lists_points(values, source, purpose)
    ):
        return _from_sheet(as_sheet(values, source), source, purpose)
    return scaled_table(
        *laid_out(values, source.layout == "bordered", source, purpose),
        purpose.usual,
        source,
        purpose,
        taken,
    )


def _lists_points(values: Array, source: Source, purpose: Purpose) -> bool:
    """Only in 2D can it be a matrix as well."""
    if len(purpose.usual) != 2:
        return True
    points = values[:, :-1] * source.scale(3)[:-1]
    lower, upper = np.array([purpose.spans[name] for name in purpose.usual]).T
    slack = 0.1 * (upper - lower)
    if not (
        np.all(points.min(axis=0) <= lower + slack) and np.all(points.max(axis=0) >= upper - slack)
    ):
        return False
    if is_scattered(points):
        raise source.refuse(
            0, "may be scattered points or a matrix; add 'columns: [1, 2, 3]' or 'columns: matrix'"
        )
    return True


def _from_solution(arrays: Arrays, source: Source, purpose: Purpose) -> Table:
    try:
        solution = solution_from(arrays.values)
    except (KeyError, ValueError, TypeError):
        raise source.refuse(0, "is a damaged solution file; solve again") from None
    name = chosen_variable(list(solution.names), source, purpose)
    if not purpose.spans.keys() >= set(solution.axes):
        raise source.refuse(
            0, f"has the axes {', '.join(solution.axes)}; use it on a domain with those"
        )
    mesh, axes = (solution.t, *solution.mesh), ("t", *solution.axes)
    table = scaled_table(
        solution[name], mesh, axes, source, purpose, f"the field {name} of a saved solution"
    )
    return (
        table
        if "scale" in source.options
        else replace(table, edges=dict(zip(solution.axes, solution.edges, strict=True)))
    )
