"""Data given by a numpy callable."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdiff_cli.arrays import Array
from fracdiff_cli.errors import Place, shorten
from fracdiff_cli.model.data import Data
from fracdiff_cli.model.grid import AXIS_NAMES, Mesh

_USER_CODE_LOCK = threading.RLock()


@dataclass(frozen=True)
class PythonFunction(Data):
    """f(x[, y[, z]]) or f(x[, y[, z]], t), with arrays of one shape and a scalar t."""

    function: Callable[..., Any]
    takes_time: bool
    place: Place

    def __str__(self) -> str:
        return f"<Python function {getattr(self.function, '__name__', '')}>"

    @property
    def depends_on_time(self) -> bool:
        return self.takes_time

    def values(self, mesh: Mesh, times: Array) -> Array:
        coordinates = np.meshgrid(*mesh, indexing="ij")
        for array in coordinates:
            array.flags.writeable = False
        arguments = [(time,) for time in times] if self.takes_time else [()]
        values = np.empty((len(arguments), *coordinates[0].shape))
        # The engine samples from several threads, and the function need not allow for that.
        with _USER_CODE_LOCK, np.errstate(all="ignore"):
            for row, time in zip(values, arguments, strict=True):
                self._call(row, *coordinates, *time)
        return values

    def _call(self, out: Array, *arguments: Any) -> None:
        try:
            result = np.asarray(self.function(*arguments))
            out[...] = (
                np.where(result.imag, np.nan, result.real) if result.dtype.kind == "c" else result
            )
        except Exception as error:
            signature = ", ".join(AXIS_NAMES[: out.ndim]) + (", t" if self.takes_time else "")
            raise self.place.error(
                f"the function failed ({type(error).__name__}: {shorten(error, 120)}); "
                f"it must take ({signature}) and return real values shaped like the array x"
            ) from error
