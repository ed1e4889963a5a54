"""Catch-at-age in the Lowestoft format. The small file here is simulated."""

import numpy as np
import pytest

import brownie_petersen as bp
from support.reference import reference
from support.tables import small_study

CANUM = """\
Simulated catch numbers (thousands)
1 2
2001 2002
1 3
1
1.4 0.8 0.25
1.2 0.95 0
"""
ROWS = [
    [2001, 1, 1400], [2001, 2, 800], [2001, "3+", 250],
    [2002, 1, 1200], [2002, 2, 950], [2002, "3+", 0],
]  # fmt: skip


def read(text, folder, **options):
    (folder / "cn.dat").write_bytes(text.encode("cp1252"))
    return bp.io.read_catch_matrix(folder / "cn.dat", **options).to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        CANUM,
        CANUM.replace(" ", "\t").replace("\n", "\t\t\r\n"),
        CANUM.replace(" ", ","),
        CANUM.replace("0.8 ", "0.8\n"),
        CANUM.replace("2001 2002", "2001 2002  first and last year").replace(
            "Sim", "Rødspætte sim"
        ),
        CANUM.replace("\n1.2", "\n\n# revised\n1.2") + "\x1a",
    ],
    ids=["spaces", "tabs", "commas", "a year on two lines", "words", "comments"],
)
def test_years_ages_and_a_plus_group(tmp_path, text):
    assert read(text, tmp_path) == ROWS


def test_the_unit(tmp_path):
    assert read(CANUM.replace("thousands", "millions"), tmp_path)[0][2] == 1.4e6
    assert read(CANUM, tmp_path, scale=10)[0][2] == 14
    with pytest.warns(bp.FitWarning, match="taken to be in thousands"):
        assert read(CANUM.replace("(thousands)", "1950-2000"), tmp_path) == ROWS


@pytest.mark.parametrize("code", ["-1", "NA"])
def test_a_missing_catch_is_unobserved(tmp_path, code):
    assert read(CANUM.replace("1.4", code), tmp_path) == ROWS[1:]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n1 2\n", "\n1 3\n", "line 2: the code 3 is not that of numbers caught"),
        ("2002", "2003", "has 2 rows, but 2001 to 2003 needs 3"),
        ("\n1\n", "\n2\n", "the layout 1"),
        ("0.8 ", "", "line 6: this year does not have one number for each of the 3 ages"),
        ("0.8", "0,8", "line 6: '0,8' is not a number"),
    ],
)
def test_faults(tmp_path, old, new, message):
    with pytest.raises(bp.DataError, match=message):
        read(CANUM.replace(old, new), tmp_path)


def test_in_a_study_folder(tmp_path):
    bp.save_study(small_study(), None, tmp_path)
    (tmp_path / "catch.dat").write_text(CANUM)
    table = bp.load(tmp_path)[0].catch.query("cohort == 2000")
    assert table[["age", "catch"]].to_numpy().tolist() == [[1, 1400], [2, 950]]


def test_the_mackerel_file():
    file = reference("mackerel/cn.dat")
    table = bp.io.read_catch_matrix(file)
    assert np.array_equal(table["catch"], 1000 * np.loadtxt(file, skiprows=5).ravel())
    assert table.iloc[[0, -1], :2].to_numpy().tolist() == [[1980, 0], [2015, "12+"]]
