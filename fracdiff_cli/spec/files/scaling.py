"""Values and their coordinates to a Table, in the spec's units and at the time that it picks."""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.model.grid import Mesh
from fracdiff_cli.model.tabulated import Table
from fracdiff_cli.spec.files.columns import Purpose
from fracdiff_cli.spec.files.source import Source


def scaled_table(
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
