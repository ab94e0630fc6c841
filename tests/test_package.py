"""The package's shape, and the manual's commands."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import fracdiff_cli

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "fracdiff_cli"
LAYERS = [
    *("version", "errors", "arrays", "expressions", "model", "spec", "solvers", "checks"),
    *("running", "studies", "output", "cli", "__init__", "__main__"),
]


def test_public_names_resolve():
    assert all(getattr(fracdiff_cli, name) for name in fracdiff_cli.__all__)


def module_name(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


def imports_of(path):
    """Also those inside functions and under TYPE_CHECKING."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                names.add(inner if inner.removeprefix("fracdiff_cli.") in SOURCES else node.module)
    ours = (name for name in names if name.partition(".")[0] == "fracdiff_cli")
    return {name.partition(".")[2] or "__init__" for name in ours}


SOURCES = {module_name(path): path for path in PACKAGE.rglob("*.py")}
IMPORTS = {module: imports_of(path) for module, path in SOURCES.items()}
PAIRS = [(module, imported) for module in IMPORTS for imported in IMPORTS[module]]


def test_no_import_points_to_a_later_layer():
    def layer(module):
        return LAYERS.index(module.partition(".")[0])

    assert [pair for pair in PAIRS if layer(pair[1]) > layer(pair[0])] == []


def test_no_import_runs_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(SOURCES)


def test_only_the_door_sees_inside_a_solver():
    def solver_of(module):
        inside = re.match(r"solvers\.(\w+)", module)
        return inside[1] if inside and (PACKAGE / "solvers" / inside[1]).is_dir() else None

    trespasses = [
        (module, imported)
        for module, imported in PAIRS
        if module != "solvers" and solver_of(imported) not in (None, solver_of(module))
    ]
    assert trespasses == []


def test_solvers_and_checks_read_the_model_alone():
    readers = [pair for pair in PAIRS if pair[0].startswith(("solvers", "checks"))]
    assert [pair for pair in readers if pair[1].startswith("spec")] == []


def test_no_text_is_executed():
    source = "".join(path.read_text("utf-8") for path in SOURCES.values())
    assert not re.search(r"\b(eval|exec|sympify|parse_expr|lambdify)\(", source)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_readme_commands_print_what_it_shows(fracdiff):
    Path("config.yaml").write_text(blocks("README.md", "yaml")[0])
    (solve, summary), (converge, table) = (
        block.removeprefix("$ fracdiff").split("\n", 1) for block in blocks("README.md", "console")
    )
    assert fracdiff(converge).out == table
    # The grid that is chosen, and the time, may differ between machines.
    assert fracdiff(solve).out.split()[-4:-2] == summary.split()[-4:-2]


def test_python_page_runs():
    namespace = {}
    for code in blocks("docs/python.md", "python"):
        exec(code, namespace)
    assert namespace["solution"].u.ndim > 1


def test_gallery_shows_every_example_as_it_is():
    from docs import make_gallery

    assert set(make_gallery.COMMANDS) == set(fracdiff_cli.examples())
    assert (make_gallery.DOCS / "gallery.md").read_text() == make_gallery.page()
    assert all(
        (make_gallery.DOCS / f"pictures/{name}.png").exists() for name in make_gallery.COMMANDS
    )
