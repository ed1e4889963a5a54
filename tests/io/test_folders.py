import runpy

import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.basics.resources import DATA_FOLDER
from support.tables import catch, releases, returns, small_study


@pytest.fixture
def folder(tmp_path):
    bp.save_study(small_study(), bp.Model(reporting=0.8), tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["yellowfin", "sbt-simulated"])
def test_a_saved_study_loads_equal(name, tmp_path):
    bp.save_study(*bp.example(name), tmp_path)
    assert bp.load(tmp_path) == bp.load(tmp_path / "study.toml") == bp.example(name)


def test_saving_never_overwrites(folder):
    with pytest.raises(bp.DataError, match="not empty"):
        bp.save_study(small_study(), bp.Model(), folder)


def test_a_workbook_takes_its_settings_from_the_toml_beside_it(tmp_path):
    with pd.ExcelWriter(tmp_path / "tags.xlsx") as book:
        for name, table in (
            ("Releases", releases()),
            ("Recaptures ", returns()),
            ("catch", catch()),
        ):
            table.to_excel(book, sheet_name=name, index=False)
    (tmp_path / "study.toml").write_text('title = "T"\n[model]\nmixing = 1\n')
    wanted = small_study(catch=catch(), title="T"), bp.Model(mixing=1)
    assert bp.load(tmp_path / "tags.xlsx") == bp.load(tmp_path) == wanted


def test_the_toml_can_name_a_table_and_arguments_override_it(folder):
    catch().to_csv(folder / "landings.csv", index=False)
    (folder / "study.toml").write_text('catch = "landings.csv"\nlast_age = 4\n')
    assert bp.load(folder, last_age=3)[0] == small_study(catch=catch(), last_age=3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stp = 1", "study.toml has no setting 'stp'. Did you mean 'step'"),
        ("[model]\nstep = 1", r"move step above the \[model\]"),
        ("[model]\nmixng = 1", "Did you mean 'mixing'"),
        ("format = 2", "Upgrade"),
        ("step = ", "not valid TOML"),
        ("model = 1", "model must be a table"),
        ('[model]\nM = "m.csv"', "no such file"),
    ],
)
def test_faults_in_the_toml(folder, text, message):
    (folder / "study.toml").write_text(text)
    with pytest.raises(bp.DataError, match=message):
        bp.load(folder)


def test_a_misnamed_table_is_not_ignored_in_silence(folder):
    catch().to_csv(folder / "catch (2).csv", index=False)
    with pytest.warns(bp.FitWarning, match="name it 'catch'"):
        bp.load(folder)


def test_two_files_for_one_table(folder):
    returns().to_csv(folder / "returns.tsv", sep="\t", index=False)
    with pytest.raises(bp.DataError, match="more than one returns table"):
        bp.load(folder)


def test_unknown_places():
    with pytest.raises(bp.DataError, match="Did you mean 'yellowfin'"):
        bp.example("yelowfin")
    with pytest.raises(bp.DataError, match="no study at nowhere"):
        bp.load("nowhere")


def test_the_simulated_example_says_so_and_matches_its_script():
    study, _ = bp.example("sbt-simulated")
    assert "SIMULATED" in str(study)
    folder = DATA_FOLDER / "sbt-simulated"
    for name, table in runpy.run_path(str(folder / "generate.py"))["tables"]().items():
        pd.testing.assert_frame_equal(pd.read_csv(folder / f"{name}.csv"), table, check_dtype=False)
