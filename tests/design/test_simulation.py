import os
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.design import Plan, monte_carlo, precision, trials
from support import plain, simulated
from support.tables import catch, changed, returns, row_of, rows_of, small_study

TRUE = {"M": 0.2, "F": 0.3, "reporting": 0.7}


def test_expected_counts_are_those_of_the_plain_model():
    setup = plain.Setup(last_age=5, mixing=1, records_tags_left=True)
    values = TRUE | {"F_unmixed": 0.1, "shedding": 0.1, "abundance": 1e6}
    wanted = simulated.simulated_study(
        simulated.aged_releases(tags=2), simulated.truth(**values), setup, catch_cv=1e-6
    )
    found = bp.simulate(wanted, bp.Model(mixing=1), expected=True, **values)
    for name in ("releases", "returns", "catch"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(wanted, name))


def test_a_seed_reproduces_the_data_and_the_title_says_simulated():
    first, again, other = (
        bp.simulate(small_study(title="Real"), seed=seed, **TRUE) for seed in (1, 1, 2)
    )
    assert (first == again, first == other, first.title) == (True, False, "Simulated from: Real")


def test_evidence_is_simulated_and_closed_cells_stay_closed():
    template = small_study(
        returns=returns().query("recapture_age != 2"),
        catch=changed(catch(cv=0.1), 1, "catch", 0),
        seeding={"seeded": [1e5, 1e5], "reported": 0},
        double_tags={"liberty": 2, "tags_left": [2], "fish": 1e5},
    )
    study = bp.simulate(template, seed=1, shedding=0.1, abundance=1e4, **TRUE)
    assert study.catch["catch"].gt(0).tolist() == [True, False, True, True]
    assert study.seeding["reported"].tolist() == pytest.approx([7e4, 7e4], rel=0.01)
    kept = np.exp(-0.2)
    assert study.double_tags["fish"].tolist()[1] == pytest.approx(1e5 * kept / (2 - kept), rel=0.01)


def test_from_a_posterior_draw(yellowfin_posterior):
    study = bp.simulate(yellowfin_posterior, draw=1003, expected=True)
    drawn = yellowfin_posterior.expected.isel(chain=1, draw=3)
    np.testing.assert_allclose(study.returns["returned"], drawn["returned"])
    np.testing.assert_allclose(study.catch["catch"], drawn["catch"])


def test_every_free_quantity_needs_a_true_value(yellowfin):
    with pytest.raises(
        bp.DataError, match="true value for each of: F, F_unmixed, dispersion, abundance"
    ):
        bp.simulate(*yellowfin, M=0.3)


@pytest.mark.slow
def test_with_ample_data_monte_carlo_agrees_with_fisher_information():
    plan = Plan(released=20_000, catch_cv=0.05)
    run, planned = monte_carlo(plan, replicates=200), precision(plan)
    # An sd from 200 replicates has a relative error of 5%.
    np.testing.assert_allclose(run.table["cv"], planned["cv"], rtol=0.17)
    assert (run.table["bias"].abs() < 4 * run.table["sd"] / np.sqrt(200)).all()
    assert (run.failed, 0.85 < run.table["coverage"].mean() < 0.95) == (0, True)


@pytest.mark.slow
def test_a_wrong_model_shows_its_bias():
    plan = Plan(released=20_000, reporting=0.8)
    run = monte_carlo(plan, plan.model().replace(reporting=1), replicates=20)
    first = row_of(run.table, "exploitation", age=1)
    assert (first.relative_bias, first.coverage) == (pytest.approx(-0.2, abs=0.02), 0)
    own = rows_of(run.estimates, "exploitation", age=1)
    assert first.rmse == pytest.approx(np.sqrt(np.mean((own["estimate"] - own["truth"]) ** 2)))


@pytest.mark.slow
def test_by_nuts_and_resumed_from_disk(tmp_path, monkeypatch):
    options = {
        "replicates": 4,
        "method": "nuts",
        "draws": 300,
        "engine": "stanli",
        "cache": tmp_path,
    }
    first = monte_carlo(Plan(), **options)
    monkeypatch.setattr(trials, "fit_quietly", None)
    pd.testing.assert_frame_equal(monte_carlo(Plan(), **options).table, first.table)
    assert row_of(first.table, "F", age=1)["mean"] == pytest.approx(0.15, abs=0.03)


def test_failed_fits_are_counted(monkeypatch):
    calls, fit_quietly = iter(range(99)), trials.fit_quietly
    monkeypatch.setattr(
        trials,
        "fit_quietly",
        lambda *given, **named: fit_quietly(*given, **named) if next(calls) % 3 else 1 / 0,
    )
    with pytest.warns(bp.FitWarning, match="2 of 6 fits failed.*ZeroDivisionError"):
        run = monte_carlo(Plan(), replicates=6)
    assert (list(run.failures), set(run.table["fits"])) == ([0, 3], {4})


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the 'dask' extra")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(**options, local_directory=tmp_path) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim, kept_at_loss = next(iter(client.run(os.getpid).values())), []

        def lose_a_worker():
            deadline = time.monotonic() + 120
            while not any((tmp_path / "kept").glob("[!.]*.json")) and time.monotonic() < deadline:
                time.sleep(0.02)
            os.kill(victim, signal.SIGKILL)
            kept_at_loss.append(len(list((tmp_path / "kept").glob("*.json"))))

        saboteur = threading.Thread(target=lose_a_worker)
        saboteur.start()
        run = monte_carlo(Plan(), replicates=60, executor=client, cache=tmp_path / "kept")
        saboteur.join()
    assert (kept_at_loss[0] < 6, run.failed) == (True, 0)
    pd.testing.assert_frame_equal(run.table, monte_carlo(Plan(), replicates=60).table)


@pytest.mark.slow
def test_the_error_of_an_outside_estimate_reaches_monte_carlo():
    plan = Plan(released=20_000, reporting=0.5, reporting_sd=0.05)
    found = row_of(monte_carlo(plan, replicates=100).table, "F", age=1)
    planned = row_of(precision(plan), "F", age=1).cv
    assert planned > 2 * row_of(precision(plan.replace(reporting_sd=None)), "F", age=1).cv
    assert found.cv == pytest.approx(planned, rel=0.25)  # its own error is 7%


def test_a_lognormal_sd_keeps_its_size_against_the_simulated_catch():
    study = small_study(catch=catch(sd=[140, 95, 58, 37]))
    new = bp.simulate(study, seed=1, abundance=1e6, **TRUE).catch
    assert new["catch"].min() > 1e4
    np.testing.assert_allclose(new["sd"] / new["catch"], 0.1)


@pytest.mark.parametrize(
    ("F", "steps"),
    [(bp.RandomEffect("time", median=0.02, sd=0.1), 0), (bp.RandomWalk(start=0.02, sd=0.1), 1)],
    ids=repr,
)
def test_random_levels_are_drawn(F, steps):
    times = np.arange(400)
    study = bp.Study(
        {"release_time": times, "released": 1},
        {"release_time": times, "recapture_time": times, "returned": 0},
        max_liberty=0,
    )
    found = bp.simulate(study, seed=1, expected=True, M=0, F=F, reporting=1)
    logs = np.log(-np.log1p(-found.returns["returned"]))
    assert np.diff(logs, steps).std() == pytest.approx(0.1, rel=0.12)  # its own error is 3.5%


def test_a_part_of_a_structure_with_no_true_value_is_named():
    with pytest.raises(bp.DataError, match="selectivity. Give a structure's parts"):
        bp.simulate(small_study(), **TRUE | {"F": bp.Separable(time=0.3)})
