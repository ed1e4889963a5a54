"""Data as programmes really give them. All are expected counts from closed forms, or simulated."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support import plain, simulated
from support.battery import outcome
from support.marks import misfit_allowed
from support.tables import rows_of

CURVE = bp.growth.VonBertalanffy(linf=120, k=0.3, a0=-0.1)


def first(result, name, **keys):
    return rows_of(bp.summary(result), name, **keys).iloc[0]


def caught(F, Z, start, end):
    """The share of fish caught between two times at large."""
    return F / Z * (np.exp(-Z * np.maximum(start, 0)) - np.exp(-Z * end))


@pytest.mark.parametrize(
    "dates",
    [np.linspace(0.005, 0.995, 100), np.linspace(0, 0.99, 100) ** 3, np.array([0.05, 0.9])],
    ids=["all year", "mostly early", "two cruises"],
)
@misfit_allowed
def test_fish_tagged_on_many_dates_give_the_true_rates(dates):
    releases = [
        {"release_time": year, "timing": date, "released": 50}
        for year in (1, 2, 3)
        for date in dates
    ]
    returns = [
        {
            "release_time": year,
            "recapture_time": year + later,
            "returned": 50 * caught(0.8, 1.8, later - dates, later + 1 - dates).sum(),
        }
        for year in (1, 2, 3)
        for later in range(6 - year)
    ]
    study, model = bp.Study(releases, returns), bp.Model(reporting=1, F=bp.Estimate())
    spread, at_mean = (bp.mle(study, model.replace(release_dates=x)) for x in ("spread", "mean"))
    assert [first(spread, name).estimate for name in "MF"] == pytest.approx([1, 0.8], rel=0.01)
    assert first(at_mean, "F").estimate < 0.95 * 0.8


def confined_study():
    """Line boats work in the north alone, and two fleets that seldom report work in the south."""
    fleets = {"line": ("N", 1, 0.9), "seine": ("S", 0.6, 0.1), "net": ("S", 0.4, 0.3)}
    releases = [
        {"release_time": year, "release_region": region, "released": 200}
        for year in (1, 2, 3)
        for region in "NS"
    ]
    returns = [
        {"release_time": year, "release_region": region, "recapture_region": region}
        | {"recapture_time": year + later, "fishery": fleet}
        | {"returned": 200 * caught(0.4, 0.7, later, later + 1) * share * rate}
        for year in (1, 2, 3)
        for later in range(6 - year)
        for fleet, (region, share, rate) in fleets.items()
    ]
    reporting = [{"fishery": fleet, "rate": rate} for fleet, (*_, rate) in fleets.items()]
    return bp.Study(releases, returns, reporting=reporting)


CONFINED = bp.Model(M=0.3, movement=0, F=bp.Estimate(by="region"))


def test_a_fishery_takes_no_share_where_it_is_never_seen():
    study = confined_study()
    # Two F, and the odds of two southern fleets in each of 5 years; or of three fleets everywhere.
    for where, shares in (("seen", 5), ("all", 20)):
        priors = bp.priors(study, CONFINED.replace(fishery_regions=where))
        assert len(rows_of(priors, "share_odds")) == shares
    table = [{"fishery": fleet, "rate": "estimate"} for fleet in ("line", "seine", "net")]
    by_fishery = bp.mle(study, CONFINED.replace(F=table))
    assert first(by_fishery, "F", region="S").estimate == pytest.approx(0.4, rel=1e-4)
    posterior = bp.fit(study, CONFINED, seed=1, engine="stanli")
    assert first(posterior, "F", region="N").estimate == pytest.approx(0.4, rel=0.02)


def test_a_table_of_shares_may_mix_zeros_with_estimates():
    shares = [
        {"region": region, "fishery": fleet, "share": "estimate" if works else 0}
        for region in "NS"
        for fleet in ("line", "seine", "net")
        for works in [(fleet == "line") == (region == "N")]
    ]
    result = bp.mle(confined_study(), CONFINED.replace(shares=shares))
    assert result.n_parameters == 3
    assert first(result, "shares", region="S", fishery="seine").estimate == pytest.approx(0.6, 1e-4)
    assert first(result, "F", region="N").estimate == pytest.approx(0.4, rel=1e-4)


def test_an_age_that_a_sampled_fishery_never_catches_is_a_zero():
    ages = {"surface": (1, 2), "deep": (2, 3)}
    samples = [
        {"time": 2010, "fishery": fleet, "length": float(CURVE.length(age + 0.5)), "fish": 50}
        for fleet in ages
        for age in ages[fleet]
    ]
    totals = [{"time": 2010, "fishery": fleet, "catch": 1000} for fleet in ages]
    table = bp.io.catch_at_age(samples, totals, CURVE).pivot_table("catch", "fishery", "age")
    assert table.to_numpy().tolist() == [[0, 500, 500], [500, 500, 0]]


@pytest.mark.parametrize(("date", "part"), [("2010-01-20", 0.05), ("2010-12-10", 0.94)])
def test_a_fish_joins_the_cohort_whose_length_is_nearest_on_its_date(date, part):
    lengths = CURVE.length(1 + part) * np.linspace(0.88, 1.12, 200)
    fish = {"tag": [f"T{n}" for n in range(200)], "date": date, "length": lengths}
    back = {"tag": ["T1"], "date": ["2011-03-01"]}
    dated, by_bounds = (
        bp.io.read_records(fish, back, growth=CURVE, slicing=how).releases
        for how in ("date", "bounds")
    )
    assert set(dated["cohort"]) == {2009}
    assert by_bounds.query("cohort != 2009")["released"].sum() > 50


def test_dated_length_samples_are_sliced_alike():
    lengths = CURVE.length(1.05) * np.linspace(0.88, 1.12, 20)
    samples = pd.DataFrame({"date": "2010-01-20", "length": lengths, "fish": 5})
    catch = bp.io.catch_at_age(samples, [{"time": 2010, "catch": 1000}], CURVE)
    assert catch.query("catch > 0")[["age", "catch"]].to_numpy().tolist() == [
        [1, pytest.approx(1000)]
    ]


def test_an_interval_ends_at_the_limits_of_a_uniform_prior():
    tagged = simulated.aged_releases(released=100)
    study = simulated.simulated_study(tagged, simulated.truth(M=0.2), plain.Setup(last_age=5))
    free, limited = (
        first(bp.mle(study, bp.Model(reporting=1, M=M)), "M")
        for M in (bp.Estimate(), bp.Uniform(0.15, 0.25))
    )
    assert free.lower < 0.15 <= limited.lower < 0.2 < limited.upper <= 0.25 < free.upper


def test_a_plan_says_that_an_unmixed_ratio_needs_a_mixing_period():
    with pytest.warns(bp.FitWarning, match="unmixed_ratio.*mixing"):
        bp.design.precision(bp.design.Plan(unmixed_ratio=0.3))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("M", "F", "ages", "step"),
    [
        (0.05, 0.1, 10, 1),
        (0.05, 0.1, 15, 1),
        (0.3, 0.3, 2, 1),
        (2.5, 1.2, 4, 0.25),
        (0.8, 0.5, 15, 0.25),
    ],
)
def test_the_default_prior_on_M_holds_for_long_and_short_lives(M, F, ages, step):
    tagged = simulated.aged_releases(ages=1 + step * np.arange(ages), released=1000)
    setup = plain.Setup(step=step, last_age=1 + step * (ages + 3))
    study = simulated.simulated_study(tagged, simulated.truth(M=M, F=F), setup, catch_cv=0.2)
    posterior = bp.fit(study.replace(step=step), bp.Model(reporting=1), seed=1, engine="stanli")
    estimates = rows_of(bp.summary(posterior), "M")["estimate"].unique()
    assert estimates.mean() == pytest.approx(M, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "trial",
    ["Schools of 8", "Tagging all year", "Raised fourfold, plain model"],
)
def test_intervals_cover_on_fish_simulated_one_by_one(trial):
    """A sample of the battery that docs/validation.md reports."""
    table = pd.DataFrame([outcome(trial, "mle", seed) for seed in range(12)])
    # Twelve studies measure a coverage of 90% to about 6 points.
    assert table[["M", "F", "abundance"]].mean().min() > 0.72
