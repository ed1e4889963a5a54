import pickle

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.basics import limits
from support.tables import catch, changed, releases, returns, small_study


def test_any_two_keys_give_the_third():
    by_time = bp.Study(
        releases(release_time=[2001, 2002, 2003]).drop(columns="cohort"),
        returns(recapture_time=2000 + returns()["recapture_age"]).drop(columns="recapture_age"),
        catch(time=[2001, 2002, 2003, 2004]).drop(columns="age"),
    )
    by_age = small_study(catch=catch())
    for table in ("releases", "returns", "catch"):
        pd.testing.assert_frame_equal(
            getattr(by_time, table), getattr(by_age, table), check_like=True
        )


def test_repeated_rows_add_up():
    study = bp.Study(
        *(pd.concat([table, table]) for table in (releases(), returns(), catch(sd=30)))
    )
    assert study.releases["released"].tolist() == [200, 400, 600]
    assert study.returns["returned"].tolist() == (2 * returns()["returned"]).tolist()
    assert study.catch["catch"][0] == 2800
    assert study.catch["sd"][0] == pytest.approx(30 * np.sqrt(2))


def test_releases_that_differ_only_in_timing_take_their_mean():
    study = small_study(
        releases=pd.concat([releases(timing=0.2), releases(timing=0.8, released=100)])
    )
    assert study.releases["timing"].tolist() == pytest.approx([0.5, 0.4, 0.35])


def test_blanks_and_zeros_before_a_release_are_normal():
    before = pd.DataFrame(
        {"cohort": 2000, "release_age": 3, "recapture_age": [1, 2], "returned": [0, None]}
    )
    study = small_study(returns=pd.concat([returns(), before]))
    pd.testing.assert_frame_equal(study.returns, small_study().returns)


def test_labels_match_whatever_their_case_and_spacing():
    study = small_study(releases=releases(group="Big Boat"), returns=returns(group=" big_boat"))
    assert set(study.returns["group"]) == {"Big Boat"}


def test_last_time_cuts_every_table_and_says_so():
    study = small_study(catch=catch(), last_time=2002)
    assert study.releases["release_time"].max() == 2002
    assert study.returns["recapture_time"].max() == study.catch["time"].max() == 2002
    assert study.unused.groupby("table").size().to_dict() == {
        "releases": 1,
        "returns": 6,
        "catch": 2,
    }
    assert "time 2002" in str(study)
    assert "returns, rows 2-3, 5-8 (106 fish)" in str(study)
    assert study.replace(last_time=None) == small_study(catch=catch())


def test_a_plus_label_ends_the_horizon_before_it():
    study = small_study(
        returns=returns(recapture_age=[1, 2, 3, "4+", 2, 3, "4+", 3, "4+"]), catch=catch()
    )
    assert study.last_age == 3
    assert study.returns["returned"].sum() == 159 - 42
    assert study.catch["age"].max() == 3


def test_max_liberty_counts_later_returns_as_never_returned():
    assert small_study(max_liberty=1).returns["returned"].sum() == 159 - 6 - 3 - 11


def test_catch_below_the_youngest_release_age_is_unused():
    study = small_study(catch=catch(age=[0, 1, 2, 3]))
    assert study.catch["age"].min() == 1
    assert study.unused["reason"].tolist() == ["before the first release age"]


def test_a_zero_catch_with_returns_is_unobserved():
    with pytest.warns(bp.FitWarning, match=r"catch, row 1 .*unobserved"):
        study = small_study(catch=changed(catch(), 1, "catch", 0))
    assert study.catch["age"].tolist() == [1, 3, 4]


def test_warns_when_another_table_runs_on_after_the_returns():
    with pytest.warns(bp.FitWarning, match="stop abruptly at time 2004"):
        small_study(catch=catch(age=[3, 4, 5, 6]))


def test_warns_of_a_time_far_from_the_others():
    with pytest.warns(bp.FitWarning, match="between times 2002 and 2102"):
        bp.Study(
            {"release_time": [2001], "released": [100]},
            {"release_time": 2001, "recapture_time": [2001, 2002, 2102], "returned": 3},
        )


@pytest.mark.parametrize(
    ("step", "times"),
    [(0.0833, [2001.08, 2001.17, 2001.25]), (2, [2001, 2003, 2005]), (0.3, [2001, 2001.3, 2001.6])],
)
def test_any_step(step, times):
    study = bp.Study(
        {"release_time": times[:1], "released": [100]},
        {"release_time": times[0], "recapture_time": times, "returned": [5, 4, 3]},
        step=step,
    )
    assert bp.stan_data(study, bp.Model(reporting=1))["returned"].tolist() == [5, 4, 3]
    assert np.diff(study.returns["recapture_time"]) == pytest.approx(study.step, abs=2e-6)


