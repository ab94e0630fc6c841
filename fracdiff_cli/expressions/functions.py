"""The operators and functions that a formula may use, as numpy callables."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from fracdiff_cli.expressions.mittag_leffler import mittag_leffler


@dataclass(frozen=True)
class Function:
    evaluate: Callable[..., Any]
    arity: int = 1
    smooth: bool = True
    jumps: bool = False
    is_derived: bool = False
    """Whether it is made from another formula, which is the one to search for breaks and pulses."""
    nodes: tuple[Any, ...] = field(default=(), compare=False)
    """For a table, where along each argument it has its values."""


def _comparison(value_at_equality: float) -> Function:
    # Unlike `<`, heaviside passes a NaN on, so that bad data is still noticed.
    def compare(low: Any, high: Any) -> Any:
        return np.heaviside(high - low, value_at_equality)

    return Function(compare, 2, smooth=False, jumps=True)


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(condition, then, otherwise) + 0 * condition


ELEMENTARY = (
    *("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)

FUNCTIONS: dict[str, Function] = {
    "+": Function(lambda *terms: reduce(operator.add, terms), 2),
    "*": Function(lambda *factors: reduce(operator.mul, factors), 2),
    "/": Function(np.divide, 2),
    "^": Function(np.power, 2),
    "<": _comparison(0.0),
    "<=": _comparison(1.0),
    **{name: Function(getattr(np, name)) for name in ELEMENTARY},
    "atan2": Function(np.arctan2, 2),
    "erf": Function(special.erf),
    "erfc": Function(special.erfc),
    "erfcx": Function(special.erfcx),
    "Gamma": Function(special.gamma),
    "polygamma": Function(special.polygamma, 2),
    "mittag_leffler": Function(mittag_leffler, 3),
    "besselj": Function(special.jv, 2),
    "bessely": Function(special.yv, 2),
    "besseli": Function(special.iv, 2),
    "besselk": Function(special.kv, 2),
    "spherical_jn": Function(lambda n, z: special.spherical_jn(int(n), z), 2),
    "abs": Function(np.abs, smooth=False),
    "sign": Function(np.sign, smooth=False, jumps=True),
    "floor": Function(np.floor, smooth=False, jumps=True),
    "heaviside": Function(np.heaviside, 2, smooth=False, jumps=True),
    "where": Function(_where, 3, smooth=False),
    # Its value away from its point; `diracs.py` takes the point itself out of a formula.
    "dirac": Function(np.zeros_like, smooth=False),
    "min": Function(np.minimum, 2, smooth=False),
    "max": Function(np.maximum, 2, smooth=False),
}
