"""A data file to a Table: what has one meaning is read; the rest is refused with its key."""

from dataclasses import replace

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import suggest
from fracdiff_cli.model.grid import Mesh
from fracdiff_cli.model.tabulated import Table
from fracdiff_cli.spec.files import naming
from fracdiff_cli.spec.files.columns import Purpose, choose_columns
from fracdiff_cli.spec.files.formats import Arrays, as_sheet, read_file
from fracdiff_cli.spec.files.gridding import gridded, is_scattered, resampled
from fracdiff_cli.spec.files.matrices import is_matrix, laid_out, matrix_of
from fracdiff_cli.spec.files.numbers import checked_numbers
from fracdiff_cli.spec.files.saved import solution_from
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
        return _scaled(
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
        return _scaled(rows[:, 0], None, purpose.usual, source, purpose, taken)
    if not np.isfinite(rows[:, :-1]).all():
        raise source.refuse(0, "has a coordinate that is NaN or infinite; fill it in")
    if not is_scattered(rows[:, :-1]):
        return _scaled(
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
        and _has_coordinates(numeric, source, purpose)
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
    name = _variable([each for each in names if each not in coordinates.values()], source, purpose)
    values, taken = numeric[name], f"the array {name}".strip()
    if not coordinates:
        _require_no_coordinates(name, numeric, source, purpose)
        dimensions = arrays.dimensions.get(name, ())
        if sorted(dimensions) == sorted(purpose.usual):
            values = values.transpose([dimensions.index(axis) for axis in purpose.usual])
        return _from_lone_array(values, source, purpose, taken)
    axes, values = _aligned(
        values,
        arrays.dimensions.get(name),
        {axis: (each, len(numeric[each])) for axis, each in coordinates.items()},
        source,
    )
    return _scaled(
        values, tuple(numeric[coordinates[axis]] for axis in axes), axes, source, purpose, taken
    )


def _require_no_coordinates(
    name: str, arrays: dict[str, Array], source: Source, purpose: Purpose
) -> None:
    """Values alone are spread evenly, which is wrong if their coordinates go by another name."""
    others = [
        other
        for other, each in arrays.items()
        if other != name
        and each.ndim == 1
        and len(each) in arrays[name].shape
        and abs(np.sign(np.diff(each)).sum()) == len(each) - 1
    ]
    if others and not source.layout:
        raise source.refuse(
            0,
            f"{' and '.join(others)} may be the coordinates of {name}; "
            f"list {', '.join(purpose.usual)} and the value, as in "
            f"'columns: [{', '.join([*others[: len(purpose.usual)], name])}]', or else add "
            "'columns: matrix'",
        )


def _has_coordinates(arrays: dict[str, Array], source: Source, purpose: Purpose) -> bool:
    names = list(arrays)
    is_named = any(naming.find(axis, names, range(len(names))) for axis in purpose.spans)
    return is_named or bool(source.columns)


def _variable(names: list[str], source: Source, purpose: Purpose) -> str:
    if "variable" in source.options:
        name = str(source.options["variable"])
        if name not in names:
            raise source.refuse(0, f"has no array '{name}'; {suggest(name, names)}")
        return name
    telling = [name for name in purpose.value_names if name in names]
    if not telling and len(names) != 1:
        raise source.refuse(
            0,
            f"holds {', '.join(names) or 'only coordinates'}; "
            f"add 'variable: {(names or ['NAME'])[-1]}'",
        )
    return (telling or names)[0]


def _aligned(
    values: Array,
    dimensions: tuple[str, ...] | None,
    vectors: dict[str, tuple[str, int]],
    source: Source,
) -> tuple[tuple[str, ...], Array]:
    """The axis of each index: by the file's own dimensions, or in order, or else reversed."""
    if dimensions:
        axis_of = {name: axis for axis, (name, _) in vectors.items()}
        kept = [name for name, size in zip(dimensions, values.shape, strict=True) if size > 1]
        if not set(kept) <= axis_of.keys():
            raise source.refuse(
                0,
                f"has the dimensions {', '.join(kept)}; "
                "name their coordinates in 'columns', the variable last",
            )
        return tuple(axis_of[name] for name in kept), values.squeeze()
    values = values.T if source.word("transpose", ("true", "false")) == "true" else values
    axes = list(vectors)
    in_space = [axis for axis in axes if axis != "t"]
    fitting = [
        order
        for order in dict.fromkeys(
            map(tuple, (axes, sorted(axes, key=lambda axis: axis != "t"), axes[::-1], in_space))
        )
        if values.shape == tuple(vectors[axis][1] for axis in order)
    ]
    if not fitting:
        sizes = ", ".join(f"{size} of {axis}" for axis, (_, size) in vectors.items())
        raise source.refuse(0, f"has values of shape {values.shape}, but {sizes}; make them agree")
    if len(fitting) > 1 and "transpose" not in source.options:
        raise source.refuse(
            0,
            f"its values fit the order {', '.join(fitting[0])} as well as "
            f"{', '.join(fitting[-1])}; "
            "add 'transpose: false' for the first, or 'transpose: true'",
        )
    return fitting[0], values


def _from_lone_array(values: Array, source: Source, purpose: Purpose, taken: str) -> Table:
    """An array with one column more than there are axes may be a list of points."""
    count = len(purpose.usual) + 1
    is_listed = values.ndim == 2 and values.dtype.kind in "iuf" and not source.layout
    if is_listed and (
        source.columns or values.shape[1] == count and _lists_points(values, source, purpose)
    ):
        return _from_sheet(as_sheet(values, source), source, purpose)
    return _scaled(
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
    name = _variable(list(solution.names), source, purpose)
    if not purpose.spans.keys() >= set(solution.axes):
        raise source.refuse(
            0, f"has the axes {', '.join(solution.axes)}; use it on a domain with those"
        )
    mesh, axes = (solution.t, *solution.mesh), ("t", *solution.axes)
    table = _scaled(
        solution[name], mesh, axes, source, purpose, f"the field {name} of a saved solution"
    )
    return (
        table
        if "scale" in source.options
        else replace(table, edges=dict(zip(solution.axes, solution.edges, strict=True)))
    )


def _scaled(
    values: Array,
    mesh: Mesh | None,
    axes: tuple[str, ...],
    source: Source,
    purpose: Purpose,
    taken: str,
) -> Table:
    """Scaled, with rising coordinates, and at one time where the data can have only one."""
    if mesh is None:
        source.require_unused("t")
        factor = source.scale(1)[0]
        return Table(
            values if factor == 1 else values * factor, None, axes, taken=f"{taken}, spread evenly"
        )
    picks_time = "t" in axes and ("t" not in purpose.spans or "t" in source.options)
    vectors = dict(zip(axes, mesh, strict=True))
    if picks_time:
        index = _time_index(times := vectors.pop("t"), source)
        values, taken = values.take(index, axes.index("t")), f"{taken}, at t = {times[index]:g}"
    else:
        source.require_unused("t")
    *factors, factor = source.scale(len(vectors) + 1)
    for axis, (name, by) in enumerate(zip(list(vectors), factors, strict=True)):
        order = np.argsort(x := vectors[name] * by)
        if not np.all(np.diff(x[order]) > 0):
            raise source.refuse(0, f"its {name} has a repeated or missing value; mend it")
        if np.any(np.diff(order) != 1):
            values = values.take(order, axis)
        vectors[name] = x[order]
        _require_resolved(vectors[name], name, source, purpose)
    return Table(
        values if factor == 1 else values * factor,
        tuple(vectors.values()),
        tuple(vectors),
        taken=taken,
    )


def _time_index(times: Array, source: Source) -> int:
    wanted = source.number("t")
    index = int(times.argmax() if wanted is None else np.abs(times - wanted).argmin())
    if wanted is not None and abs(times[index] - wanted) > 1e-6 * abs(wanted):
        raise source.refuse(0, f"has no t = {wanted:g}; the nearest is 't: {times[index]:.10g}'")
    return index


def _require_resolved(x: Array, name: str, source: Source, purpose: Purpose) -> None:
    """A domain within a cell or so of the data suggests other units, or row numbers."""
    start, stop = purpose.spans[name]
    is_settled = source.columns or "scale" in source.options or name == "t"
    inside = np.count_nonzero((start < x) & (x < stop))
    is_counter = x[0] in (0, 1) and np.all(np.diff(x) == 1) and inside < min(4, len(x) / 10)
    if (
        len(x) > 4
        and not is_settled
        and x[0] <= start
        and stop <= x[-1]
        and (is_counter or not inside)
    ):
        raise source.refuse(
            0,
            f"its {name} runs from {x[0]:g} to {x[-1]:g}, which leaves the domain nearly bare; add "
            "'scale' for other units, 'columns: [2]' for row numbers, or else 'columns: [1, 2]'",
        )
