"""The few rates that stand for all modes give the numbers of stepping every mode."""

import numpy as np
import pytest

from fracdiff_cli import Problem, solve
from fracdiff_cli.solvers.modal.engines import interpolated

pytestmark = [
    pytest.mark.coarse,
    pytest.mark.filterwarnings("ignore::fracdiff_cli.FracdiffWarning"),
]
PLATE = {"T": 2, "kappa2": 1, "domain": [[0, 1], [0, 2]], "psi": "(x < 0.4) (y < 0.7)"}
DRIVEN = {
    "g": "sin(5 t) exp(x y)",
    "boundary": {"x-": {"value": "t y"}, "y+": {"robin": 2, "value": 1}},
}


@pytest.mark.parametrize(
    ("entries", "is_interpolated"),
    [
        ({"gamma": 0.1}, True),
        ({"gamma": 0.5, "scheme": "bdf4", "T": 1e6, "kappa2": 0}, True),
        ({"gamma": 1, **DRIVEN}, True),
        ({"gamma": 1.5, "phi": "x"}, True),
        ({"gamma": 1.8, "scheme": "bdf3", "psi": "1e-30 x y"}, None),
        ({"gamma": 1.5, "psi": 0}, None),
        ({"gamma": 1.95}, None),
        ({"gamma": 2, "kappa1": 100}, None),
    ],
)
@pytest.mark.parametrize("snapshots", [3, 201])
def test_same_numbers(monkeypatch, entries, is_interpolated, snapshots):
    problem, marches, march = Problem(**PLATE | entries), [], interpolated.march
    monkeypatch.setattr(interpolated, "march", lambda *given: marches.append(1) or march(*given))
    found = solve(problem, 150, 200, snapshots=snapshots, estimate=False).u
    assert marches or not is_interpolated
    monkeypatch.setattr(interpolated, "FEWEST_NODES", np.inf)
    stepped = solve(problem, 150, 200, snapshots=snapshots, estimate=False).u
    assert np.abs(found - stepped).max() <= 1e-11 * np.abs(stepped).max()
