import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.basics import machine
from brownie_petersen.cli import main
from brownie_petersen.cli.scenarios import study_maker
from brownie_petersen.inference.mle import quiet_mle
from brownie_petersen.scenarios import sensitivity as module
from support.tables import catch, row_of, rows_of, small_study

MODEL = bp.Model(reporting=0.8, M=0.2, catch_cv=0.2)
GRID = {"reporting": [0.7, 0.9], "catch_cv": [0.1, 0.3]}


def run(*scenarios, study=None, **options):
    return bp.sensitivity(
        study or small_study(catch=catch()), MODEL, *scenarios, engine="stanli", **options
    )


@pytest.fixture(scope="module")
def in_turn():
    return run(grid=GRID)


def test_a_grid_gives_one_table_and_every_posterior(in_turn):
    assert list(in_turn.table)[:5] == ["scenario", "reporting", "catch_cv", "parameter", "cohort"]
    name = "reporting=0.9, catch_cv=0.1"
    assert bp.inputs(in_turn.results[name])[1] == MODEL.replace(reporting=0.9, catch_cv=0.1)
    F = rows_of(in_turn.table, "F", age=2, catch_cv=0.1).set_index("reporting")["estimate"]
    assert F[0.7] > 1.2 * F[0.9]


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    ],
)
def test_results_depend_on_neither_order_nor_workers(in_turn, make):
    with make() as executor:
        other = run(grid={key: values[::-1] for key, values in GRID.items()}, executor=executor)
    for name, posterior in in_turn.results.items():
        pd.testing.assert_frame_equal(
            bp.summary(other.results[name]), bp.summary(posterior), check_exact=True
        )


def test_scenarios_change_settings_tables_releases_and_years():
    scenarios = {
        "table": {"reporting": {"age": ["1..2", "3+"], "rate": [0.5, 0.9]}},
        "tags only": {"catch": None},
        "weights": {"weights": {"catch": 0.1}},
        "no age 3": {"without_releases": {"release_age": 3}},
        "shorter": {"drop_last": 1},
    }
    found = run(scenarios, method="mle")
    assert list(found.results) == ["base", *scenarios]
    assert rows_of(found.table, "abundance", scenario="tags only").empty
    assert len(bp.inputs(found.results["no age 3"])[0].releases) == 2
    assert rows_of(found.table, "F", scenario="shorter")["time"].max() == 2003


def test_a_function_can_make_the_study_from_a_growth_curve():
    def aged(growth):
        tables = (
            {"release_time": 2001, "release_length": [45], "released": 100},
            {
                "release_time": 2001,
                "release_length": 45,
                "recapture_time": [2001, 2002],
                "returned": [9, 6],
            },
        )
        return bp.Study(*(bp.growth.assign_ages(table, growth) for table in tables))

    curves = {
        "fast": bp.growth.VonBertalanffy(100, 0.5),
        "slow": bp.growth.VonBertalanffy(100, 0.15),
    }
    table = run(study=aged, grid={"growth": curves}, method="mle").table
    assert [row_of(table, "F", growth=name, time=2001).age for name in curves] == [1, 3]


def test_a_failed_scenario_is_reported_and_loses_no_other():
    with pytest.warns(bp.FitWarning, match="2 of 4 scenarios failed"):
        found = run(
            {"bad value": {"reporting": 18}, "bad fit": {"F": 0}, "fine": {"M": 0.3}}, method="mle"
        )
    assert (list(found.results), list(found.failures)) == (
        ["base", "fine"],
        ["bad value", "bad fit"],
    )
    assert "FAILED: reporting must be" in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": {"mixng": [1]}}, "Did you mean 'mixing'"),
        ({"grid": {"M": 0.2}}, "must be a list"),
        ({"grid": {"M": [1, 1]}}, "none twice"),
        ({}, "Give scenarios"),
    ],
)
def test_faults_stop_it_before_any_fit(options, message):
    with pytest.raises(bp.DataError, match=message):
        run(**options)


@pytest.mark.slow
def test_only_changed_or_damaged_fits_are_run_again(tmp_path, monkeypatch):
    ran, fit_quietly = [], module.fit_quietly
    monkeypatch.setattr(
        module, "fit_quietly", lambda *given: ran.append(given) or fit_quietly(*given)
    )

    def runs_needed(**options):
        ran.clear()
        run(**{"grid": {"reporting": [0.7, 0.9]}, "cache": tmp_path} | options)
        return len(ran)

    assert [runs_needed(), runs_needed()] == [2, 0]
    next(tmp_path.iterdir()).write_bytes(b"damaged")
    assert runs_needed() == 1
    assert runs_needed(grid={"reporting": [0.9, 0.8]}) == 1
    assert runs_needed(study=small_study(catch=catch(catch=[1400, 950, 580, 371]))) == 2
    assert [runs_needed(seed=1), runs_needed(draws=900), runs_needed(method="mle")] == [2, 2, 2]
    monkeypatch.setattr("brownie_petersen.scenarios.runner._code_digest", lambda: "a later release")
    assert runs_needed() == 2


