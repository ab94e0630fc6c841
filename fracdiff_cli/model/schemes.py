"""The schemes that a spec may name, and what each promises. `solvers` carries them out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Orders(NamedTuple):
    """Of a model's time derivatives."""

    at_start: float
    """gamma, where the solution starts like t^gamma."""
    highest: float
    hardest: float
    """The largest of the orders up to 1, and of those above 1 less 1."""
    are_whole: bool


class Rates(NamedTuple):
    """The orders of accuracy in time."""

    smooth: float
    final: float
    """For a solution like t^gamma, at a fixed time."""
    overall: float
    """For a solution like t^gamma, over all steps."""


@dataclass(frozen=True)
class Scheme:
    name: str
    takes: Callable[[float], bool]
    """Whether it is defined, and stable for every step size, up to this order."""
    range: str
    """`takes`, in words."""
    rates: Callable[[Orders, float], Rates]
    """For a grading."""
    best_grading: Callable[[Orders], float] | None = None
    """Only the schemes of the general solver have one."""
    default_grading: float | None = 1.0
    """None stands for the best."""

    @property
    def is_general(self) -> bool:
        """Whether it takes any equation, and not just the standard one."""
        return self.best_grading is not None


def _wsgd_rates(orders: Orders, grading: float) -> Rates:
    return Rates(2, 2, 2)


def _bdf(order: int, limit: float) -> Scheme:
    def rates(orders: Orders, grading: float) -> Rates:
        return Rates(order, order, order if orders.are_whole else min(order, orders.at_start))

    words = f"gamma < {limit:g}" if limit <= 2 else "every gamma"
    return Scheme(f"bdf{order}", lambda gamma: gamma < limit, words, rates)


def _graded_rates(smooth: float, orders: Orders, grading: float, gain: float = 1.0) -> Rates:
    """An error in the first step is like N^(-r gamma) there, and like N^(-r gain) later on."""
    if orders.are_whole:
        return Rates(smooth, smooth, smooth)
    final = min(smooth, grading * gain)
    return Rates(smooth, final, min(final, grading * orders.at_start))


def _l1_order(orders: Orders) -> float:
    return 2 - orders.hardest


def _best_for(smooth: float, orders: Orders) -> float:
    return 1.0 if orders.are_whole else max(1.0, smooth / min(1.0, orders.at_start))


# An A(theta)-stable BDF is stable for gamma < pi / (pi - theta).
SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme("wsgd", lambda gamma: gamma > 1, "gamma > 1", _wsgd_rates),
        Scheme("wsgd-unsplit", lambda gamma: gamma > 1, "gamma > 1", _wsgd_rates),
        _bdf(2, 3),
        _bdf(3, 1.91),
        _bdf(4, 1.68),
        Scheme(
            "radau",
            lambda gamma: True,
            "every gamma",
            lambda orders, r: _graded_rates(6, orders, r, gain=1 + orders.at_start),
            lambda orders: 1.0 if orders.are_whole else 6 / (1 + orders.at_start),
            default_grading=None,
        ),
        Scheme(
            "l1",
            lambda gamma: True,
            "every gamma",
            lambda orders, r: _graded_rates(_l1_order(orders), orders, r),
            lambda orders: _best_for(_l1_order(orders), orders),
        ),
        Scheme(
            "l2-1sigma",
            lambda gamma: gamma <= 1,
            "orders up to 1",
            lambda orders, r: _graded_rates(2, orders, r),
            lambda orders: _best_for(2, orders),
        ),
    )
}

SPACE_ORDERS = {"compact": 4, "elements": 4, "central": 2}
