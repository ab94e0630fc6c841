"""The entries of a spec to a Model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fracdiff_cli.errors import Place, choose
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.domain import Domain
from fracdiff_cli.model.grid import Box, probe_mesh
from fracdiff_cli.model.model import Field, Model, StandardEquation
from fracdiff_cli.model.schemes import SCHEMES
from fracdiff_cli.spec.boundary import BoundaryReader
from fracdiff_cli.spec.data_entries import DataReader, is_auto
from fracdiff_cli.spec.domain import read_domain
from fracdiff_cli.spec.keys import DEFAULTS
from fracdiff_cli.spec.manufactured import manufacture


def build_model(given: Mapping[str, Any], constants: Mapping[str, float], root: Place) -> Model:
    gamma, T = constants["gamma"], constants["T"]
    box = read_domain(given["domain"], root / "domain", constants)
    scheme = _read_scheme(given.get("scheme"), gamma, root / "scheme")
    reader, entries = DataReader(box, constants), {**DEFAULTS, **given}
    exact, g, derived = None, None, {}
    if "exact" in given:
        exact = reader.in_space_and_time(given["exact"], root / "exact")
    if is_auto(entries["g"]):
        source, psi, phi = manufacture(exact, box, constants, root / "g")
        derived = {key: data for key, data in (("psi", psi), ("phi", phi)) if key not in given}
    else:
        g = reader.in_space_and_time(entries["g"], root / "g")
        source = g.products(box, T)
    psi, phi = (
        derived.get(key) or reader.in_space(entries[key], root / key) for key in ("psi", "phi")
    )
    sides = BoundaryReader(reader, exact).read(entries["boundary"], root / "boundary")
    if gamma <= 1:
        _require_no_velocity(phi, box, gamma)
    equation = StandardEquation(gamma, constants["kappa1"], constants["kappa2"], tuple(source), g)
    return Model(Domain(box), T, (Field("u", psi, phi, sides, exact),), equation, scheme, root)


def _read_scheme(entry: Any, gamma: float, place: Place) -> str:
    """By default the first one that is stable at this gamma."""
    usable = [name for name, scheme in SCHEMES.items() if scheme.is_stable(gamma)]
    name = usable[0] if entry is None else choose(entry, SCHEMES, place)
    if name not in usable:
        raise place.error(
            f"{name} is stable only for {SCHEMES[name].stable_range}, and gamma is {gamma:g}; "
            f"use {' or '.join(usable)}"
        )
    return name


def _require_no_velocity(phi: Data, box: Box, gamma: float) -> None:
    if not phi.is_zero and np.any(phi.sample(probe_mesh(box, 40))):
        raise phi.place.error(
            f"must be 0 with gamma = {gamma:g}: up to gamma = 1 the equation fixes "
            "u_t(0) itself, and takes u(0) alone; remove it, or use gamma > 1"
        )
