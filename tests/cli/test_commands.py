import pandas as pd
import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.cli import main
from support.tables import catch, releases, returns


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_fit_prints_and_writes(tmp_path, yellowfin_posterior):
    options = ("--seed", 1, "--engine", "stanli", "--cores", 1)
    alone = [f"--set={name}=none" for name in ("release_cv", "returns_cv", "catch_bias")]
    done = run("fit", "yellowfin", "--out", tmp_path, *options, *alone)
    assert done.exit_code == 0
    for words in ("M: natural mortality", "2 to 5.5", "abundance", "0 divergences", "disagrees"):
        assert words in done.stdout
    assert "Expected returns beside those observed" in done.stdout
    assert (tmp_path / "report.html").exists()
    table = bp.summary(yellowfin_posterior)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "summary.csv"), table, check_dtype=False)
    pd.testing.assert_frame_equal(bp.summary(bp.load_result(tmp_path / "posterior.nc")), table)


@pytest.mark.slow
def test_set_changes_the_model_and_the_study(tmp_path):
    changes = [
        "mixing=1",
        "last_age=4",
        "dispersion=none",
        "catch_error=normal",
        'M={kind="gamma", mean=0.5, sd=0.1}',
    ]
    done = run(
        "fit", "yellowfin", "--out", tmp_path, "--method", "mle", *(f"--set={c}" for c in changes)
    )
    assert ("AIC" in done.stdout, "Warning: At a boundary" in done.stderr) == (True, True)
    study, model = bp.inputs(bp.load_result(tmp_path / "posterior.nc"))
    assert (study.last_age, model.mixing, model.dispersion, model.catch_error) == (
        4,
        1,
        1,
        "normal",
    )
    assert model.M == bp.Gamma(mean=0.5, sd=0.1)


def test_init_then_fill_in_then_validate(tmp_path):
    assert run("init", tmp_path).exit_code == 0
    empty = run("validate", tmp_path)
    assert (empty.exit_code, "releases has no rows" in empty.stderr) == (2, True)
    for name, table in (("releases", releases()), ("returns", returns()), ("catch", catch(cv=0.2))):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    with (tmp_path / "reporting.csv").open("a") as file:
        file.write(",,0.8,0.05\n")
    printed = run("validate", tmp_path).stdout
    assert "Valid, with 21 parameters" in printed
    assert "one value for each of the ages" in printed
    assert " if the " not in printed
    assert run("init", tmp_path).exit_code == 2


def test_init_from_an_example(tmp_path):
    run("init", tmp_path, "--example", "yellowfin")
    assert bp.load(tmp_path) == bp.example("yellowfin")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "no study at"),
        (["yellowfin", "--set", "mixng=1"], "Did you mean 'mixing'"),
        (["yellowfin", "--set", "mixing"], "KEY=VALUE"),
        (["yellowfin", "--set", "reporting=18"], "write 0.18"),
        (["yellowfin", "--set", "step=1"], "off the grid"),
        (["yellowfin", "--seed", "-1"], "seed must be"),
    ],
)
def test_bad_input_exits_2_with_no_traceback(arguments, message, tmp_path):
    done = run("fit", *arguments, "--out", tmp_path)
    assert (done.exit_code, message in done.stderr, done.stdout) == (2, True, "")


@pytest.mark.slow
def test_report_from_a_saved_result_alone(tmp_path, yellowfin_posterior):
    bp.save(yellowfin_posterior, tmp_path / "posterior.nc")
    assert run("report", tmp_path).exit_code == 0
    assert "age 2.5 disagrees" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_report_overwrites_only_a_page(tmp_path):
    file = tmp_path / "posterior.nc"
    bp.save(bp.mle(bp.Study(releases(), returns()), bp.Model(reporting=1, M=0.2)), file)
    before = file.read_bytes()
    done = run("report", file, "--out", file)
    assert (done.exit_code, ".html" in done.stderr, file.read_bytes()) == (2, True, before)
    assert run("report", tmp_path, "--out", tmp_path / "new").exit_code == 0
    assert (tmp_path / "new" / "report.html").is_file()
