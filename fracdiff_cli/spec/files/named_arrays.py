"""Which of a file's arrays is the value, and which index is which axis."""

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import suggest
from fracdiff_cli.spec.files import naming
from fracdiff_cli.spec.files.columns import Purpose
from fracdiff_cli.spec.files.source import Source


def require_no_coordinates(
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


def has_coordinates(arrays: dict[str, Array], source: Source, purpose: Purpose) -> bool:
    names = list(arrays)
    is_named = any(naming.find(axis, names, range(len(names))) for axis in purpose.spans)
    return is_named or bool(source.columns)


def chosen_variable(names: list[str], source: Source, purpose: Purpose) -> str:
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


def aligned(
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
