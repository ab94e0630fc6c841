import io
from pathlib import Path

import numpy as np
import pytest

from fracdiff_cli import InputError, load

X = np.linspace(0, 1, 9)
ROWS = [f"{x},{1 + x**3}" for x in X]
PLAIN = "\n".join(ROWS) + "\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
FINE = np.linspace(0, 1, 21)


def psi(content, name="data.csv", domain="[0, 1]"):
    Path("case").mkdir(exist_ok=True)
    Path("case", name).write_bytes(content if isinstance(content, bytes) else content.encode())
    Path("case/spec.yaml").write_text(
        f"gamma: 1.5\nT: 1\ndomain: {domain}\npsi: {{file: {name}}}\n"
    )
    problem = load("case/spec.yaml")
    return problem.psi.sample((FINE,) * problem.dimensions)[0]


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


VARIANTS = {
    "no header": PLAIN,
    "header": "x,psi\n" + PLAIN,
    "titles": "Run 3; probe A, 2024\n\nPosition (m),Height (m)\n" + PLAIN,
    "units row": "X,Psi\nm,K\n" + PLAIN,
    "decimal commas": "sep=;\nx;psi\n" + GERMAN,
    "quoted decimal commas": "".join(
        '"' + row.replace(";", '","') + '"\n' for row in GERMAN.split()
    ),
    "bom and crlf": ("x,psi\n" + PLAIN).replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 tabs": ("x\tψ\n" + GERMAN.replace(";", "\t")).encode("utf-16"),
    "code page": ("Länge;Höhe °\n" + GERMAN).encode("cp1252"),
    "blank rows and columns": ",,,\n" + "".join(f",{row},\n,,,\n\n" for row in ROWS),
    "any order": "\n".join(ROWS[4:] + ROWS[3::-1] + ROWS[:1]),
    "swapped columns": "psi,x\n" + "".join(f"{1 + x**3},{x}\n" for x in X),
    "pandas index": ",x,psi\n" + "".join(f"{i},{row}\n" for i, row in enumerate(ROWS)),
    "two fields": "x,phi,psi\n" + PLAIN.replace(",", ",7,"),
    "remarks": "id,x,psi,date,note\n"
    + "".join(f"p,{row},2024-05-01,{'ok go' * (i % 2)}\n" for i, row in enumerate(ROWS)),
    "savetxt": "# x psi\n" + PLAIN.replace(",", "  "),
    "values alone": "".join(f"{1 + x**3}\n" for x in X),
    "values alone, decimal commas": "".join(f'"{1 + x**3}"\n'.replace(".", ",") for x in X),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_csv_as_spreadsheets_save_it(variant):
    np.testing.assert_allclose(psi(VARIANTS[variant]), 1 + FINE**3, rtol=1e-13)


@pytest.mark.parametrize("array", [1 + X**3, np.column_stack([X, 1 + X**3])[::-1]])
def test_npy(array):
    np.testing.assert_allclose(psi(npy(array), "data.npy"), 1 + FINE**3, rtol=1e-13)


def test_rectangle_from_rows_matrix_and_npy():
    y = np.linspace(0, 1, 6)
    values, expected = X[:, None] ** 2 + 3 * y, FINE[:, None] ** 2 + 3 * FINE
    rows = "y,x,u\n" + "".join(f"{b},{a},{a**2 + 3 * b}\n" for b in y for a in X[::-1])
    matrix = "\n".join(",".join(map(str, row)) for row in values)
    for content, name in ((rows, "a.csv"), (matrix, "b.csv"), (npy(values), "c.npy")):
        np.testing.assert_allclose(psi(content, name, "[[0, 1], [0, 1]]"), expected, atol=1e-13)


def test_step_is_not_overshot_and_a_peak_is_not_clipped():
    step = psi(npy(1.0 * (X > 0.4)), "data.npy")
    assert (step.min(), step.max()) == (0, 1)
    np.testing.assert_allclose(
        psi(npy(-((X - 0.45) ** 2)), "data.npy"), -((FINE - 0.45) ** 2), atol=1e-14
    )


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("\n".join(ROWS[:-1]), "d.csv", r"covers x in \[0, 0.875\], not the whole domain"),
        (PLAIN + "0.5,7\n", "d.csv", "two different values at x = 0.5"),
        (PLAIN + "0.6,\n", "d.csv", "d.csv:10: a cell is empty"),
        (PLAIN + "Total,12\n", "d.csv", "d.csv:10: 'Total' is not"),
        ("0,NaN\n" + PLAIN, "d.csv", "d.csv:1: 'NaN' is not"),
        ("#N/A\n1\n2\n", "d.csv", "d.csv:1: '#N/A' is not"),
        (GERMAN + "0,6;1.200\n", "d.csv", "decimal or a thousand"),
        ("x,a,b\n" + PLAIN.replace(",", ",7,"), "d.csv", r"as in .columns: \[x, a\]"),
        ("1 m\n2\n3\n", "d.csv", "d.csv:1: '1 m' is not"),
        (PLAIN + "0.6,1,2\n", "d.csv", "d.csv:10: has '2' outside"),
        ("0,\n0.5,\n1,\n", "d.csv", "beside an empty one"),
        ("x,psi\n", "d.csv", "no rows of numbers"),
        (PLAIN, "d.xlsx", "is damaged, or of another kind"),
        (PLAIN, "d.npy", "numpy.save"),
        (npy(np.array([None, 1])), "d.npy", "numpy.save"),
        (npy(np.array([0, np.inf, 1])), "d.npy", "NaN or infinite at x = 0.5"),
        (npy(np.array([0, 1j, 1])), "d.npy", r"complex at index \[1\]"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_refusals(content, name, message):
    with pytest.raises(InputError, match="spec.yaml:4: psi: .*" + message):
        psi(content, name)


@pytest.mark.parametrize(
    ("content", "message"),
    [("0,0,1\n0,1,1\n1,0,1\n", "no value at x = 1, y = 1"), (PLAIN, "give the columns x,y,value")],
)
def test_rectangle_needs_every_node(content, message):
    with pytest.raises(InputError, match=message):
        psi(content, domain="[[0, 1], [0, 1]]")
