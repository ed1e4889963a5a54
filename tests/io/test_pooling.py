import pandas as pd
import pytest

import brownie_petersen as bp
from support import plain, simulated
from support.tables import catch, returns, row_of, small_study


def test_pooled_expected_counts_give_the_same_rates_and_the_summed_abundance():
    tagged = [
        r
        for r in simulated.aged_releases((2000, 2000.5), (0.5, 1, 1.5, 2, 2.5))
        if (r["cohort"] + r["release_age"]) % 1 == 0
    ]
    setup = plain.Setup(step=0.5, last_age=6)
    fine = simulated.simulated_study(tagged, simulated.truth(), setup, catch_cv=0.01)
    with pytest.warns(bp.FitWarning, match="lack some of their parts"):
        study = bp.io.pool(fine, step=1)
    assert (study.step, study.last_age, set(study.releases["cohort"])) == (1, 5, {2000})
    assert study.releases["released"].sum() == fine.releases["released"].sum()
    table = bp.summary(bp.mle(study, bp.Model(reporting=1)))
    assert [row_of(table, name, age=2).estimate for name in "MF"] == pytest.approx(
        [0.2, 0.3], rel=1e-3
    )
    # At the start of 2001, one cohort is 0.5 and the other has lived half a year longer.
    assert row_of(table, "abundance", age=1).estimate == pytest.approx(1e6 * (1 + 0.7788), rel=1e-3)


def test_releases_late_in_the_new_period_keep_their_timing():
    study = bp.Study(
        {"release_time": [2000, 2000.75], "released": [100, 300], "timing": [0, 0.5]},
        {"release_time": [2000, 2000.75], "recapture_time": [2001.75, 2002], "returned": 5},
        step=0.25,
    )
    pooled = bp.io.pool(study, step=1)
    assert pooled.releases["timing"].tolist() == pytest.approx([0.75 * 0.875])
    assert (pooled.last_time, pooled.returns["returned"].sum()) == (2001, 5)  # 2002 is not complete


def test_fisheries_can_be_joined_or_dropped():
    caught = pd.concat([catch(fishery=name) for name in "abc"]).iloc[:-1]
    study = small_study(returns=returns(fishery=list("abc") * 3), catch=caught)
    with pytest.warns(bp.FitWarning, match="1 of 8 pooled cells of catch"):
        joined = bp.io.pool(study, join={"fishery": {"A": "net", "*": "line"}})
    assert joined.catch.groupby("fishery")["catch"].first().to_dict() == {"line": 2800, "net": 1400}
    assert joined.returns.groupby("fishery")["returned"].sum().to_dict() == {"line": 131, "net": 28}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 1.5}, "whole multiple"),
        ({"drop": "fleet"}, "Choose from"),
        ({"step": 2}, "cannot be summed"),
        ({"join": {"fishery": {"x": "y"}}}, "matches no fishery"),
    ],
)
def test_faults(options, message):
    with pytest.raises(bp.DataError, match=message):
        bp.io.pool(small_study(reporting={"age": ["1+"], "rate": 0.5}), **options)


def test_a_grid_that_misses_zero_keeps_its_origin():
    tagged = simulated.timed_releases((2000.5, 2002.5, 2004.5))
    fine = simulated.simulated_study(tagged, simulated.truth(), plain.Setup(last_time=2007.5))
    table = bp.summary(bp.mle(bp.io.pool(fine, step=2), bp.Model(reporting=1, F=bp.Estimate())))
    found = [row_of(table, "M").estimate, row_of(table, "F", time=2002.5).estimate]
    assert found == pytest.approx([0.2, 0.3], rel=1e-4)


def test_a_fishery_with_returns_but_no_catch_leaves_the_pooled_catch_unobserved():
    with pytest.warns(bp.FitWarning, match="not in catch"):
        study = small_study(returns=returns(fishery=list("aab") * 3), catch=catch(fishery="a"))
    with (
        pytest.warns(bp.FitWarning, match="4 of 4"),
        pytest.raises(bp.DataError, match="catch has no rows"),
    ):
        bp.io.pool(study, drop="fishery")


def half_years(**tables):
    return bp.Study(
        {"release_time": [2000], "released": 100},
        {"release_time": 2000, "recapture_time": [2000, 2001, 2001.5], "returned": [5, 4, 0]},
        step=0.5,
        **tables,
    )


def test_effort_with_a_part_missing_is_not_summed():
    with pytest.warns(bp.FitWarning, match="1 of 2 pooled cells of effort"):
        pooled = bp.io.pool(half_years(effort={"time": [2000, 2000.5, 2001], "effort": 10}), step=1)
    assert pooled.effort["time"].tolist() == [2000, 2000]


def test_a_closed_season_pools_with_an_open_one():
    caught = {
        "time": [2000, 2000.5, 2001, 2001.5],
        "catch": [900, 0, 700, 0],
        "cv": [0.2, None, 0.3, None],
    }
    assert bp.io.pool(half_years(catch=caught), step=1).catch[
        ["catch", "cv"]
    ].to_numpy().tolist() == [[900, 0.2], [700, 0.3]]


def test_seeding_trials_are_not_pooled_over_fisheries():
    seeding = {"fishery": ["net", "line"], "seeded": [500, 20], "reported": [450, 2]}
    study = small_study(returns=returns(fishery=["net", "line", "net"] * 3), seeding=seeding)
    with pytest.raises(bp.DataError, match="Seeding trials cannot be pooled"):
        bp.io.pool(study, drop="fishery")
    assert bp.io.pool(study, drop="fishery", seeding=None).seeding is None


def test_catch_cvs_are_averaged_by_catch():
    parts = [catch(fishery="net", cv=0.1, catch=3000), catch(fishery="line", cv=0.5, catch=1000)]
    pooled = bp.io.pool(small_study(catch=pd.concat(parts)), drop="fishery").catch
    assert pooled["cv"].tolist() == pytest.approx([0.2] * 4)


def test_trials_are_not_pooled_over_time_nor_effort_over_fisheries():
    seeding = {"time": [2000, 2000.5], "seeded": [500, 20], "reported": [450, 4]}
    with pytest.raises(bp.DataError, match="Seeding trials cannot be pooled"):
        bp.io.pool(half_years(seeding=seeding), step=1)
    study = small_study(
        returns=returns(fishery=["net", "line", "net"] * 3),
        effort={"time": 2001, "fishery": ["net", "line"], "effort": [900, 1e6]},
    )
    with pytest.raises(bp.DataError, match="efforts of two fisheries"):
        bp.io.pool(study, drop="fishery")
