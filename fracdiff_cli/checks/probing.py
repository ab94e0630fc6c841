"""Checks sample data at points of their own, where it need not be defined."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps

import numpy as np

from fracdiff_cli.errors import InputError
from fracdiff_cli.model.model import Model

JUST_AFTER_ZERO = 1e-300


def probing(check: Callable[[Model], list[str]]) -> Callable[[Model], list[str]]:
    """Data that is undefined at a probe is for the solve to report, on its own grid."""

    @wraps(check)
    def guarded(model: Model) -> list[str]:
        with suppress(InputError), np.errstate(all="ignore"):
            return check(model)
        return []

    return guarded
