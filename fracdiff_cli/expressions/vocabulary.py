"""The constants and function names that users may type, and the trees they stand for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

from fracdiff_cli.expressions.functions import ELEMENTARY, FUNCTIONS
from fracdiff_cli.expressions.tree import ONE, ZERO, Node, Number, add, call, multiply, power, scale

CONSTANTS = {"pi": math.pi, "e": math.e}
_HALF = Number(0.5)


@dataclass(frozen=True)
class Spelling:
    build: Callable[..., Node]
    fewest: int = 1
    most: int = 1


def _plain(name: str) -> Spelling:
    return Spelling(partial(call, name), FUNCTIONS[name].arity, FUNCTIONS[name].arity)


def _reciprocal(name: str) -> Spelling:
    return Spelling(lambda z: call("/", ONE, call(name, z)))


def _logarithm(base: float) -> Spelling:
    return Spelling(lambda z: call("/", call("log", z), Number(math.log(base))))


def _extremum(name: str) -> Spelling:
    return Spelling(lambda *values: reduce(partial(call, name), values), 2, 20)


SPELLINGS = {
    **{name: _plain(name) for name in (*ELEMENTARY, "atan2", "erf", "erfc", "erfcx", "Gamma")},
    **{name: _plain(name) for name in ("mittag_leffler", "abs", "sign", "floor")},
    "sqrt": Spelling(lambda z: power(z, 0.5)),
    "cbrt": Spelling(lambda z: multiply(call("sign", z), power(call("abs", z), 1 / 3))),
    "ceil": Spelling(lambda z: scale(-1, call("floor", scale(-1, z)))),
    "power": _plain("^"),
    "log2": _logarithm(2),
    "log10": _logarithm(10),
    "sec": _reciprocal("cos"),
    "csc": _reciprocal("sin"),
    "cot": _reciprocal("tan"),
    "sech": _reciprocal("cosh"),
    "csch": _reciprocal("sinh"),
    "coth": _reciprocal("tanh"),
    "min": _extremum("min"),
    "max": _extremum("max"),
    "heaviside": Spelling(lambda z, at_zero=_HALF: call("heaviside", z, at_zero), 1, 2),
}
_ALIASES = {
    **{"gamma": "Gamma", "ln": "log", "√": "sqrt", "pow": "power", "sgn": "sign"},
    **{"minimum": "min", "maximum": "max", "Heaviside": "heaviside", "arctan2": "atan2"},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
SPELLINGS |= {alias: SPELLINGS[name] for alias, name in _ALIASES.items()}

RESERVED = frozenset([*CONSTANTS, *SPELLINGS])
"""No parameter may have these names. Each function below yields to a parameter of its name."""

_BESSEL = {"jv": "besselj", "yv": "bessely", "iv": "besseli", "kv": "besselk"}
SPELLINGS |= {
    **{name: _plain(name) for name in ("where", "dirac", *_BESSEL.values())},
    **{alias: _plain(name) for alias, name in _BESSEL.items()},
    "mod": Spelling(
        lambda a, b: add(a, multiply(scale(-1, b), call("floor", call("/", a, b)))), 2, 2
    ),
    "sinc": Spelling(lambda z: call("spherical_jn", ZERO, scale(math.pi, z))),
}
