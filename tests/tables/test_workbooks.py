"""Spreadsheets and R's files, as other programs write them. All data are simulated."""

import re
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import brownie_petersen as bp
from support.tables import catch, small_study

FILES = Path(__file__).parent / "files"
SPREADSHEETS = ["xlsx", "xls", "ods"]
ENDINGS = [*SPREADSHEETS, "rds", "RData"]


def edited(name, folder, *changes):
    """A copy of a zipped workbook, with each pattern replaced in every part."""
    with zipfile.ZipFile(FILES / name) as old, zipfile.ZipFile(folder / name, "w") as new:
        parts = {part: old.read(part).decode() for part in old.namelist()}
        for pattern, replacement in changes:
            assert any(re.search(pattern, text) for text in parts.values())
            parts = {part: re.sub(pattern, replacement, text) for part, text in parts.items()}
        for part, text in parts.items():
            new.writestr(part, text)
    return folder / name


def assert_small_study(study):
    wanted = small_study(catch=catch())
    for name in ("releases", "returns", "catch"):
        assert np.array_equal(getattr(study, name), getattr(wanted, name))


def assert_two_fish(file):
    study = bp.io.read_records(file, file).study()
    assert study.releases[["release_time", "released"]].to_numpy().tolist() == [
        [2005, 1],
        [2006, 1],
    ]
    returns = study.returns.query("returned > 0")
    assert returns[["release_time", "recapture_time"]].to_numpy().tolist() == [[2006, 2007]]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_study_in_one_file(ending, tmp_path):
    assert_small_study(bp.load(FILES / f"study.{ending}")[0])
    shutil.copy(FILES / f"study.{ending}", tmp_path)
    assert_small_study(bp.load(tmp_path)[0])


@pytest.mark.parametrize("ending", ENDINGS)
def test_dates_keep_their_day(ending):
    assert_two_fish(FILES / f"fish.{ending}")


def test_strict_open_xml(tmp_path):
    strict = (
        (
            r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
            r"purl.oclc.org/ooxml/\1",
        ),
        ("<workbook ", '<workbook conformance="strict" '),
    )
    assert_small_study(bp.load(edited("study.xlsx", tmp_path, *strict))[0])
    iso_date = ("><v>38718</v>", ' t="d"><v>2006-01-01</v>')
    assert_two_fish(edited("fish.xlsx", tmp_path, *strict, iso_date))


@pytest.mark.parametrize("ending", SPREADSHEETS)
def test_a_formula_that_was_never_calculated_is_not_a_zero(ending):
    with pytest.warns(bp.FitWarning, match=r"never calculated, such as (in cell C2|of:=40\+10)"):
        table = bp.io.read_catch_matrix(FILES / f"formula.{ending}")
    assert table[["age", "catch"]].to_numpy().tolist() == [[1, 90], [3, 0]]


def test_a_formula_marked_as_text_with_no_result(tmp_path):
    """R's openxlsx writes formulas so."""
    file = edited("formula.xlsx", tmp_path, ("(><f>.*</f>)<v>0</v>", r' t="str"\1'))
    with pytest.warns(bp.FitWarning, match="never calculated, such as in cell C2"):
        bp.io.read_catch_matrix(file)


@pytest.mark.parametrize(
    ("change", "wanted"),
    [
        ((' fullCalcOnLoad="1"', ""), [90, 0, 0]),
        (("</f><v>0", "</f><v>50"), [90, 50, 0]),
        (("(><f>.*</f>)<v>0</v>", r' t="str"\1<v></v>'), [90, 0]),
    ],
    ids=["a true zero", "a result given by the script", "empty text"],
)
def test_a_calculated_formula_is_its_result(tmp_path, change, wanted):
    table = bp.io.read_catch_matrix(edited("formula.xlsx", tmp_path, change))
    assert table["catch"].tolist() == wanted


def test_an_error_in_libreoffice_is_not_a_blank(tmp_path):
    cell = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" '
        'office:string-value="" calcext:value-type="error"><text:p>#DIV/0!</text:p>'
        "</table:table-cell>"
    )
    file = edited("formula.ods", tmp_path, ("<table:table-cell table:formula[^>]*>", cell))
    with pytest.raises(bp.DataError, match="'#DIV/0!' is not a number"):
        bp.io.read_catch_matrix(file)


def test_the_content_decides_the_kind_of_workbook(tmp_path):
    shutil.copy(FILES / "study.xlsx", tmp_path / "study.xls")
    assert_small_study(bp.load(tmp_path / "study.xls")[0])


def test_missing_values_and_accents_in_r():
    table = bp.io.read_table(FILES / "blanks.rds", "catch")
    assert table["fishery"].tolist() == ["Línea", "Línea", ""]
    assert table["catch"].fillna(-1).tolist() == [90, -1, 20]


def test_a_cross_table_with_margins_in_r():
    table = bp.io.read_catch_matrix(FILES / "margins.rds")
    assert table.to_numpy().tolist() == [[2000, 1, 90], [2000, 2, 50], [2001, 1, 80], [2001, 2, 45]]


@pytest.mark.parametrize(
    ("name", "sheet", "message"),
    [
        ("vector.rds", None, "holds no data frame"),
        ("unnamed.rds", None, "no column says what each row is"),
        ("study.RData", "twice", "twice in study.RData has two columns of one name"),
        ("study.RData", "cach", "has no sheet 'cach'.*catch"),
    ],
)
def test_faults_in_r(name, sheet, message):
    with pytest.raises(bp.DataError, match=message):
        bp.io.read_catch_matrix(FILES / name, sheet=sheet)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_that_is_cut_short(ending, tmp_path):
    content, file = (FILES / f"study.{ending}").read_bytes(), tmp_path / f"study.{ending}"
    for part in (0, 0.1, 0.3):
        file.write_bytes(content[: int(part * len(content))])
        with pytest.raises(bp.DataError, match=f"Cannot read study.{ending}"):
            bp.load(file)


@pytest.mark.parametrize(
    ("ending", "library", "extra"),
    [
        ("xls", "xlrd", "spreadsheets"),
        ("ods", "python_calamine", "spreadsheets"),
        ("rds", "rdata", "r"),
    ],
)
def test_a_missing_library_names_its_extra(monkeypatch, ending, library, extra):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(bp.DataError, match=rf"brownie-petersen\[{extra}\]"):
        bp.load(FILES / f"study.{ending}")


def test_an_original_beside_its_csv_file_is_named(tmp_path):
    bp.save_study(small_study(catch=catch()), None, tmp_path)
    shutil.copy(FILES / "margins.rds", tmp_path / "catch.rds")
    with pytest.warns(bp.FitWarning, match="catch.rds was not read, since catch.csv is there"):
        assert_small_study(bp.load(tmp_path)[0])
