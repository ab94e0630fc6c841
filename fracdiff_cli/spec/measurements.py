"""Measured series and profiles, from files or from arrays."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place
from fracdiff_cli.model.model import Model
from fracdiff_cli.spec.entries import read_list
from fracdiff_cli.spec.files import naming
from fracdiff_cli.spec.files.formats import as_sheet, read_file
from fracdiff_cli.spec.files.numbers import checked_numbers
from fracdiff_cli.spec.files.sheet import Sheet, with_pandas_header
from fracdiff_cli.spec.files.source import Source
from fracdiff_cli.spec.files.tables import lines_taken


@dataclass(frozen=True, eq=False)
class Measured:
    """Values of something observed, or of a field at `points`, one array for each axis."""

    name: str
    t: Array
    points: tuple[Array, ...]
    values: Array
    sigmas: Array | None
    source: Source | None = None
    columns: tuple[str, ...] = ()
    """What `columns` would say to read the same again."""
    taken: str = ""


def from_arrays(name: str, arrays: Any, model: Model, place: Place) -> Measured:
    """(t, values) or (t, values, sigmas); for a field, with the coordinates after t."""
    count = len(_axes_of(name, model))
    try:
        t, *rest = (
            each.ravel()
            for each in np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in arrays))
        )
    except (TypeError, ValueError):
        rest = []
    if len(rest) not in (count + 1, count + 2):
        coordinates = ", ".join(["t", *_axes_of(name, model)])
        raise place.error(
            f"needs a file, or arrays ({coordinates}, values) of one length, then perhaps sigmas"
        )
    sigmas = rest[count + 1] if len(rest) > count + 1 else None
    return _checked(Measured(name, t, tuple(rest[:count]), rest[count], sigmas), model, place)


def from_whole_file(source: Source, model: Model) -> list[Measured]:
    """Each column that is named after something observed, or after a field."""
    sheet = _sheet(source)
    header, known = sheet.header or [], [*(each.name for each in model.observables), *model.names]
    present = [name for name in dict.fromkeys(known) if name in map(naming.bare, header)]
    present = present or [
        name for name in dict.fromkeys(known) if naming.find(name, header, range(len(header)))
    ]
    if not present:
        raise source.refuse(
            0, f"has no column named {' or '.join(known)}; name its columns t and one of those"
        )
    return [_from_sheet(name, sheet, source, model, is_alone=len(present) == 1) for name in present]


def from_named_file(name: str, source: Source, model: Model) -> Measured:
    return _from_sheet(name, _sheet(source), source, model, is_alone=True)


def _axes_of(name: str, model: Model) -> tuple[str, ...]:
    return () if any(each.name == name for each in model.observables) else model.domain.axes


def _sheet(source: Source) -> Sheet:
    found = read_file(source)
    if isinstance(found, Sheet):
        return with_pandas_header(found)
    arrays = {
        name: each
        for name, each in found.values.items()
        if each.size > 1 and each.dtype.kind in "iuf"
    }
    if "variable" in source.options or len(arrays) == 1:
        matrix = arrays.get(
            str(source.options.get("variable")), next(iter(arrays.values()), np.empty(0))
        )
        if matrix.ndim == 2:
            return as_sheet(matrix, source)
    if len({each.shape for each in arrays.values()}) != 1:
        raise source.refuse(0, "needs arrays of one length, or one matrix of columns; save it so")
    return as_sheet(arrays, source)


def _from_sheet(name: str, sheet: Sheet, source: Source, model: Model, is_alone: bool) -> Measured:
    axes = _axes_of(name, model)
    coordinates = [*([] if "t" in source.options else ["t"]), *axes]
    chosen = _columns(name, coordinates, sheet, source, is_alone)
    roles = [*coordinates, name, "sigma"]
    rows = checked_numbers([sheet.columns[index] for index in chosen], source.refuse, may_lack=True)
    is_sigma_scaled = len(read_list(source.options.get("scale", []))) == len(coordinates) + 2
    factors = source.scale(len(coordinates) + (2 if is_sigma_scaled else 1))
    by_role = {
        role: rows[:, index] * factors[min(index, len(factors) - 1)]
        for index, role in enumerate(roles[: len(chosen)])
    }
    labels = tuple(naming.labels(sheet)[index] for index in chosen)
    taken = ", ".join(
        f"{role} from column {label}" for role, label in zip(roles, labels, strict=False)
    )
    found = Measured(
        name,
        by_role["t"] if "t" in coordinates else np.full(len(rows), source.number("t")),
        tuple(by_role[axis] for axis in axes),
        by_role[name],
        np.abs(by_role["sigma"]) * np.sign(rows[:, -1]) if len(chosen) == len(roles) else None,
        source,
        labels,
        f"{source.path.name}: {taken}; {lines_taken(sheet)}",
    )
    return _checked(found, model, source.place)


def _columns(
    name: str, coordinates: list[str], sheet: Sheet, source: Source, is_alone: bool
) -> list[int]:
    """Those of the coordinates, the value, and the sigma if there is one."""
    count, header = len(coordinates), sheet.header or []
    wanted = f"{', '.join(coordinates)}, the value and perhaps sigma"
    if source.columns or not header:
        chosen = naming.listed(source, sheet) if source.columns else list(range(len(sheet.columns)))
        if len(chosen) not in (count + 1, count + 2):
            raise source.refuse(0, f"needs the columns {wanted}; list them in 'columns'")
        times = naming.find("t", header, chosen[:count]) if header and "t" in coordinates else []
        return [*times[:1], *(index for index in chosen if index not in times[:1])]
    left = [index for index in range(len(header)) if not naming.is_index(header[index])]
    found = [naming.find(each, header, left) for each in coordinates]
    sigmas = [index for index in left if naming.is_uncertainty(header[index], header)]
    plain = [index for index in left if index not in sigmas]
    if not any(found) and len(plain) == count + 1 and not naming.find(name, header, plain[:count]):
        found = [[index] for index in plain[:count]]
    others = [index for index in plain if [index] not in found]
    value = naming.find(name, header, others) or (others if is_alone else [])
    if len(sigmas) > 1 or not is_alone:
        own = [
            index
            for index in sigmas
            if name.lower() in re.split(r"[\W_]+", header[index].lower())
            or f"{name}_" in header[index]
        ]
        sigmas = own or [
            index
            for index in sigmas
            if naming.bare(header[index]).lower() in ("sigma", "error", "sd", "std")
        ]
    if "t" in coordinates[:1] and count > 1 and not found[0] and all(found[1:]):
        raise source.refuse(0, "has no column t; add the time of the profile, as in 't: 3600'")
    if any(len(indices) != 1 for indices in (*found, value)) or len(sigmas) > 1:
        example = naming.columns_line(sheet, plain[: count + 1])
        raise source.refuse(
            0, f"has the columns {', '.join(header)}; say which are {wanted}, as in {example}"
        )
    return [*(index for (index,) in (*found, value)), *sigmas]


def _checked(found: Measured, model: Model, place: Place) -> Measured:
    """Without the rows that have no value."""
    has_value = ~np.isnan(found.values)
    label = found.source.path.name if found.source else found.name
    if not has_value.any():
        raise place.error(f"{label} has no value of {found.name}; remove it")
    t, values, *points = (each[has_value] for each in (found.t, found.values, *found.points))
    sigmas = None if found.sigmas is None else found.sigmas[has_value]
    if not np.isfinite([t, values, *points]).all():
        raise place.error(
            f"{label} has a value without its time or place, or an infinite one; mend that row"
        )
    if sigmas is not None and not np.all((sigmas > 0) & np.isfinite(sigmas)):
        raise place.error(
            f"{label} has a value whose sigma is missing or not above 0; mend that row"
        )
    for name, x in zip(("t", *model.domain.axes), (t, *points), strict=False):
        start, stop = model.spans[name]
        if x.min() < start - 1e-9 * abs(start) or x.max() > stop + 1e-9 * abs(stop):
            remedy = "raise T" if name == "t" else "widen the domain"
            raise place.error(
                f"{label} has {name} from {x.min():g} to {x.max():g}, "
                f"beyond [{start:g}, {stop:g}]; {remedy}, or add 'scale' for other units"
            )
    ranges = f"; t from {t.min():g} to {t.max():g}"
    ranges += f", {found.name} from {values.min():g} to {values.max():g}"
    gaps = f"; {np.count_nonzero(~has_value)} without a value" if not has_value.all() else ""
    return replace(
        found,
        t=np.minimum(t, model.T),
        points=tuple(points),
        values=values,
        sigmas=sigmas,
        taken=found.taken and found.taken + gaps + ranges,
    )