@pytest.mark.slow
def test_a_grid_killed_half_way_resumes_to_the_same_table(tmp_path):
    (tmp_path / "grid.toml").write_text("[grid]\nmixing = [1, 2]\ncatch_cv = [0.2, 0.3, 0.4]\n")

    def command(out):
        return [
            "sensitivity",
            "yellowfin",
            str(tmp_path / "grid.toml"),
            "--out",
            str(tmp_path / out),
            "--engine",
            "stanli",
        ]

    def kept():
        return len(list((tmp_path / "killed" / "fits").glob("[!.]*.nc")))

    process = subprocess.Popen([sys.executable, "-m", "brownie_petersen", *command("killed")])
    while kept() < 2 and process.poll() is None:
        time.sleep(0.02)
    process.kill()
    process.wait()
    assert 2 <= kept() < 6
    for out in ("killed", "whole"):
        assert CliRunner().invoke(main, command(out), catch_exceptions=False).exit_code == 0
    resumed, whole = (
        (tmp_path / out / "sensitivity.csv").read_text() for out in ("killed", "whole")
    )
    assert resumed == whole
    assert (tmp_path / "whole" / "M.png").exists()


def test_the_command_varies_growth_and_tables_and_exits_1_on_a_failure(tmp_path):
    (tmp_path / "releases.csv").write_text("year,release_length,released\n2001,45,100\n")
    (tmp_path / "returns.csv").write_text(
        "release_year,release_length,year,returned\n2001,45,2001,9\n2001,45,2002,6\n"
    )
    (tmp_path / "low.csv").write_text("rate\n0.5\n")
    (tmp_path / "study.toml").write_text(
        'growth = {kind = "von-bertalanffy", linf = 100, k = 0.5}\n'
        "[model]\nM = 0.2\nreporting = 1\n"
    )
    (tmp_path / "runs.toml").write_text(
        '[scenarios.slow]\ngrowth = {kind = "von-bertalanffy", linf = 100, k = 0.15}\n'
        '[scenarios."=low"]\nreporting = "low.csv"\n[scenarios.wrong]\nM = -1\n'
    )
    arguments = [
        "sensitivity",
        tmp_path,
        tmp_path / "runs.toml",
        "--out",
        tmp_path / "out",
        "--method",
        "mle",
        "--workers",
        2,
    ]
    assert (
        CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False).exit_code == 1
    )
    F = rows_of(pd.read_csv(tmp_path / "out" / "sensitivity.csv"), "F", time=2001).set_index(
        "scenario"
    )
    assert F["age"].to_dict() == {"base": 1, "slow": 3, "'=low": 1}
    assert F["estimate"]["'=low"] > 2 * F["estimate"]["base"]


def test_the_command_reads_tables_by_length_and_moves_a_lorenzen_M(tmp_path):
    curve = '{kind = "von-bertalanffy", linf = 100, k = 0.5}'
    files = {
        "releases.csv": "year,release_length,released\n2001,45,100\n",
        "returns.csv": "release_year,release_length,year,returned\n2001,45,2001,9\n",
        "study.toml": f'growth = {curve}\n[model]\nM = {{kind = "lorenzen", growth = {curve}}}\n',
        "other.txt": "year,release_length,released\n2001,45,700\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    make, slow = study_maker(str(tmp_path), ()), bp.growth.VonBertalanffy(100, 0.15)
    study, model = make(growth=slow, releases=tmp_path / "other.txt")
    assert study.releases[["release_age", "released"]].to_numpy().tolist() == [[3, 700]]
    assert (model.M.growth, make()[1].M.growth.k) == (slow, 0.5)


def test_changes_that_would_be_mislabelled_are_refused():
    with pytest.raises(bp.DataError, match="'low' and the grid both set reporting"):
        run({"low": {"reporting": 0.6}}, grid=GRID)
    with pytest.raises(bp.DataError, match="grid\\['sd'\\] has the name of a column"):
        run(study=lambda sd: small_study(catch=catch(sd=sd)), grid={"sd": [50, 100]})
    with pytest.raises(bp.DataError, match="'base' names the unchanged fit"):
        run({"base": {"mixing": 1}})
    with pytest.raises(bp.DataError, match="must be a dict by name"):
        run([{"mixing": 1}])


def test_scenarios_may_be_numbered():
    assert list(run({0: {"M": 0.1}, 1: {"M": 0.3}}, method="mle").results) == ["base", "0", "1"]


def test_a_fit_takes_all_cores_in_turn_and_one_on_an_executor(monkeypatch):
    cores = []
    monkeypatch.setattr(
        module,
        "checked_posterior",
        lambda layout, request, aloud: cores.append(request.cores) or quiet_mle(layout),
    )
    monkeypatch.setattr(machine, "cores", lambda: 8)
    run(grid={"reporting": [0.9]})
    with ThreadPoolExecutor(1) as executor:
        run(grid={"reporting": [0.9]}, executor=executor)
    assert cores == [8, 1]
