import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support.evaluation import Evaluated
from support.tables import catch, changed, releases, returns, rows_of, small_study

BY_FISHERY = {"returns": returns(fishery=["net", "line", "net"] * 3)}
MISMATCHES = [
    ({}, {"reporting": None}, "never taken as 1"),
    ({"catch": catch()}, {}, "catch has no error. Give Model\\(catch_cv="),
    ({}, {"M": bp.Estimate(by="fishery")}, "M cannot be by 'fishery'.*cohort, age, time"),
    ({}, {"retention": bp.Estimate(by="group")}, "retention cannot be by 'group'"),
    ({}, {"M": bp.Estimate(by="age", breaks=[2, 3])}, "no block covers age 1"),
    ({}, {"M": bp.Estimate(by="age", breaks=[1, 9])}, "break at 9 matches nothing"),
    ({}, {"M": bp.Estimate(by="age", breaks=[1, 2.5])}, "off the grid"),
    ({}, {"M": [{"age": 1, "rate": 0.2}]}, "M has no row for age 2; age 3; age 4"),
    ({}, {"F_unmixed": 0.3}, "F_unmixed is set, but matches nothing: mixing is 0"),
    ({}, {"release_mortality": 0.1}, "matches nothing"),
    ({}, {"weights": {"catch": 2}}, "no such data"),
    ({}, {"F": bp.Effort()}, "no effort table"),
    ({"effort": {"time": [2001, 2002], "effort": 1}}, {"F": bp.Effort()}, "no row for time 2003"),
    ({}, {"F": 0}, "returns, row 0 .*fishing rate or effort is zero"),
    ({}, {"reporting": 0}, "returns, row 0 .*reporting rate"),
    ({"releases": releases(timing=0.5)}, {"fishing": "pulse"}, "pulse comes at the start"),
    ({"releases": releases(tags=2), "returns": returns(tags_left=1)}, {}, "no shedding"),
    ({"double_tags": {"liberty": [1], "tags_left": [1]}}, {}, "no shedding"),
    ({"returns": changed(returns(), 0, "returned", 106.5)}, {}, "124.5 returns from only 100"),
    (
        {"releases": releases(group="Ann"), "returns": returns(group="Ann")},
        {"retention": [{"group": "Ann", "rate": 0.9}, {"group": "Anne", "rate": 0.8}]},
        "no group 'Anne'. Did you mean 'Ann'",
    ),
    ({}, {"reporting": {"fishery": ["net", "line"], "rate": 0.5}}, "nothing says how F is divided"),
    (BY_FISHERY, {"shares": {"fishery": ["net", "line"], "share": 0.4}}, "add up to 0.8"),
    (BY_FISHERY, {"shares": 0.5}, "must be a table by fishery"),
    (
        BY_FISHERY | {"seeding": {"seeded": [10], "reported": [5]}},
        {"reporting": bp.Estimate(by="fishery")},
        "seeding, row 0: .*Give seeding the column fishery",
    ),
]


@pytest.mark.parametrize(("tables", "settings", "message"), MISMATCHES)
def test_a_model_that_does_not_fit_its_study_is_refused(tables, settings, message):
    with pytest.raises(bp.DataError, match=message):
        bp.stan_data(small_study(**tables), bp.Model(**{"reporting": 1} | settings))


def log_likelihood(study, **settings):
    model = bp.Model(
        **{"M": 0.2, "F": 0.3, "reporting": 0.5} | settings, tag_survival=bp.Normal(0.9, 1e-9)
    )
    return Evaluated(study, model, spread=0).log_likelihood


def test_a_release_of_no_fish_adds_nothing():
    extra = pd.concat([releases(), releases(cohort=1990, released=0)])
    assert log_likelihood(small_study(releases=extra)) == log_likelihood(small_study())


def test_a_release_with_no_returns_adds_its_chance_of_none():
    extra = pd.concat([releases(), releases(release_age=[4], released=[50])])
    chance = 0.9 * 0.5 * 0.3 / 0.5 * (1 - np.exp(-0.5))
    gain = log_likelihood(small_study(releases=extra)) - log_likelihood(small_study())
    assert gain == pytest.approx(50 * np.log(1 - chance))


def test_fish_live_through_a_year_with_no_release():
    study = bp.Study(
        {"release_time": [2001, 2003, 2004], "released": 100},
        {"release_time": [2001, 2003, 2004], "recapture_time": [2003, 2003, 2004], "returned": 5},
    )
    evaluated = Evaluated(study, bp.Model(M=0.2, F=0.3, reporting=1, dispersion=bp.Estimate()))
    assert evaluated.layout.returns.rows["recapture_time"][:4].tolist() == [2001, 2002, 2003, 2004]
    first, _, third, _ = evaluated.outputs["return_probability"][:4]
    assert third / first == pytest.approx(np.exp(-2 * 0.5))


