"""How far a study runs, and the records that may stretch it. All data are simulated."""

from datetime import date

import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.study.study import tidy_of
from support.tables import row_of

NEXT = date.today().year + 2
FISH = {"tag": range(1, 401), "date": ["2010-01-01"] * 200 + ["2011-01-01"] * 200}
RELEASES = {"release_time": [2010, 2011], "released": 200}
RETURNS = pd.DataFrame(
    {
        "release_time": [2010, 2010, 2010, 2011, 2011],
        "recapture_time": [2010, 2011, 2012, 2011, 2012],
        "returned": [25, 20, 15, 25, 20],
    }
)


def found(*more):
    years = RETURNS["recapture_time"].repeat(RETURNS["returned"])
    rows = zip([*range(1, 61), *range(201, 246)], (f"{y}-06-01" for y in years), strict=True)
    return pd.DataFrame([*rows, *more], columns=["tag", "date"])


def with_row(year, count):
    row = {"release_time": [2011], "recapture_time": year, "returned": count}
    return pd.concat([RETURNS, pd.DataFrame(row)], ignore_index=True)


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_a_year_whose_recaptures_were_all_set_aside_was_still_watched():
    def mortality(study):
        fit = bp.mle(study, bp.Model(reporting=1, F=bp.Estimate(by=[]), dispersion=1.0))
        return row_of(bp.summary(fit), "M").estimate

    study = bp.io.read_records(FISH, found(("X1", "2013-05-01"), ("X2", "2013-06-01"))).study()
    assert study.last_time == 2013
    releases = RELEASES | {"timing": 0.5 / 31 / 12}  # noon on 1 January
    right, cut = (mortality(bp.Study(releases, table)) for table in (with_row(2013, 0), RETURNS))
    assert mortality(study) == pytest.approx(right, rel=1e-4)
    assert right > 2 * cut


def test_records_follow_every_cohort_to_the_last_time():
    fish = {"tag": [1, 2], "date": "2010-01-01", "age": [1, 3]}
    records = bp.io.read_records(fish, {"tag": 1, "date": "2012-06-01"})
    assert (records.study().last_age, records.study(last_time=2015).last_age) == (5, 8)
    assert records.study(last_age=4).last_age == 4


@pytest.mark.filterwarnings("ignore:Records were set aside")
@pytest.mark.parametrize(
    ("last", "choices"),
    [
        ({"returned": 0}, {}),
        ({"returned": 0, "recapture_region": None}, {}),
        ({"returned": 4, "recapture_region": None}, {"unlocated": "drop"}),
        ({"returned": 0, "group": None}, {}),
        ({"returned": 4, "group": "stranger"}, {}),
    ],
)
def test_counts_keep_their_last_period(last, choices):
    keys = {"release_time": 2010, "release_region": "east", "group": "a"}
    releases = [keys | {"released": 99}, keys | {"released": 9, "group": None}]
    row = keys | {"recapture_time": 2010, "recapture_region": "east", "returned": 5}
    counts = bp.io.read_counts(releases, [row, row | {"recapture_time": 2011} | last], **choices)
    study = bp.Study(counts.releases, counts.returns)
    assert (study.last_time, study.returns["returned"].sum()) == (2011, 5)


@pytest.mark.filterwarnings("ignore:Records were set aside")
def test_counts_keep_their_last_age_and_go_no_further():
    releases = {"cohort": [2000, 2003], "release_age": 1, "released": 99, "region": "east"}
    returns = {
        "cohort": [2000, 2000, 2003],
        "recapture_age": [1, 3, 2],
        "region": ["east", None, "east"],
        "returned": [4, 0, 4],
    }
    study = bp.io.read_counts(releases, returns).study()
    assert (study.last_time, study.last_age) == (2005, 3)


def test_counts_keep_raising_factors_and_the_spread_of_timing():
    releases = {"release_time": 2010, "released": 99, "timing": 0.5, "timing_sd": 0.2}
    returns = {"release_time": 2010, "time": [2010, 2011, None], "returned": [20, 12, 8]}
    counts = bp.io.read_counts(releases, returns | {"raw_returned": [10, 3, 4]}, undated="spread")
    table = counts.study().returns
    assert (table["returned"] / table["raised_by"]).sum() == pytest.approx(17)
    assert counts.releases["timing_sd"].tolist() == pytest.approx([0.2])


def test_ageing_keeps_a_last_period_that_only_long_fish_show():
    returns = {"release_length": [40, 70], "recapture_time": [2010, 2012], "returned": [3, 0]}
    aged = bp.growth.assign_ages(returns, bp.growth.VonBertalanffy(100, 0.3))
    assert aged["recapture_time"].tolist() == [2010, 2012]


def test_a_date_in_the_future_is_refused_in_every_table():
    day, curve = f"{NEXT}-06-01", bp.growth.VonBertalanffy(100, 0.3)
    both = {"release_date": "2010-01-01", "recapture_date": day}
    for read in (
        lambda: bp.io.read_records(FISH, found((300, day))),
        lambda: bp.io.read_records({"tag": 1, "date": day}, found()),
        lambda: bp.io.read_records(both | {"tag": 1}),
        lambda: bp.Study(double_tags=both | {"tags_left": 2}),
        lambda: bp.growth.fit(both | {"release_length": 40, "recapture_length": 60}),
        lambda: bp.growth.assign_ages({"date": day, "length": 50}, curve),
        lambda: bp.io.catch_at_age({"date": day, "length": 50}, {"time": 2010, "n": 9}, curve),
    ):
        with pytest.raises(bp.DataError, match=f"{day} is in the future"):
            read()


