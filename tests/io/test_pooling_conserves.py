"""Pooling loses no fish and makes none. All data are simulated."""

import itertools
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import brownie_petersen as bp

CURVE = bp.growth.VonBertalanffy(150, 0.3)
HOMES = {"n1": "N", "n2": "N", "s1": "S"}
TIMES = np.arange(2000, 2004, 0.25)


def simulated_study(random, grounds, has_ages):
    """Four whole years of quarters. Gives the study, and the day of each release in years."""
    count, cohorts = 60, [1998, 1998.25, 1998.75]
    month, day = random.integers(0, 36, count), random.integers(1, 29, count)
    days = pd.to_datetime({"year": 2000 + month // 12, "month": month % 12 + 1, "day": day})
    fish = {"tag": np.arange(1, count + 1), "date": days, "group": random.choice(["a", "b"], count)}
    fish["region"] = random.choice(["N", "S"], count)
    if has_ages:
        fish["cohort"] = random.choice(cohorts, count)
    fishery, region = np.array(grounds)[random.integers(len(grounds), size=30)].T
    later = days[:30] + pd.to_timedelta(random.integers(1, 360, 30), "D")
    found = {"tag": fish["tag"][:30], "date": later, "fishery": fishery, "region": region}
    records = bp.io.read_records(fish, found, step=0.25)

    factor = random.uniform(1, 3, len(records.returns))
    raised = records.returns.assign(raw_returned=records.returns["returned"])
    raised["returned"] *= factor
    counts = bp.io.read_counts(records.releases, raised, step=0.25)
    catch = pd.DataFrame(
        [(*ground, *cell) for ground in grounds for cell in itertools.product(cohorts, TIMES)],
        columns=["fishery", "region", "cohort", "time"],
    )
    catch["catch"] = random.integers(100, 999, len(catch))
    catch = catch if has_ages else catch.drop(columns="cohort")
    when = 2000 + (month + (day - 0.5) / days.dt.days_in_month) / 12
    return counts.study(catch=catch, ages_from_lengths=has_ages), when, raised, catch


def moments(study):
    table = study.releases
    when = table["release_time"] - 2000 + table["timing"] * study.step
    square = when**2 + (table.get("timing_sd", 0) * study.step) ** 2
    return [np.average(values, weights=table["released"]) for values in (when, square)]


LINKS = st.sampled_from(
    [
        {"step": 0.5},
        {"step": 1},
        {"drop": "fishery"},
        {"drop": "region"},
        {"drop": ["group", "fishery", "region"]},
        {"join": {"fishery": {"*": "all"}}},
        {"join": {"group": {"*": "all"}}},
        {"join": {"region": {"*": "all"}}},
        "save",
    ]
)
GROUNDS = st.sets(st.sampled_from(list(itertools.product(HOMES, "NS")))).map(
    lambda more: sorted({*more, *HOMES.items()})
)


def linked(study, link):
    if link == "save":
        with tempfile.TemporaryDirectory() as folder:
            bp.save_study(study, None, Path(folder) / "study")
            return bp.load(Path(folder) / "study")[0]
    columns = [*study.returns, *(name.removeprefix("recapture_") for name in study.returns)]
    if link.get("step", 1) < study.step or any(key not in columns for key in link.get("join", ())):
        return study
    return bp.io.pool(study, **link)


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), GROUNDS, st.booleans(), st.lists(LINKS, min_size=1, max_size=4))
def test_chains_of_our_functions_conserve_fish(seed, grounds, has_ages, links):
    with warnings.catch_warnings(action="ignore", category=bp.FitWarning):
        study, when, raised, catch = simulated_study(np.random.default_rng(seed), grounds, has_ages)
        for link in links:
            study = linked(study, link)
    returns = study.returns.query("returned > 0")
    assert study.releases["released"].sum() == 60
    assert returns["returned"].sum() == pytest.approx(raised["returned"].sum())
    assert (returns["returned"] / returns["raised_by"]).sum() == pytest.approx(30)
    assert moments(study) == pytest.approx([np.mean(when - 2000), np.mean((when - 2000) ** 2)])
    assert (study.last_time + study.step, study.ages_from_lengths) == (2004, has_ages)
    if has_ages:  # catch below the youngest release is listed as unused
        age = np.floor(catch["time"] / study.step) - np.floor(catch["cohort"] / study.step)
        catch = catch[age * study.step >= study.releases["release_age"].min()]
    assert study.catch["catch"].sum() == catch["catch"].sum()


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(st.lists(st.floats(45, 120), min_size=5, max_size=30), st.sampled_from([None, 4]))
def test_ageing_and_then_pooling_conserves_tagged_fish(lengths, width):
    keys = {"release_time": 2000.5, "release_length": lengths}
    tables = keys | {"released": 50}, keys | {"recapture_time": 2001.5, "returned": 7}
    aged = [bp.growth.assign_ages(table, CURVE, step=0.5, bin_width=width) for table in tables]
    study = bp.io.pool(bp.io.read_counts(*aged, step=0.5).study(), step=1)
    totals = [study.releases["released"].sum(), study.returns["returned"].sum()]
    assert totals == pytest.approx([50 * len(lengths), 7 * len(lengths)])
    assert study.ages_from_lengths


