"""Reads how a problem is to be solved: `scheme`, `space`, `grading` and `tol`."""

from collections.abc import Mapping
from typing import Any

from fracdiff_cli.errors import Place, choose
from fracdiff_cli.model.schemes import SCHEMES, SPACE_ORDERS, Orders
from fracdiff_cli.spec.entries import is_auto, read_constant, read_list
from fracdiff_cli.spec.scope import Scope

GENERAL_DEFAULT = "radau"
TIGHTEST = 1e-12
MOST_GRADING = 50


def read_scheme(
    given: Mapping[str, Any], orders: Orders, is_standard: bool, scope: Scope, root: Place
) -> str:
    place = root / "scheme"
    fitting = [name for name, scheme in SCHEMES.items() if scheme.is_general or is_standard]
    usable = [name for name in fitting if SCHEMES[name].takes(orders.highest)]
    space = choose(given["space"], SPACE_ORDERS, root / "space") if "space" in given else None
    is_graded = _stated_grading(given, scope, root, default=1.0) != 1
    if "scheme" in given:
        name = choose(given["scheme"], SCHEMES, place)
    else:
        name = GENERAL_DEFAULT if is_graded or space not in (None, "compact") else usable[0]
    if name not in fitting:
        raise place.error(
            f"{name} solves only D_t^gamma u = kappa1 laplace(u) - kappa2 u + g, with constant "
            f"coefficients, on a box; use {' or '.join(usable)}"
        )
    if name not in usable:
        verb, order = (
            ("is defined", "the order") if SCHEMES[name].is_general else ("is stable", "gamma")
        )
        raise place.error(
            f"{name} {verb} only for {SCHEMES[name].range}, and {order} is {orders.highest:g}; "
            f"use {' or '.join(usable)}"
        )
    is_general = SCHEMES[name].is_general
    if space and (space != "compact") != is_general:
        others = "elements or central" if is_general else "compact"
        raise (root / "space").error(f"{space} does not go with the scheme {name}; use {others}")
    if is_graded and not is_general:
        raise (root / "grading").error(f"{name} takes even steps; remove this, or use l1 or radau")
    return name


def read_space(given: Mapping[str, Any], scheme: str, root: Place) -> str:
    default = "elements" if SCHEMES[scheme].is_general else "compact"
    return choose(given.get("space", default), SPACE_ORDERS, root / "space")


def read_grading(
    given: Mapping[str, Any], name: str, orders: Orders, scope: Scope, root: Place
) -> float:
    scheme = SCHEMES[name]
    stated = _stated_grading(given, scope, root, scheme.default_grading)
    return stated or min(MOST_GRADING, scheme.best_grading(orders) if scheme.best_grading else 1.0)


def _stated_grading(
    given: Mapping[str, Any], scope: Scope, root: Place, default: float | None
) -> float | None:
    """None for auto."""
    if "grading" not in given:
        return default
    if is_auto(given["grading"]):
        return None
    grading = read_constant(given["grading"], root / "grading", scope.constants)
    if not 1 <= grading <= MOST_GRADING:
        raise (root / "grading").error(
            f"{grading:g} is out of range; use 1 to {MOST_GRADING}, or auto"
        )
    return grading


def read_tolerance(given: Mapping[str, Any], scope: Scope, root: Place) -> float:
    default = 1e-6 if len(scope.domain.axes) < 2 else 1e-4
    return _tolerance(given.get("tol", default), root / "tol", scope.constants)


def read_tolerances(entry: Any, place: Place, constants: Mapping[str, float]) -> list[float]:
    """From loose to tight."""
    return sorted({_tolerance(item, place, constants) for item in read_list(entry)}, reverse=True)


def _tolerance(entry: Any, place: Place, constants: Mapping[str, float]) -> float:
    tol = read_constant(entry, place, constants)
    if not TIGHTEST <= tol <= 0.1:
        raise place.error(f"{tol:g} is out of range; use {TIGHTEST:g} to 0.1")
    return tol
