"""The time factor of a product X(x) * T(t): a power of t, or any other formula."""

from typing import TypeAlias

from fracdiff_cli.core.time.powers import Power
from fracdiff_cli.core.time.signals import Signal
from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.series import tidy_exponent
from fracdiff_cli.expressions.tree import ONE, TIME, Node, multiply, power

TimeFactor: TypeAlias = Power | Signal

_HIGHEST_POWER = 10**6


def time_factor(formula: Node, exponent: float, place: Place) -> TimeFactor:
    """formula * t^exponent."""
    if not abs(exponent) <= _HIGHEST_POWER:
        raise place.error(f"holds t^{exponent:g}; keep powers of t within {_HIGHEST_POWER:,}")
    if formula == ONE:
        return Power(tidy_exponent(exponent), place)
    return Signal(multiply(formula, power(TIME, exponent)), place)
