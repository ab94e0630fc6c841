import json
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from fracdiff_cli.cli.app import app

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("coarse"):
            item.add_marker(pytest.mark.filterwarnings("ignore:.*the grid is too coarse"))


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return json.loads(self.out)["rows"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def fracdiff():
    """Runs a command line in this process; any traceback fails the test."""

    def run(line, *more):
        result = CliRunner().invoke(app, [*line.split(), *more], catch_exceptions=False)
        return Run(result.exit_code, result.stdout, result.stderr)

    return run
