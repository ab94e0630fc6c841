"""The values printed in Vong and Wang, arXiv:1311.5641, and how near to them we come."""

from dataclasses import dataclass

GAMMAS = (1.3, 1.5, 1.7)


@dataclass(frozen=True)
class PrintedErrors:
    """E_inf through the example's own `converge` grids, for one gamma after another."""

    name: str
    example: str
    vary: str
    gammas: tuple[float, ...]
    errors: tuple[float, ...]
    gap: tuple[float, float]
    """The accepted range of ours / printed - 1."""
    explanation: str


# fmt: off
ERROR_TABLES = (
    PrintedErrors(
        "table1", "example1", "tau", GAMMAS,
        (1.6417e-3, 4.1558e-4, 1.0441e-4, 2.6115e-5, 6.4822e-6,
         2.3844e-3, 6.0481e-4, 1.5221e-4, 3.8133e-5, 9.5080e-6,
         3.1904e-3, 7.9961e-4, 2.0066e-4, 5.0254e-5, 1.2551e-5),
        (-0.0025, 0.0025),
        "The small gap is the error in space of Table 2, at h = 1/50.",
    ),
    PrintedErrors(
        "table2", "example1", "h", (1.5,),
        (2.2688e-2, 1.3235e-3, 8.2429e-5, 5.1310e-6, 3.0926e-7),
        (0.19, 0.25),
        "This table is known to differ: the printed scheme gives errors 20-24% above it, at the "
        "same order. Leaving (kappa2/kappa1) g_x out of the h^3/90 bracket closes the gap to "
        "0.5%, which suggests, but does not prove, what the authors' program did.",
    ),
    PrintedErrors(
        "table3", "example2", "tau", GAMMAS,
        (1.5208e-2, 3.7508e-3, 9.3437e-4, 2.3411e-4, 5.8774e-5,
         2.0989e-2, 5.2056e-3, 1.2874e-3, 3.1958e-4, 7.9583e-5,
         2.9859e-2, 7.5354e-3, 1.8780e-3, 4.6777e-4, 1.1666e-4),
        (-0.0005, 0.0005),
        "The ADI scheme gives the printed digits.",
    ),
    PrintedErrors(
        "table4", "example2", "h", (1.5,),
        (3.4342e-3, 2.0348e-4, 1.2502e-5, 7.7904e-7, 4.9832e-8),
        (-0.0005, 0.0005),
        "The gap in the last two rows is 1e-11 in absolute terms.",
    ),
)

# For M = 100 and 200: |epsilon^N| at N = 500, 1000, 2000 and 4000; then B for each M.
STABILITY_TABLE = {
    "0.1x": ((0.3097, 0.3102, 0.3105, 0.3107, 0.4349, 0.4356, 0.4360, 0.4363),
             (5.4637, 7.6982)),
    "0.1sin(x)": ((0.2668, 0.2672, 0.2674, 0.2675, 0.3747, 0.3752, 0.3755, 0.3757),
                  (6.0461, 8.5231)),
}
# fmt: on
EPSILON_GAP, BOUND_GAP = (-0.006, 0.006), (-0.0001, 0.0001)
STABILITY_EXPLANATION = (
    "The printed table uses the Euclidean norm without the factor h, and the analytic rho'' in B "
    "(--norm paper). Its |epsilon| drifts with N at first order, towards ours, which keeps "
    "second order for perturbed data."
)
