"""What a time scheme must supply. Every scheme is the recurrence, for n >= 0,

    v^n - carry * v^(n-1) = scale * sum_k kernel_k (-L v + unseparated loads)^(n-k) + F^n,

where F^n is the sum of the scheme's drives.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.time_factors import TimeFactor
from fracdiff_cli.solvers.modal.loads import Load
from fracdiff_cli.solvers.modal.time.history import Convolution
from fracdiff_cli.solvers.modal.time.kernel import Kernel
from fracdiff_cli.solvers.modal.time.sampling import StepValues


class Drive(NamedTuple):
    """Adds amplitude(n) * load to F^n; if `damped`, after one implicit solve with the load."""

    load: Load
    amplitude: StepValues
    damped: bool = False


class Recurrence(ABC):
    exact_powers_below: ClassVar[float]
    """Lower powers of t are split off every time factor, since sampling them loses the order."""
    subtracts_velocity: ClassVar[bool]
    """Whether t * phi is taken out of v; if not, tau * phi is added at each step."""
    splits: ClassVar[bool] = False
    """Whether the implicit operator is factored by ADI for the paper's 2D problems."""

    kernel: Kernel
    scale: float
    carry: bool

    def __init__(self, gamma: float, grid: Grid) -> None:
        self.gamma, self.grid = gamma, grid

    @abstractmethod
    def drives(self, load: Load, factor: TimeFactor, at_wall: bool) -> list[Drive]:
        """For load * factor(t). `at_wall` marks loads that come from the boundary closure."""

    @property
    def implicit_weight(self) -> float:
        """c_0, the weight of -L v^n in its own step."""
        return self.scale * self.kernel.taps[0]

    def through_weights(self, samples: StepValues) -> StepValues:
        """The amplitude of a source that is convolved just as -L v is."""
        convolve = Convolution(self.kernel, self.grid.N)
        return lambda steps: self.scale * convolve(samples(steps))
