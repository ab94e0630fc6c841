import csv
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from fracdiff_cli import converge, format_table, load, stability
from fracdiff_cli.output.layouts import layout
from fracdiff_cli.output.terminal import terminal_text

NAME = r"=run_1 100% [bold]a|b[/] $x^2$ \y #&{~ *γ* Größe 波"


@pytest.fixture(scope="module")
def study():
    return converge(
        load("example1", name=NAME), levels=3, sweep={"gamma": [1.1, 1.3, 1.5, 1.7, 1.9], "T": [1]}
    )


@pytest.mark.parametrize("width", [30, 80])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp437", "ascii"])
def test_terminal_keeps_every_digit(study, width, encoding):
    title, *lines = (
        terminal_text(layout(study), width, encoding).encode(encoding).decode(encoding).splitlines()
    )
    assert title.startswith(NAME[:35])
    assert max(map(len, lines)) <= width
    assert sorted(re.findall(r"\d\.\d+e-\d+", "\n".join(lines))) == sorted(
        f"{r.error:.4e}" for r in study
    )


def test_json_and_csv_keep_full_precision(study):
    document = json.loads(format_table(study, "json"))
    rows = list(csv.DictReader(io.StringIO(format_table(study, "csv"))))
    assert (document["format"], document["command"], document["name"]) == (1, "converge", NAME)
    assert (
        [r["error"] for r in document["rows"]]
        == [float(r["error"]) for r in rows]
        == [r.error for r in study]
    )
    assert (rows[0]["name"], rows[0]["gamma"], rows[0]["rate"]) == ("'" + NAME, "1.1", "")


def test_markdown_renders_names_as_text(study):
    html = MarkdownIt("commonmark").enable("table").render(format_table(study, "markdown"))
    assert f"<strong>{NAME.replace('&', '&amp;')}: " in html
    assert html.count("<tr>") == 4
    assert html.count("</th>") == 12


def test_latex_has_the_papers_layout():
    lines = format_table(
        converge(load("example2"), sweep={"gamma": [1.3, 1.5]}), "latex"
    ).splitlines()
    assert r" &  & \multicolumn{2}{c}{$\gamma=1.3$} & \multicolumn{2}{c}{$\gamma=1.5$} \\" in lines
    assert r"5 & $1/5$ & 1.5208e-02 & $\ast$ & 2.0989e-02 & $\ast$ \\" in lines


def test_latex_escapes_names(study):
    assert r"=run\_1 100\% {[}bold{]}a\textbar{}b" in format_table(study, "latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(study):
    studies = [
        study,
        converge(load("example2"), "h", N=5),
        stability(load("example1"), "x^2", M=4, N=4),
    ]
    body = "".join(format_table(each, "latex") for each in studies)
    document = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}" + body + r"\end{document}"
    )
    Path("tables.tex").write_text(document, encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"],
        capture_output=True,
    )
    assert run.returncode == 0, run.stdout[-1000:]