def test_single_and_double_tagged_fish_keep_a_tag_as_they_should():
    study = bp.Study(
        {"release_time": 1, "tags": [1, 2], "released": 50},
        {"release_time": 1, "tags": [1, 2], "recapture_time": 1, "returned": 5},
    )
    model = bp.Model(M=0, F=0.3, reporting=1, retention=0.8, dispersion=bp.Estimate())
    caught = 1 - np.exp(-0.3)
    assert Evaluated(study, model).outputs["return_probability"] / caught == pytest.approx(
        [0.8, 0.96]
    )


def test_reporting_can_step_in_time_and_be_zero_for_a_fishery():
    table = {
        "fishery": ["net", "net", "line"],
        "time": ["2001..2002", "2003+", None],
        "rate": [0.3, 0.7, 0],
    }
    model = bp.Model(shares={"fishery": ["net", "line"], "share": [0.6, 0.4]})
    evaluated = Evaluated(small_study(reporting=table), model)
    weighted = [
        evaluated.reported("reporting_weighted", cohort=2000, age=age) for age in (1, 2, 3, 4)
    ]
    assert weighted == pytest.approx([0.18, 0.18, 0.42, 0.42])


def test_returns_of_a_fishery_taken_to_report_nothing_are_set_aside():
    model = bp.Model(
        reporting={"fishery": ["net", "line"], "rate": [1, 0]},
        shares={"fishery": ["net", "line"], "share": 0.5},
    )
    with pytest.warns(bp.FitWarning, match="'line' has a reporting rate of 0, so its 80 returns"):
        assert bp.stan_data(small_study(**BY_FISHERY), model)["returned"].sum() == 159 - 80


def test_a_zero_catch_closes_the_fishery():
    study = small_study(
        returns=returns().query("recapture_age != 2"), catch=changed(catch(), 1, "catch", 0)
    )
    evaluated = Evaluated(study, bp.Model(reporting=1, catch_cv=0.1, mixing=1))
    assert evaluated.reported("F", cohort=2000, age=2) == 0
    assert 2 not in evaluated.layout.returns.rows["recapture_age"]


@pytest.mark.parametrize(
    ("ages", "blocks"), [([1, 2, 3], [1, 2]), ([1, 3, 4], [1, 3]), ([2], [2]), ([1, 2], [1])]
)
def test_default_M_has_a_block_for_each_release_age_but_the_oldest(ages, blocks):
    study = bp.Study(
        {"cohort": 0, "release_age": ages, "released": 100},
        {"cohort": 0, "release_age": ages, "recapture_age": 5, "returned": 3},
    )
    assert rows_of(bp.priors(study, bp.Model(reporting=1)), "M")["age"].tolist() == blocks


def test_one_row_of_uncertain_reporting_is_one_parameter():
    table = {"age": ["1..2", "3+"], "rate": [0.4, 0.8], "sd": [0.05, None], "n": [None, 30]}
    listed = rows_of(bp.priors(small_study(reporting=table)), "reporting")
    assert listed["prior"].tolist() == ["Beta(mean=0.4, sd=0.05)", "Beta(mean=0.8, n=30)"]
    assert set(listed["source"]) == {"stated"}


def test_priors_lists_every_parameter(yellowfin):
    assert len(bp.priors(*yellowfin)) == bp.stan_data(*yellowfin)["n_parameter"] == 30


def test_the_releases_of_one_event_share_F_unmixed():
    def study(key):
        tables = [pd.concat([t(**{key: "A"}), t(**{key: "B"})]) for t in (releases, returns)]
        return bp.Study(*tables)

    model = bp.Model(reporting=1, mixing=1)
    assert len(rows_of(bp.priors(study("tag_type"), model), "F_unmixed")) == 3
    assert len(rows_of(bp.priors(study("group"), model), "F_unmixed")) == 3
    apart = model.replace(release_unit="release")
    assert len(rows_of(bp.priors(study("tag_type"), apart), "F_unmixed")) == 3
    assert len(rows_of(bp.priors(study("group"), apart), "F_unmixed")) == 6


def test_F_that_no_data_meet_is_not_reported():
    listed = bp.priors(small_study(), bp.Model(reporting=1, mixing=1))
    assert rows_of(listed, "F")["age"].tolist() == [2, 3, 4]


def test_an_untagged_cohort_is_used_only_if_its_F_is_tied_to_a_tagged_one():
    study = small_study(catch=pd.concat([catch(), catch(cohort=1999)]))
    model = bp.Model(reporting=1, catch_cv=0.1)
    with pytest.warns(bp.FitWarning, match=r"no releases is left out \(1999\)"):
        assert bp.stan_data(study, model)["n_catch"] == 4
    assert bp.stan_data(study, model.replace(F=bp.Estimate(by="age")))["n_catch"] == 8


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        ({"seeding": {"seeded": [9], "reported": [5]}}, {}, "inform no estimated reporting rate"),
        (
            {"double_tags": {"liberty": [1], "tags_left": [1]}},
            {"shedding": 0.1},
            "double_tags table is left out",
        ),
        ({"catch": catch(cv=0.1)}, {"catch_cv": 0.3}, "catch_cv has no effect"),
    ],
)
def test_nothing_is_ignored_in_silence(tables, settings, message):
    with pytest.warns(bp.FitWarning, match=message):
        bp.stan_data(small_study(**tables), bp.Model(reporting=1, **settings))