def test_a_time_in_the_future_is_named_unless_the_study_is_a_plan():
    with pytest.warns(bp.FitWarning, match=f"{NEXT}, which is in the future: see returns, row 5"):
        bp.Study(RELEASES, with_row(NEXT, 0))
    with pytest.warns(bp.FitWarning, match="in the future: see last_time"):
        bp.Study(RELEASES, RETURNS, last_time=NEXT)
    keys = {"release_time": NEXT}
    plan = bp.Study(keys | {"released": 99}, keys | {"recapture_time": NEXT, "returned": 9})
    assert plan.last_time == NEXT


@pytest.mark.parametrize("years", [[2013], [2014], [2021], [2017, 2021]])
def test_lone_recaptures_are_named_by_their_tags(years):
    late = found(*((300 + n, f"{year}-06-01") for n, year in enumerate(years)))
    with pytest.warns(bp.FitWarning, match=f"row 105 .tag 300, recapture_date {years[0]}-06-01"):
        records = bp.io.read_records(FISH, late)
    with pytest.warns(bp.FitWarning, match=f"between times 2012 and {years[-1]}"):
        records.study()
    assert records.study(last_time=2012).returns["returned"].sum() == 105


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"date": "2021-01-01"}, "later.*tag 777"),
        ({"date": "2001-01-01"}, "earlier.*tag 777"),
        ({"age": 22}, "older.*tag 777"),
    ],
)
def test_a_lone_release_is_named(change, message):
    stray = pd.DataFrame([{"tag": 777, "date": "2010-01-01", "age": 2} | change])
    with pytest.warns(bp.FitWarning, match=message):
        bp.io.read_records(pd.concat([pd.DataFrame(FISH).assign(age=2), stray]), found())


def test_one_fish_with_both_dates_mistyped_is_named():
    fish = pd.concat([pd.DataFrame(FISH), pd.DataFrame([{"tag": 777, "date": "2021-01-01"}])])
    with pytest.warns(bp.FitWarning, match="later.*tag 777"):
        records = bp.io.read_records(fish, found((777, "2021-06-01")))
    with pytest.warns(bp.FitWarning, match="between times 2012 and 2021"):
        records.study()


def test_counts_keep_the_longest_liberty_that_their_file_stated():
    matrix = {"year": [2010, 2011, 2012], "released": 200, 1: [25, 24, 23], 2: [15, 14, 13]}
    with pytest.warns(bp.FitWarning, match="max_liberty=1"):
        tables = bp.io.read_matrix(matrix, across="liberty")
    assert tidy_of(bp.io.read_counts(*tables).study()).horizon.max_liberty == 1


@pytest.mark.filterwarnings("ignore:Records were set aside", "ignore:recaptures. 1 record alone")
def test_a_stray_that_was_set_aside_does_not_stretch_the_study():
    assert bp.io.read_records(FISH, found(("X1", "2021-05-01"))).study().last_time == 2012


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"returns": with_row(2021, 1)}, "2012 and 2021.*returns, row 5"),
        ({"returns": with_row(2021, 20)}, "2012 and 2021.*returns, row 5"),
        ({"releases": {"time": [2010, 2011, 2021], "released": 200}}, "releases, row 2"),
        ({"releases": {"time": [2010, 2011, 2001], "released": 200}}, "2010 but releases, row 2"),
        ({"catch": {"time": [2010, 2011, 2021], "catch": 900}}, "catch, row 2"),
    ],
)
@pytest.mark.filterwarnings("ignore:Returns stop abruptly")
def test_a_lone_row_of_counts_is_named(tables, message):
    with pytest.warns(bp.FitWarning, match=message):
        bp.Study(**{"releases": RELEASES, "returns": RETURNS} | tables)


def test_a_lone_row_that_sets_the_last_age_is_named():
    releases = {"cohort": [2000, 2008], "release_age": 1, "released": 200}
    returns = {"cohort": [2000] * 3 + [2008] * 2, "age": [1, 2, 9, 1, 2], "n": [9, 7, 1, 9, 7]}
    with pytest.warns(bp.FitWarning, match="between ages 2 and 9.*returns, row 2"):
        bp.Study(releases, returns)


@pytest.mark.parametrize("tail", [{2013: 6, 2014: 2, 2016: 1}, {2015: 0, 2016: 1}, {2018: 0}])
def test_a_thin_tail_or_a_row_of_zero_is_no_surprise(tail):
    rows = {"release_time": 2011, "recapture_time": list(tail), "returned": list(tail.values())}
    assert bp.Study(RELEASES, pd.concat([RETURNS, pd.DataFrame(rows)])).last_time == max(tail)


def test_day_numbers_from_r_are_not_taken_for_excels():
    assert bp.io.read_records({"tag": 1, "date": 36892}, found()[:0]).study().last_time == 2001
    with pytest.raises(bp.DataError, match="1930-12-31 in Excel, but 2001-01-01 in R"):
        bp.io.read_records({"tag": 1, "date": 11323}, found()[:0])
