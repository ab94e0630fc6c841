import mpmath
import numpy as np
import pytest
from support import truth
from support.orders import assert_order

from fracdiff_cli import FracdiffWarning, InputError, Problem, converge, load, solve

AUTO = {
    "value": {"value": "auto"},
    "derivative": {"derivative": "auto"},
    "robin": {"robin": 2, "value": "auto"},
}
BASE = {"gamma": 1.5, "T": 1, "kappa1": 0.7, "kappa2": 2, "g": "auto"}


@pytest.mark.parametrize("low", AUTO)
@pytest.mark.parametrize("high", AUTO)
def test_each_pair_of_kinds(low, high):
    problem = Problem(
        **BASE,
        domain=[0.2, 1.5],
        exact="exp(x) sin(2x + 0.3) (1 + t + t^2.5) + sin(x - t)",
        boundary={"x-": AUTO[low], "x+": AUTO[high]},
    )
    assert_order(
        converge(problem.replace(scheme="bdf4"), "h", M=[8, 16, 32], N=400, at="final"), 4, 4e-6
    )
    assert_order(converge(problem, "tau", M=128, N=[20, 40, 80]), 2, below=2e-4)


def test_periodic():
    problem = Problem(**BASE, domain=[1, 3], exact="exp(sin(pi x)) (1 + t^2)", boundary="periodic")
    assert_order(converge(problem, "h", M=[16, 32, 64], N=4000), 4, below=2e-5)


@pytest.mark.parametrize(
    "kinds",
    [
        ["value"] * 4,
        ["derivative"] * 4,
        ["value", "robin", "derivative", "value"],
        ["robin", "value", "robin", "derivative"],
    ],
    ids=str,
)
def test_rectangle_with_corners(kinds):
    problem = Problem(
        **BASE | {"gamma": 0.6, "scheme": "bdf4"},
        domain=[[0.2, 1.5], [0, 1]],
        exact="exp(x + y/2) sin(2x + y) (1 + t + t^2.5)",
        boundary={
            side: AUTO[kind] for side, kind in zip(["x-", "x+", "y-", "y+"], kinds, strict=True)
        },
    )
    assert_order(converge(problem, "h", M=["20x16", "40x32", "80x64"], N=300, at="final"), 4, 1e-6)


def test_box():
    assert_order(converge(load("box-3d"), "h", at="final"), 4, below=1e-4)


@pytest.mark.parametrize("engine", ["fast", "direct"])
def test_adi_with_a_source_that_slopes_at_the_walls(engine):
    exact = "exp(x + y/2) x^2 (1-x)^2 y^2 (2-y)^2 t^(gamma+2)"
    problem = Problem(**BASE, domain=[[0, 1], [0, 2]], exact=exact)
    assert_order(
        converge(problem, "tau", M="96x128", N=[40, 80, 160], engine=engine), 2, below=1e-4
    )
    if engine == "fast":
        assert_order(
            converge(problem, "h", M=["16x20", "32x40", "64x80"], N=6000, at="final"), 4, 1e-6
        )


@pytest.mark.parametrize("as_callable", [False, True])
def test_boundary_data_that_does_not_separate(as_callable):
    """A plane wave enters at an angle."""
    wave = "exp(-(0.6x + 0.8y - t)^2)"
    data = (lambda x, y, t: np.exp(-((0.6 * x + 0.8 * y - t) ** 2))) if as_callable else "auto"
    problem = Problem(
        **{"gamma": 2, "T": 1, "domain": [[0, 2], [0, 2]], "exact": wave},
        psi=wave.replace(" - t", ""),
        phi="2 (0.6x + 0.8y) " + wave.replace(" - t", ""),
        boundary={"x": {"value": data}, "y-": AUTO["derivative"], "y+": AUTO["robin"]},
    )
    assert_order(
        converge(problem, "both", M=[8, 16, 32], N=[64, 256, 1024]), 4, below=2e-6, band=0.15
    )


class TestClashes:
    """The transform of each solution is known in closed form."""

    @staticmethod
    def errors(problem, transform, grids):
        expected = truth.from_laplace(lambda s: transform(s**0.25) / s, 1)
        with pytest.warns(FracdiffWarning, match="psi: breaks the boundary condition at x-"):
            return [abs(solve(problem, M, N).u[-1, -1] - expected) for M, N in grids]

    def test_cold_bar(self):
        bar = Problem(gamma=0.5, T=1, domain=[0, 1], boundary={"x-": {"value": 1}})
        in_time = self.errors(bar, mpmath.sech, [(64, N) for N in (40, 80, 160)])
        in_space = self.errors(
            bar.replace(scheme="bdf4"), mpmath.sech, [(M, 1000) for M in (4, 8, 16)]
        )
        assert_order(in_time, 2, below=3e-6)
        assert_order(in_space, 4, below=1e-7)

    @pytest.mark.filterwarnings("ignore::fracdiff_cli.FracdiffWarning")
    def test_cold_bar_does_not_ring(self):
        u = solve(
            Problem(gamma=0.5, T=1, domain=[0, 1], boundary={"x-": {"value": 1}}), 1000, 20
        ).u[-1]
        assert u[0] == 1
        assert np.all(np.diff(u) < 0)

    def test_warm_bar_cooled_through_a_robin_side(self):
        bar = Problem(
            gamma=0.5, T=1, domain=[0, 1], psi=1, scheme="bdf4", boundary={"x-": {"robin": 3}}
        )
        errors = self.errors(
            bar,
            lambda r: 1 - 3 / (r * mpmath.sinh(r) + 3 * mpmath.cosh(r)),
            [(M, 1000) for M in (4, 8, 16)],
        )
        assert_order(errors, 4, below=1e-7)


@pytest.mark.parametrize(
    ("boundary", "message"),
    [
        ({"x-": "periodic"}, "cannot be periodic alone"),
        ({"x": "neumann", "x-": "dirichlet"}, "covers this side already"),
        ({"y": "neumann"}, "boundary.y: unknown key"),
        ({"x": {"value": 0, "derivative": 1}}, "exactly one condition"),
        ({"x": {"robin": -1}}, "robin: -1 is out of range"),
        ({"x": {"robin": "t"}}, "cannot depend on t"),
        ({"x": {"value": "auto"}}, "needs a formula for 'exact'"),
        ("insulated", "use one of: neumann, dirichlet, periodic"),
    ],
)
def test_refusals(boundary, message):
    with pytest.raises(InputError, match=message):
        Problem(gamma=1, T=1, domain=[0, 1], boundary=boundary)
