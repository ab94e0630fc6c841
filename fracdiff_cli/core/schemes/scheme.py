"""What a time scheme must supply. Every scheme is the recurrence, for n >= 0,

    v^n - carry * v^(n-1) = scale * sum_k kernel_k (-L v + moving loads)^(n-k) + F^n,

where F^n is the sum of the scheme's drives.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from fracdiff_cli.core.grid import Grid
from fracdiff_cli.core.loads import Load
from fracdiff_cli.core.time.factors import TimeFactor
from fracdiff_cli.core.time.history import Convolution
from fracdiff_cli.core.time.kernel import Kernel
from fracdiff_cli.core.time.powers import Power
from fracdiff_cli.core.time.signals import Stream


class Term(NamedTuple):
    """load * factor(t). `at_wall` marks loads that come from the boundary closure."""

    factor: TimeFactor
    load: Load
    at_wall: bool


class Drive(NamedTuple):
    """Adds amplitude(n) * load to F^n; if `damped`, after one implicit solve with the load."""

    load: Load
    amplitude: Stream
    damped: bool = False


class Scheme(ABC):
    order: ClassVar[int]
    """The order of accuracy in time."""
    valid_range: ClassVar[str]
    """`supports`, in words."""
    exact_powers_below: ClassVar[float]
    """Lower powers of t are split off every time factor, since sampling them loses the order."""
    subtracts_velocity: ClassVar[bool]
    """Whether t * phi is taken out of v; if not, tau * phi is added at each step."""
    splits: ClassVar[bool] = False
    """Whether the implicit operator is factored by ADI for the paper's 2D problems."""
    is_papers: ClassVar[bool] = False
    """Whether the paper's stability bound applies, and the order holds from the first step."""

    kernel: Kernel
    scale: float
    carry: bool

    def __init__(self, gamma: float, grid: Grid) -> None:
        self.gamma, self.grid = gamma, grid

    @classmethod
    @abstractmethod
    def supports(cls, gamma: float) -> bool:
        """Whether the scheme is stable for every step size at this order."""

    @abstractmethod
    def drives(self, term: Term) -> list[Drive]: ...

    @property
    def implicit_weight(self) -> float:
        """c_0, the weight of -L v^n in its own step."""
        return self.scale * self.kernel.taps[0]

    def samples(self, factor: TimeFactor) -> Stream:
        if isinstance(factor, Power):
            return lambda steps: factor.at(self.grid.times(steps))
        return factor.sample_stream(self.grid)

    def through_weights(self, samples: Stream) -> Stream:
        """The amplitude of a source that is convolved just as -L v is."""
        convolve = Convolution(self.kernel, self.grid.N)
        return lambda steps: self.scale * convolve(samples(steps))
