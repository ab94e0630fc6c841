"""What to warn of. A new warning is a file here, and a line in one of these two functions."""

from fracdiff_cli.checks.clashes import initial_clashes
from fracdiff_cli.checks.exact_fit import exact_misfits
from fracdiff_cli.checks.missed_data import missed_data
from fracdiff_cli.model.grid import Grid
from fracdiff_cli.model.model import Model


def model_warnings(model: Model) -> list[str]:
    """All that can be said before a grid is chosen."""
    # A clash costs the schemes on even steps their order. Graded steps take it in their stride.
    clashes = initial_clashes(model) if model.standard else []
    return [*model.remarks, *exact_misfits(model), *clashes]


def grid_warnings(model: Model, grid: Grid) -> list[str]:
    """What can be said of a grid without solving on it."""
    return missed_data(model, grid)
