import os
import stat
from pathlib import Path

import pytest

SPEC = """gamma: 0.5
T: 1
domain: [0, 1]
psi: {file: p-1.csv}
grid: {M: 4, N: 4}
fit: {free: [gamma], data: {u: {file: seen.csv, t: 1}}}
"""
DATA = "x,u\n0,1\n0.5,1\n1,1\n"


@pytest.mark.parametrize(
    "line",
    [
        "solve a.yaml --out p-1.csv",
        "solve a.yaml --out link.csv",
        "solve a.yaml --out seen.csv",
        "solve a.yaml -N 4,8 --out p.csv",
        "converge a.yaml --out ./p-1.csv",
        "stability a.yaml --out p-1.csv",
        "compare a.yaml --out p-1.csv",
        "fit a.yaml --out a.yaml",
        "fit a.yaml --out seen.csv",
    ],
)
def test_no_output_replaces_an_input(fracdiff, line):
    files = {"a.yaml": SPEC, "p-1.csv": DATA, "seen.csv": DATA}
    for name, text in files.items():
        Path(name).write_text(text)
    Path("link.csv").symlink_to("p-1.csv")
    run = fracdiff(line)
    assert (run.code, "is an input of this run" in run.err) == (2, True)
    assert {name: Path(name).read_text() for name in files} == files


@pytest.mark.skipif(os.name != "posix", reason="needs modes")
def test_replacing_keeps_the_mode_and_follows_a_link(fracdiff):
    Path("real.tex").touch(0o640)
    Path("link.tex").symlink_to("real.tex")
    fracdiff("converge example1 --out link.tex")
    assert (Path("link.tex").is_symlink(), stat.S_IMODE(Path("real.tex").stat().st_mode)) == (
        True,
        0o640,
    )
    assert Path("real.tex").read_text() == fracdiff("converge example1 --format latex").out
