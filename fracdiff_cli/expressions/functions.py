"""The operators and functions that a formula may use, as numpy callables."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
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


def _comparison(value_at_equality: float) -> Function:
    # Unlike `<`, heaviside passes a NaN on, so that bad data is still noticed.
    return Function(lambda low, high: np.heaviside(high - low, value_at_equality), 2, smooth=False)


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
    "abs": Function(np.abs, smooth=False),
    "sign": Function(np.sign, smooth=False),
    "floor": Function(np.floor, smooth=False),
    "heaviside": Function(np.heaviside, 2, smooth=False),
    "min": Function(np.minimum, 2, smooth=False),
    "max": Function(np.maximum, 2, smooth=False),
}
