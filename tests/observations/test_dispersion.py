"""Dispersion belongs to the release event. All data but the yellowfin's are simulated."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support import plain, simulated
from support.tables import row_of, rows_of


def dealt_into_groups(study, count):
    """The same fish, each given a label that means nothing."""
    random, releases, returns = np.random.default_rng(1), [], []
    for release in study.releases.to_dict("records"):
        own = study.returns[study.returns["release_age"] == release["release_age"]]
        fates = [*own["returned"], release["released"] - own["returned"].sum()]
        dealt = random.multinomial(np.round(fates).astype(int), np.full(count, 1 / count))
        for group, fish in enumerate(dealt.T):
            releases.append(release | {"group": f"G{group}", "released": fish.sum()})
            returns.append(own.assign(group=f"G{group}", returned=fish[:-1]))
    return study.replace(releases=releases, returns=pd.concat(returns, ignore_index=True))


def dispersion_of(result):
    return rows_of(bp.summary(result), "dispersion")["estimate"].iloc[0]


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
@pytest.mark.parametrize("error", ["multinomial", "negative-binomial"])
def test_a_meaningless_label_changes_no_estimate(yellowfin, error):
    model = yellowfin[1].replace(returns_error=error, M=0.6)
    whole, split = (
        bp.summary(bp.mle(dealt_into_groups(yellowfin[0], count), model)) for count in (1, 20)
    )
    assert row_of(whole, "dispersion").estimate > 8
    for name in ("F", "abundance"):
        figures = [rows_of(table, name)[["estimate", "sd"]] for table in (split, whole)]
        np.testing.assert_allclose(*figures, rtol=0.01)


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
@pytest.mark.slow
def test_each_release_may_have_luck_of_its_own(yellowfin):
    split, model = dealt_into_groups(yellowfin[0], 20), yellowfin[1].replace(M=0.6)
    shared, own = (bp.mle(split, model.replace(release_unit=unit)) for unit in ("event", "release"))
    assert dispersion_of(own) < dispersion_of(shared) / 3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_a_meaningless_label_hides_no_misfit(yellowfin):
    split = dealt_into_groups(yellowfin[0], 20)
    worst = bp.check(bp.fit(split, yellowfin[1], seed=1, engine="stanli"))[0]
    assert (worst.severity, worst.check) == ("serious", "odd release")
    assert "age 2.5 disagrees with the rest" in worst.finding
    findings = bp.check(bp.mle(split, yellowfin[1].replace(dispersion=1, M=0.6)))
    assert next(one for one in findings if one.check == "overdispersion").figure > 8


def two_groups(seed):
    tagged = [
        release
        for group in ("calm", "schooling")
        for release in simulated.timed_releases(range(1, 9), released=3000, group=group)
    ]
    value = simulated.truth(dispersion=lambda keys: 8 if keys["group"] == "schooling" else 1)
    return simulated.simulated_study(tagged, value, plain.Setup(last_time=10), seed)


def test_dispersion_may_be_exactly_one_for_some_releases():
    table = [{"group": "calm", "rate": 1}, {"group": "schooling", "rate": "estimate"}]
    model = bp.Model(reporting=1, F=bp.Estimate(), dispersion=table)
    fitted = rows_of(bp.summary(bp.mle(two_groups(1), model)), "dispersion", group="schooling")
    assert fitted["lower"].iloc[0] < 8 < fitted["upper"].iloc[0] < 16
    assert len(rows_of(bp.priors(two_groups(1), model), "dispersion")) == 1


@pytest.mark.parametrize(
    ("name", "key", "levels"),
    [("dispersion", "release_time", [1, 3]), ("M", "time", [1, 4]), ("reporting", "time", [2, 9])],
)
@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_any_set_of_labels_may_share_one_estimate(name, key, levels):
    table = [
        {key: level, "rate": "estimate", "shared": "these" if level in levels else "the rest"}
        for level in range(1, 11 if key == "time" else 9)
    ]
    settings = {"reporting": 1, "M": 0.2, "F": 0.3} | {name: table}
    study, model = two_groups(1), bp.Model(**settings)
    assert len(rows_of(bp.priors(study, model), name)) == 2
    rows = rows_of(bp.summary(bp.mle(study, model)), name)
    assert rows.groupby(rows[key].isin(levels))["estimate"].nunique().tolist() == [1, 1]
    assert rows["estimate"].nunique() == 2


@pytest.mark.parametrize("released", [20, 100])
def test_a_stated_dispersion_widens_small_releases_and_moves_nothing(released):
    tagged = simulated.timed_releases(range(1, 9), released=released)
    study = simulated.simulated_study(tagged, simulated.truth(M=0.2), plain.Setup(last_time=10))
    model = bp.Model(reporting=1, F=bp.Estimate())
    exact, dispersed, earlier = (
        rows_of(bp.summary(bp.mle(study, model.replace(**settings))), "M").iloc[0]
        for settings in ({}, {"dispersion": 4}, {"dispersion": 4, "quasi_likelihood": "never"})
    )
    assert dispersed.estimate == pytest.approx(0.2, rel=1e-4)
    assert dispersed.sd == pytest.approx(2 * exact.sd, rel=1e-3)
    assert earlier.estimate != pytest.approx(0.2, rel=0.02)


def test_an_estimate_repeated_in_each_year_is_named_and_can_be_shared():
    study, times = two_groups(1).without_releases(group="schooling"), range(1, 11)
    model = bp.Model(M=0.2, F=bp.Estimate())

    def error_of_F(rows):
        table = bp.summary(bp.mle(study, model.replace(reporting=rows)))
        return rows_of(table, "F")["sd"].iloc[0]

    one = {"rate": 0.95, "sd": 0.02}
    with pytest.warns(bp.FitWarning, match="stand in 10 rows.*column called shared"):
        repeated = error_of_F([one | {"time": time} for time in times])
    shared = error_of_F([one | {"time": time, "shared": "survey"} for time in times])
    assert shared == pytest.approx(error_of_F([one]), rel=1e-4)
    assert shared > repeated


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_nor_does_a_region_that_is_only_a_label_or_a_table_of_one_shared_value(yellowfin):
    split, model = dealt_into_groups(yellowfin[0], 4), yellowfin[1].replace(M=0.6, mixing=0)
    table = [{"group": f"G{n}", "rate": "estimate", "shared": "all"} for n in range(4)]
    as_regions = split.replace(
        **{
            n: getattr(split, n).rename(columns={"group": "release_region"})
            for n in ("releases", "returns")
        }
    )
    found = [bp.mle(split, model.replace(dispersion=table)), bp.mle(as_regions, model)]
    whole = dispersion_of(bp.mle(yellowfin[0], model))
    assert list(map(dispersion_of, found)) == pytest.approx([whole, whole], rel=0.01)


def test_releases_whose_dispersion_is_fixed_are_still_checked():
    table = [{"group": "calm", "rate": "estimate"}, {"group": "schooling", "rate": 1}]
    with pytest.warns(bp.FitWarning) as caught:
        bp.mle(two_groups(1), bp.Model(reporting=1, F=bp.Estimate(), dispersion=table))
    assert any(
        "overdispersed" in str(w.message) and "all releases" in str(w.message) for w in caught
    )