def by_ground(**changes):
    keys = {"release_time": 2000, "release_region": list(HOMES.values())}
    where = {"fishery": list(HOMES), "region": list(HOMES.values())}
    tables = {
        "releases": keys | {"released": 500},
        "returns": keys | where | {"recapture_time": 2001, "returned": 9},
        "catch": pd.concat(
            pd.DataFrame(where | {"time": t, "catch": [1000, 200, 30]}) for t in (2000, 2001)
        ),
    }
    return bp.Study(**tables | {name: edit(tables["catch"]) for name, edit in changes.items()})


@pytest.mark.parametrize("drop", ["fishery", "region", ["fishery", "region"]])
def test_a_fishery_that_keeps_to_one_region_is_not_missing_from_the_others(drop):
    assert bp.io.pool(by_ground(), drop=drop).catch["catch"].sum() == 2460


def test_effort_of_a_fishery_in_one_region():
    study = by_ground(effort=lambda catch: catch.rename(columns={"catch": "effort"}))
    assert bp.io.pool(study, drop="region").effort["effort"].sum() == 2460


def test_a_fishery_of_unknown_catch_is_not_forgotten_on_the_way():
    blank = pd.DataFrame({"fishery": ["s2"], "region": "S", "time": 2000, "catch": np.nan})
    study = bp.io.pool(by_ground(catch=lambda catch: pd.concat([catch, blank])), drop="group")
    with pytest.warns(bp.FitWarning, match="2 of 4 pooled cells"):
        pooled = bp.io.pool(study, drop="fishery")
    assert pooled.catch[["region", "catch"]].to_numpy().tolist() == [["N", 1200]] * 2


@pytest.mark.parametrize("limit", [{}, {"max_liberty": 1}])
def test_a_limit_that_cuts_no_period_short_loses_none(limit):
    keys = {"cohort": 1999.5, "release_time": 2000.5}
    returns = keys | {"recapture_time": [2000.5, 2001, 2001.5], "returned": [9, 5, 0]}
    pooled = bp.io.pool(bp.Study(keys | {"released": 99}, returns, step=0.5, **limit), step=1)
    assert pooled.returns["returned"].tolist() == [9, 5]


def test_tags_that_left_a_closed_region_count_once_regions_are_pooled():
    keys = {"release_time": 2000, "release_region": "N"}
    returns = keys | {"recapture_time": 2000, "region": "S", "returned": 4}
    catch = {"time": 2000, "region": ["N", "S"], "catch": [0, 900]}
    with pytest.warns(bp.FitWarning, match="count as never returned"):
        study = bp.Study(keys | {"released": 99}, returns, catch)
    assert bp.io.pool(study, drop="region").returns["returned"].sum() == 4


def test_double_tags_keep_their_tags_left():
    study = bp.Study(double_tags={"liberty": 1, "tags_left": [1, 2], "fish": [3, 8]})
    assert bp.io.pool(study, drop="tags_left").double_tags["fish"].tolist() == [3, 8]


@pytest.mark.filterwarnings("ignore:4 tags came back from another region")
def test_tags_that_strayed_at_once_do_not_put_their_fishery_in_another_region():
    strayed = {"release_time": 2000, "release_region": "N", "recapture_time": 2000}
    study = by_ground(returns=lambda _: strayed | {"region": "S", "fishery": "s1", "returned": 4})
    pooled = bp.io.pool(bp.io.pool(study, drop="group"), drop="fishery")
    assert pooled.catch["catch"].sum() == 2460


def test_pooling_carries_timing_raising_and_the_source_of_ages():
    keys = {"cohort": 1999, "release_time": 2000, "group": ["a", "b"]}
    releases = keys | {"released": 100, "timing": [0.2, 0.8], "timing_sd": 0.1}
    returns = keys | {"recapture_time": 2001.5, "returned": [10, 30], "raised_by": [1, 3]}
    study = bp.Study(releases, returns, step=0.5, ages_from_lengths=True)
    pooled = bp.io.pool(study, step=1, drop="group")
    timing = pooled.releases.loc[0, ["timing", "timing_sd"]].tolist()
    assert timing == pytest.approx([0.25, np.hypot(0.3, 0.1) / 2])
    assert pooled.returns.loc[0, ["returned", "raised_by"]].tolist() == [40, 2]
    assert pooled.ages_from_lengths
