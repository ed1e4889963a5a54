"""High-reward tags, observers, seeding and double tags, each inside the one model."""

import numpy as np
import pytest

import brownie_petersen as bp
from support import plain, pollock, simulated
from support.reference import reference
from support.tables import assert_sampled_well, row_of, rows_of, small_study

REWARD = ((None, "reward"), (None, "standard"))
OBSERVER = (("observed", "standard"), ("unobserved", "standard"))


@pytest.mark.parametrize("keys", [REWARD, OBSERVER], ids=["high reward", "observers"])
@pytest.mark.parametrize(
    ("true_rate", "exploitation_bias", "reporting_bias"),
    [(1, 0, 0), (0.95, -0.05, 0.05), (0.9, -0.10, 0.11), (0.8, -0.20, 0.25)],
)
def test_pollock_closed_forms_and_biases(keys, true_rate, exploitation_bias, reporting_bias):
    study = pollock.design(dict(zip(keys, (true_rate, 0.6), strict=True)))
    table = bp.summary(bp.mle(study, pollock.model(dict(zip(keys, (1, "estimate"), strict=True)))))
    if keys is REWARD:
        returned = study.returns.groupby("tag_type")["returned"].sum()
        closed_form = (returned["standard"] / 3000) / (returned["reward"] / 300)
    else:
        returned = study.returns.groupby("fishery")["returned"].sum()
        closed_form = (returned["unobserved"] / 0.9) / (returned["observed"] / 0.1)
    reporting = row_of(table, "reporting").estimate
    assert reporting == pytest.approx(closed_form, rel=1e-5)
    assert reporting / 0.6 - 1 == pytest.approx(reporting_bias, abs=0.005)
    np.testing.assert_allclose(
        rows_of(table, "exploitation")["estimate"] / 0.4 - 1, exploitation_bias, atol=1e-4
    )
    np.testing.assert_allclose(rows_of(table, "survival")["estimate"], 0.5, atol=1e-4)


def test_the_combined_model_needs_only_one_rate_to_be_known():
    true = {
        ("observed", "reward"): 1,
        ("observed", "standard"): 0.9,
        ("unobserved", "reward"): 0.8,
        ("unobserved", "standard"): 0.6,
    }
    assumed = {keys: 1 if rate == 1 else "estimate" for keys, rate in true.items()}
    table = bp.summary(bp.mle(pollock.design(true), pollock.model(assumed)))
    found = {
        (row.fishery, row.tag_type): row.estimate
        for row in rows_of(table, "reporting").itertuples()
    }
    assert found == pytest.approx({keys: rate for keys, rate in true.items() if rate < 1}, abs=1e-4)
    weighted = row_of(table, "reporting_weighted", time=1, tag_type="standard")
    assert weighted.estimate == pytest.approx(0.1 * 0.9 + 0.9 * 0.6, abs=1e-4)


def test_seeding_alone_decides_reporting_and_its_error_reaches_F():
    trials = {"seeded": [20, 30], "reported": [12, 23]}
    study = bp.Study(
        {"release_time": [1], "released": [10_000]},
        {"release_time": [1], "recapture_time": [1], "returned": [1400]},
        seeding=trials,
    )
    table = bp.summary(bp.mle(study, bp.Model(M=0.2)))
    reporting, exploitation = row_of(table, "reporting"), row_of(table, "exploitation")
    assert [reporting.estimate, reporting.sd] == pytest.approx(
        [0.7, np.sqrt(0.7 * 0.3 / 50)], rel=1e-4
    )
    relative_variance = 0.3 / (0.7 * 50) + 0.86 / 1400
    assert exploitation.sd / exploitation.estimate == pytest.approx(
        np.sqrt(relative_variance), rel=1e-3
    )


def test_trials_inform_the_rate_of_their_own_time():
    trials = {
        "time": [2001, 2002, 2003, 2004],
        "seeded": 100_000,
        "reported": [40_000, 40_000, 90_000, 90_000],
    }
    for reporting in (None, bp.Estimate(by="time", breaks=[2001, 2003])):
        table = bp.summary(
            bp.mle(small_study(seeding=trials), bp.Model(M=0.2, reporting=reporting))
        )
        assert rows_of(table, "reporting")["estimate"].tolist() == pytest.approx(
            [0.4, 0.4, 0.9, 0.9], abs=1e-3
        )


@pytest.mark.slow
def test_iotc_with_both_fisheries_and_reporting_estimated():
    study, _ = bp.load(reference("iotc-yellowfin"), step=0.5)
    model = bp.Model(
        reporting={"fishery": ["purse-seine", "other"], "rate": [1, "estimate"]},
        mixing=2,
        shedding=0.03,
        catch_cv=0.3,
        dispersion=bp.Estimate(),
    )
    posterior = bp.fit(study, model, seed=1, engine="stanli")
    assert_sampled_well(posterior)
    assert row_of(bp.summary(posterior), "reporting", fishery="other").upper < 0.5


def test_carp_as_it_is_with_shedding_from_its_double_tags():
    study, _ = bp.load(reference("carp"))
    study = study.replace(releases=study.releases.assign(timing=0.5))
    model = bp.Model(reporting=1, retention=bp.Estimate(), shedding=bp.Estimate(), catch_cv=0.05)
    with pytest.warns(bp.FitWarning) as misfits:
        posterior = bp.fit(study, model, seed=1, engine="stanli")
    assert any("tags per fish caught fall" in str(misfit.message) for misfit in misfits)
    assert_sampled_well(posterior)
    table = bp.summary(posterior)
    # 23 of the 406 fish came back with one tag; the fit must expect about as many.
    expected = posterior.expected["returned"]
    one_tag = expected.where(expected["outcome_tags_left"] == 1).sum("outcome")
    assert one_tag.quantile(0.05) < 23 < one_tag.quantile(0.95)
    assert row_of(table, "shedding").lower > 0


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        (
            dict.fromkeys(("reporting", "tag_survival", "retention"), bp.Estimate()),
            "tag_survival, retention, reporting",
        ),
        ({"reporting": 1, "tag_mortality": bp.Estimate()}, "M, tag_mortality"),
        ({"reporting": 1, "shedding": bp.Estimate()}, "M, shedding"),
        ({"reporting": bp.Estimate(by="age")}, "reporting"),
    ],
)
def test_an_unidentifiable_combination_is_named_before_sampling(settings, named, monkeypatch):
    monkeypatch.setattr("brownie_petersen.inference.fit.sample", None)
    with pytest.raises(bp.FitWarning, match=f"cannot separate .*{named}"):
        bp.fit(small_study(), bp.Model(**settings), engine="stanli")


def test_reporting_with_no_evidence_is_named_even_where_it_is_weakly_identified(monkeypatch):
    monkeypatch.setattr("brownie_petersen.inference.fit.sample", None)
    study = simulated.simulated_study(
        simulated.timed_releases(range(1, 6)),
        simulated.truth(F=lambda keys: 0.1 * keys["time"], reporting=0.5),
        plain.Setup(last_time=6),
    )
    with pytest.raises(bp.FitWarning, match="reporting is estimated with no direct evidence"):
        bp.fit(study, bp.Model(reporting=bp.Estimate()), engine="stanli")
