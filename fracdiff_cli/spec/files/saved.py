"""The contents of a solution file, whatever its format, as a Solution."""

import json
from typing import Any

import numpy as np
import yaml

from fracdiff_cli.model.grid import AXIS_NAMES
from fracdiff_cli.model.solution import Solution

FIGURES = ("error", "error_final", "estimate", "seconds")
OBSERVED = "observed_"
"""What the name of an observed series begins with."""
Contents = dict[str, Any]


def layout_of(contents: Contents) -> dict[str, Any]:
    """A file without one has the lone field u, on the grid that its spec gives."""
    if "layout" in contents:
        return dict(json.loads(str(contents["layout"])))
    spec = yaml.safe_load(str(contents["spec"]))
    counts = np.broadcast_to(spec["grid"]["M"], len(spec["domain"]))
    edges = [[0, count] for count in counts]
    return {"fields": ["u"], "axes": AXIS_NAMES[: len(counts)], "edges": edges, "steps": None}


def solution_from(contents: Contents) -> Solution:
    layout = layout_of(contents)
    t, *mesh = (np.ravel(contents[key]).astype(float) for key in ("t", *layout["axes"]))
    shape = (len(t), *map(len, mesh))
    u, *others = (
        np.asarray(contents[name], dtype=float).reshape(shape) for name in layout["fields"]
    )
    if [edges[-1] + 1 for edges in layout["edges"]] != list(shape[1:]):
        raise ValueError("its nodes are not those of its spec")
    figures: dict[str, Any] = {key: float(contents[key]) for key in FIGURES if key in contents}
    return Solution(
        t,
        tuple(mesh),
        u,
        yaml.safe_load(str(contents["spec"])),
        warnings=tuple(json.loads(str(contents["warnings"]))),
        names=tuple(layout["fields"]),
        others=tuple(others),
        axes=tuple(layout["axes"]),
        edges=tuple(x[edges] for x, edges in zip(mesh, layout["edges"], strict=True)),
        steps=layout["steps"],
        intervals=layout.get("intervals") and tuple(layout["intervals"]),
        observed={
            name: np.ravel(contents[OBSERVED + name]).astype(float)
            for name in layout.get("observed", [])
        },
        **figures,
    )