def test_without_releases_drops_their_returns_too(yellowfin):
    study = yellowfin[0].without_releases(release_age=2.5)
    assert study.releases["release_age"].max() == study.returns["release_age"].max() == 2
    assert study.returns["returned"].sum() == 2407 - 14
    with pytest.raises(bp.DataError, match="nothing has release_age 3"):
        study.without_releases(release_age=3)


def test_a_study_cannot_be_changed_from_outside():
    given = releases()
    study = small_study(releases=given)
    given.loc[0, "released"] = 1
    shown = study.releases
    shown.loc[0, "released"] = 2
    assert study.releases["released"][0] == 100
    with pytest.raises(AttributeError, match="replace"):
        study.step = 2


def test_a_study_can_go_to_another_process(yellowfin):
    assert pickle.loads(pickle.dumps(yellowfin)) == yellowfin


def test_html_is_escaped():
    assert "&lt;b&gt;" in small_study(title="<b>")._repr_html_()


def test_warns_when_only_a_table_of_conditions_extends_the_horizon():
    with pytest.warns(bp.FitWarning, match="Only the reporting or effort table reaches time 3"):
        bp.Study(
            {"release_time": 1, "released": 30},
            {"release_time": 1, "recapture_time": [1, 2], "returned": 2},
            reporting={"time": range(1, 9), "rate": 0.8},
        )


def test_last_time_cuts_seeding_too():
    trials = {"time": [2001, 2004], "seeded": 10, "reported": 5}
    assert small_study(seeding=trials, last_time=2003).seeding["time"].tolist() == [2001]


def test_a_catch_with_a_blank_part_is_unobserved():
    study = small_study(catch=pd.concat([catch(), catch(age=[2], catch=[None])]))
    assert study.catch["age"].tolist() == [1, 3, 4]


def test_without_releases_takes_a_list():
    assert small_study().without_releases(release_age=[1, 3]).releases["release_age"].tolist() == [
        2
    ]


def test_returns_that_max_liberty_ends_do_not_stop_abruptly():
    study = bp.simulate(bp.design.Plan(catch_cv=0.1), seed=1)
    assert study.replace(max_liberty=1).returns["recapture_age"].max() == 4  # with no warning


def test_a_blank_catch_does_not_extend_the_horizon():
    longer = pd.concat([catch(), pd.DataFrame({"cohort": 2000, "age": [5, 6], "catch": np.nan})])
    study = small_study(catch=longer)
    assert (study.last_age, study.last_time, len(study.unused)) == (4, 2004, 2)


def test_warns_when_the_catch_runs_on_to_older_ages_than_the_returns():
    tables = [
        pd.concat([table, table.assign(cohort=2001)]) for table in (releases(), returns(), catch())
    ]
    tables[2] = pd.concat([tables[2], pd.DataFrame({"cohort": [2000], "age": 5, "catch": 200})])
    with pytest.warns(bp.FitWarning, match="stop abruptly at age 4.*last_age=4"):
        bp.Study(*tables)
    assert bp.Study(*tables, last_age=5).last_age == 5  # with no warning


def test_one_daily_release_can_be_left_out():
    days = np.arange(5) / 365
    study = bp.Study(
        {"release_time": days, "released": 100},
        {"release_time": days, "recapture_time": 6 / 365, "returned": 3},
        step=1 / 365,
    )
    left = study.without_releases(release_time=days[2]).releases["release_time"]
    np.testing.assert_allclose(left, days[[0, 1, 3, 4]], atol=1e-6)


def test_the_sd_of_a_catch_cannot_be_a_percentage():
    with pytest.raises(bp.DataError, match="sd is a number of fish"):
        small_study(catch=catch(sd="20%"))


def test_a_catch_with_both_kinds_of_error_and_a_closure_reads_back():
    mixed = catch(
        age=[1, 2, 3, 5],
        catch=[1400, 950, 580, 0],
        cv=[0.1, None, 0.1, 0.1],
        sd=[None, 9, None, None],
    )
    study = small_study(catch=mixed, last_age=5, last_time=2005)
    pd.testing.assert_frame_equal(
        study.replace(catch=study.catch).catch, study.catch, check_like=True
    )


@pytest.mark.parametrize(
    ("limit", "message"), [("MODEL_CELLS", "Cohort cells: 4"), ("PARAMETERS", "Parameters: 8")]
)
def test_a_model_beyond_a_limit_is_refused(monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(bp.DataError, match=f"{message} is above the limit of 3"):
        bp.stan_data(small_study(), bp.Model(reporting=1))
