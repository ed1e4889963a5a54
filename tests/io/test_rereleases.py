"""Fish that are let go with their tags on. They are simulated one by one."""

from math import exp

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support import plain
from support.evaluation import Evaluated
from support.marks import misfit_allowed
from support.tables import rows_of

M, KEPT, LET_GO, DEATH, REPORTING = 0.2, 0.15, 0.5, 0.1, 0.5
MODEL = bp.Model(
    reporting=REPORTING,
    release_mortality=DEATH,
    M=bp.Estimate(),
    F=bp.Estimate(),
    F_released=bp.Estimate(),
)


def date(time):
    return pd.Timestamp(int(time), 1, 1) + pd.Timedelta(days=int(365 * (time % 1)))


@pytest.fixture(scope="module")
def fish():
    random, releases, recaptures = np.random.default_rng(1), [], []
    for tag in range(1, 9001):
        time = 2001 + tag % 3
        releases.append({"tag": tag, "date": date(time), "cohort": 2000})
        while (time := time + 0.01 + random.exponential(1 / (M + KEPT + LET_GO) - 0.01)) < 2007:
            fate = random.choice(
                ["died", "kept", "released with tag"], p=np.array([M, KEPT, LET_GO]) / 0.85
            )
            if fate != "died" and random.random() < REPORTING:
                recaptures.append({"tag": tag, "date": date(time), "fate": fate})
            if fate != "released with tag" or random.random() < DEATH:
                break
    return pd.DataFrame(releases), pd.DataFrame(recaptures)


def test_each_sighting_is_a_return_and_then_a_new_release(fish):
    study = bp.io.read_records(*fish).study()
    assert study.returns["returned"].sum() == len(fish[1])
    released = study.releases.groupby("tagged_before")["released"].sum()
    assert released.tolist() == [9000, (fish[1]["fate"] != "kept").sum()]
    assert set(study.releases["cohort"]) == {2000}


@misfit_allowed
def test_the_rates_are_recovered_only_if_unreported_tags_are_left_on(fish):
    study = bp.io.read_records(*fish).study()
    table = bp.summary(bp.mle(study, MODEL))
    for name, true in (("M", M), ("F", KEPT), ("F_released", LET_GO)):
        row = rows_of(table, name).iloc[0]
        assert abs(row.estimate - true) < 3 * row.sd < 0.25 * true, name
    with pytest.warns(bp.FitWarning, match="boundary.*M"):
        bp.mle(study, MODEL.replace(tags_left_on=0))


def test_the_likelihood_equals_a_plain_loop():
    releases = pd.DataFrame({"release_time": 1, "tagged_before": [0, 1], "released": [300, 40]})
    counts = {(1, "kept"): 9, (1, "released"): 11, (2, "kept"): 4, (2, "released"): 6}
    returns = [
        {
            "release_time": 1,
            "tagged_before": before,
            "recapture_time": time,
            "fate": fate,
            "returned": n,
        }
        for before in (0, 1)
        for (time, fate), n in counts.items()
    ]
    stan = Evaluated(bp.Study(releases, returns), MODEL.replace(tags_left_on=0.8, tag_survival=0.7))
    rate = {"kept": stan.reported("F", time=1), "released": stan.reported("F_released", time=1)}
    hazard = (
        stan.reported("M")
        + sum(rate.values())
        - rate["released"] * 0.8 * (1 - REPORTING) * (1 - DEATH)
    )
    for at, (released, start) in enumerate(((300, 0.7), (40, 1 - DEATH))):
        chances = {
            (time, fate): start
            * exp(-hazard * (time - 1))
            * rate[fate]
            / hazard
            * (1 - exp(-hazard))
            * REPORTING
            for time, fate in counts
        }
        wanted = plain.returns_log_likelihood(released, counts, chances, 1, plain.Setup())
        assert stan.pointwise("returns")[at] == pytest.approx(wanted, abs=1e-8)


def test_one_table_of_fish_cannot_hold_them():
    fish = {
        "tag": [1, 2],
        "release_date": "2001-01-01",
        "recapture_date": "2002-01-01",
        "fate": "re-released",
    }
    with pytest.raises(bp.DataError, match="a table of their own"):
        bp.io.read_records(fish)
