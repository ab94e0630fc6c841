"""Reads how a problem is to be solved: `scheme`, `space`, `grading` and `tol`."""

from collections.abc import Mapping
from typing import Any

from fracdiff_cli.errors import Place, choose
from fracdiff_cli.model.schemes import SCHEMES
from fracdiff_cli.spec.entries import is_auto, read_constant
from fracdiff_cli.spec.scope import Scope

GENERAL_DEFAULT = "radau"
_SPACES = {"compact": False, "elements": True}
"""Whether each goes with the general schemes."""


def read_scheme(given: Mapping[str, Any], gamma: float | None, scope: Scope, root: Place) -> str:
    """`gamma` is that of the standard equation, and None for any other."""
    place = root / "scheme"
    usable = [
        name
        for name, scheme in SCHEMES.items()
        if scheme.is_general or gamma is not None and scheme.is_stable(gamma)
    ]
    space = choose(given["space"], _SPACES, root / "space") if "space" in given else None
    is_graded = "grading" in given and read_grading(given, scope, root) != 1
    if "scheme" in given:
        name = choose(given["scheme"], SCHEMES, place)
    else:
        name = GENERAL_DEFAULT if is_graded or space and _SPACES[space] else usable[0]
    if name not in usable and gamma is None:
        raise place.error(
            f"{name} solves only D_t^gamma u = kappa1 laplace(u) - kappa2 u + g, with constant "
            f"coefficients, on a box; use {' or '.join(usable)}"
        )
    if name not in usable:
        raise place.error(
            f"{name} is stable only for {SCHEMES[name].stable_range}, and gamma is {gamma:g}; "
            f"use {' or '.join(usable)}"
        )
    is_general = SCHEMES[name].is_general
    if space and _SPACES[space] != is_general:
        fitting = " or ".join(each for each in _SPACES if _SPACES[each] == is_general)
        raise (root / "space").error(f"{space} does not go with the scheme {name}; use {fitting}")
    if is_graded and not is_general:
        raise (root / "grading").error(
            f"{name} takes even steps; remove this, or use {GENERAL_DEFAULT}"
        )
    return name


def read_grading(given: Mapping[str, Any], scope: Scope, root: Place) -> float | None:
    if is_auto(given.get("grading", "auto")):
        return None
    grading = read_constant(given["grading"], root / "grading", scope.constants)
    if not 1 <= grading <= 50:
        raise (root / "grading").error(f"{grading:g} is out of range; use 1 to 50, or auto")
    return grading


def read_tolerance(given: Mapping[str, Any], scope: Scope, root: Place) -> float:
    default = 1e-6 if len(scope.domain.axes) < 2 else 1e-4
    tol = read_constant(given.get("tol", default), root / "tol", scope.constants)
    if not 1e-12 <= tol <= 0.1:
        raise (root / "tol").error(f"{tol:g} is out of range; use 1e-12 to 0.1")
    return tol
