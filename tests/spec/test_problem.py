import pickle

import numpy as np
import pytest

from fracdiff_cli import InputError, Problem, load, solve

BASE = {"gamma": 1.5, "T": 1, "domain": {"x": (0, 1), "y": (0, 2)}}


def test_formulas_callables_and_arrays_are_the_same_data():
    def shape(x, y):
        return np.cos(np.pi * x) * np.cos(np.pi * y / 2)

    array = shape(*np.meshgrid(np.linspace(0, 1, 17), np.linspace(0, 2, 25), indexing="ij"))
    forms = ["cos(pi x) cos(pi y/2)", shape, array]
    first, *others = (
        solve(Problem(**BASE, psi=form, phi=form, g=2), [16, 24], 30) for form in forms
    )
    assert first.u.shape == (2, 17, 25)
    for other in others:
        np.testing.assert_allclose(other.u, first.u, atol=1e-13)


def test_constants_use_one_another_in_any_order_and_follow_changes():
    parameters = {"b": "2a", "a": "α + 1", "α": "gamma - 1"}
    problem = Problem(
        gamma=1.5, T="b", kappa2="Gamma(a + 0.5)", domain=[0, "b"], parameters=parameters
    )
    assert (problem.T, problem.kappa2, problem.box) == (3, 1, ((0, 3),))
    assert problem.replace(gamma=1.25).T == 2.5
    assert problem.replace(a=4).box == ((0, 8),)


def test_problem_prints_itself_and_pickles():
    problem = pickle.loads(pickle.dumps(load("box-3d")))
    assert "D_t^0.8" in repr(problem)
    assert "z in [0, 2]" in repr(problem)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"a": "b", "b": "a"}}, "defined by itself"),
        ({"parameters": {"pi": 3}}, "already has a meaning"),
        ({"gamma": float("nan")}, "NaN or infinite"),
        ({"gamma": 10**400}, "NaN or infinite"),
        ({"gamma": None}, "gamma: is missing"),
        ({"kappa1": 0}, "kappa1 > 0"),
        ({"kappa2": -1}, "kappa2 >= 0"),
        ({"T": 0}, "T > 0"),
        ({"psi": 1j}, "psi: is complex"),
        ({"psi": np.ones(5)}, "has shape"),
        ({"psi": [[1, 2], [3]]}, "rectangular"),
        ({"domain": [1, 0]}, "lower end first"),
        ({"domain": {"y": [0, 1]}}, "no interval for x"),
        ({"grid": {"M": [4, 4, 4]}}, "3 values for a 2D domain"),
        ({"grid": {"M": 1}}, "whole number from 2"),
        ({"grid": {"N": 2.5}}, "whole number from 1"),
        ({"grid": {"N": 5, "tau": 0.2}}, "keep one"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        Problem(**BASE | changes)
