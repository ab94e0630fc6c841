"""How often a fit's 95% intervals hold the truth, over noisy draws of data from a closed form."""

import warnings
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Line
from fracdiff_cli import Problem, fit
from fracdiff_cli.expressions.mittag_leffler import mittag_leffler

DRAWS = 200
TRUTH = {"gamma": 0.6, "k": 2.0}


def lines() -> Iterator[Line]:
    warnings.simplefilter("ignore")
    t = np.geomspace(0.02, 2, 12)
    clean = mittag_leffler(TRUTH["gamma"], 1, -TRUTH["k"] * t ** TRUTH["gamma"])
    problem = Problem(
        equation="D_t^gamma y = -k y", gamma=0.7, parameters={"k": 1.5}, T=2, initial=1, tol=1e-4
    )
    generator, hits = np.random.default_rng(0), dict.fromkeys(TRUTH, 0)
    for _ in range(DRAWS):
        for row in fit(
            problem, {"y": (t, clean + 0.01 * generator.standard_normal(len(t)))}, free=list(TRUTH)
        ):
            hits[row.name] += row.low <= TRUTH[row.name] <= row.high
    text = ", ".join(f"{name} {count / DRAWS:.1%}" for name, count in hits.items())
    is_met = all(0.9 <= count / DRAWS <= 0.99 for count in hits.values())
    yield Line(f"95% intervals that hold the truth, in {DRAWS} fits", text).against(
        "90 to 99%", is_met
    )
