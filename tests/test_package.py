"""The package's shape, and the manual's commands."""

import re
from pathlib import Path

import pytest

import fracdiff_cli

ROOT = Path(__file__).parents[1]
LAYERS = ["expressions", "core", "spec", "studies", "output", "cli"]


def test_public_names_resolve():
    assert all(getattr(fracdiff_cli, name) for name in fracdiff_cli.__all__)


@pytest.mark.parametrize("layer", LAYERS)
def test_no_import_points_to_a_later_layer(layer):
    source = "".join(
        path.read_text("utf-8") for path in (ROOT / "fracdiff_cli" / layer).rglob("*.py")
    )
    imported = set(re.findall(r"(?:from|import) fracdiff_cli\.(\w+)", source))
    assert imported.isdisjoint(LAYERS[LAYERS.index(layer) + 1 :])
    assert not re.search(r"\b(eval|exec|sympify|parse_expr|lambdify)\(", source)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_readme_spec_gives_the_readme_table(fracdiff):
    Path("config.yaml").write_text(blocks("README.md", "yaml")[0])
    command, _, table = blocks("README.md", "console")[0].partition("\n")
    assert fracdiff(command.removeprefix("$ fracdiff")).out == table


def test_python_page_runs():
    namespace = {}
    for code in blocks("docs/python.md", "python"):
        exec(code, namespace)
    assert namespace["solution"].u.ndim > 1
