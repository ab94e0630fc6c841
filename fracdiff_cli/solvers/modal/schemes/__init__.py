"""The recurrence of each scheme, by the name that a spec gives it."""

from fracdiff_cli.solvers.modal.schemes.bdf import Bdf2, Bdf3, Bdf4
from fracdiff_cli.solvers.modal.schemes.recurrence import Recurrence
from fracdiff_cli.solvers.modal.schemes.wsgd import Wsgd, WsgdUnsplit

RECURRENCES: dict[str, type[Recurrence]] = {
    "wsgd": Wsgd,
    "wsgd-unsplit": WsgdUnsplit,
    "bdf2": Bdf2,
    "bdf3": Bdf3,
    "bdf4": Bdf4,
}
