import csv

import numpy as np

from j40compile.tables.reading import read_table
from j40compile.tables.writing import write_csv

TEXTS = ["=1+1", "+1", "-x", "@a", "\tb", "\rc", " =d", "'=e", "'f", 'g,"h"\ni', "007", "日本", ""]


def cells(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_text_never_starts_a_formula_and_reads_back(tmp_path):
    path = tmp_path / "a.csv"
    write_csv({"n": np.arange(len(TEXTS)), "=label": TEXTS}, path)
    assert not [row for row in cells(path) if row[1].lstrip(" ").startswith(tuple("=+-@\t\r"))]
    assert read_table(path, ["n"]).text("=label").tolist() == TEXTS


def test_floats_are_exact(tmp_path):
    numbers = np.random.default_rng(1).normal(size=200) * 10.0 ** np.arange(-100, 100)
    write_csv({"a": numbers, "b": numbers}, tmp_path / "a.csv")
    np.testing.assert_array_equal(read_table(tmp_path / "a.csv", ["a"]).numbers("b"), numbers)


def test_blanks_and_mixed_columns(tmp_path):
    columns = {"a": np.array([0.1, np.nan, -2]), "b": [None, -1.5, "-x"], "c": [True, np.nan, 3]}
    write_csv(columns, tmp_path / "a.csv")
    assert cells(tmp_path / "a.csv")[1:] == [
        ["0.1", "", "true"],
        ["", "-1.5", ""],
        ["-2.0", "'-x", "3"],
    ]
