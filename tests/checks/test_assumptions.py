"""Findings about priors, fisheries and ages, and their advice. The data are simulated."""

import numpy as np
import pytest

import brownie_petersen as bp
from support import plain, simulated
from support.marks import misfit_allowed

SETUP = plain.Setup(last_age=6)
TAGGED = simulated.aged_releases((2000, 2001))
STUDY = simulated.simulated_study(TAGGED, simulated.truth(M=0.3), SETUP, catch_cv=0.2)


def found(result, check):
    return [one for one in bp.check(result, max_refits=0) if one.check == check]


def sampled(study, model):
    return bp.fit(study, model, seed=1, engine="stanli")


@misfit_allowed
@pytest.mark.parametrize("method", [bp.mle, sampled])
def test_a_prior_that_the_data_contradict_is_named(method):
    right, wrong = (method(STUDY, bp.Model(reporting=1, M=bp.Normal(M, 0.03))) for M in (0.3, 0.55))
    assert not found(right, "prior conflict")
    (finding,) = found(wrong, "prior conflict")
    M = bp.summary(wrong).query("parameter == 'M'")["estimate"].iloc[0]
    assert (finding.severity, "stated prior on M" in finding.finding) == ("serious", True)
    assert finding.figure == pytest.approx((M - 0.55) / 0.03, rel=0.05)


def two_fisheries(reporting_of_b):
    """The model is told that both fisheries report 80% of tags."""
    setup = plain.Setup(last_age=6, fisheries=("a", "b"), returns_name_fishery=True)
    value = simulated.truth(
        reporting=lambda keys: reporting_of_b if keys["fishery"] == "b" else 0.8, shares=0.5
    )
    return simulated.simulated_study(TAGGED, value, setup, catch_cv=0.1, by_fishery=True)


@misfit_allowed
def test_fisheries_that_disagree_are_named():
    model = bp.Model(reporting=0.8, shares=bp.Estimate())
    assert not found(bp.mle(two_fisheries(0.8), model), "fisheries")
    (finding,) = found(bp.mle(two_fisheries(0.4), model), "fisheries")
    assert "tags for each fish caught" in finding.finding
    assert abs(finding.figure) == pytest.approx(np.log(2), rel=0.15)


def test_ages_from_lengths_make_abundance_less_sure():
    model = bp.Model(reporting=1)
    assert not found(bp.mle(STUDY, model), "ages")
    (finding,) = found(bp.mle(STUDY.replace(ages_from_lengths=True), model), "ages")
    assert (finding.severity, "abundance by cohort" in finding.finding) == ("caution", True)


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
@pytest.mark.slow
def test_a_reporting_rate_that_the_prior_decides_is_never_a_mere_note():
    # Few tags come back, and they cannot tell light fishing from poor reporting.
    value, tagged = simulated.truth(F=0.05, reporting=0.5), simulated.timed_releases(released=500)
    study = simulated.simulated_study(tagged, value, plain.Setup(last_time=5))
    posterior = sampled(study, bp.Model(reporting="estimate"))
    (finding,) = (one for one in found(posterior, "prior") if "reporting" in one.finding)
    assert finding.severity == "caution"
    assert "F or abundance scales with it" in finding.advice


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_no_finding_advises_a_mixing_period_that_is_already_set():
    releases = [
        {"release_time": time, "release_region": region} for time in (1, 2) for region in "EW"
    ]
    returns = [
        release
        | {"recapture_time": time, "recapture_region": region}
        | {"returned": (90 if region == release["release_region"] else 15) * 0.6**time}
        for release in releases
        for region in "EW"
        for time in range(release["release_time"], 6)
    ]
    study, model = (
        bp.Study([one | {"released": 800} for one in releases], returns),
        bp.Model(reporting=1, F=bp.Estimate()),
    )
    findings = bp.check(bp.mle(study, model.replace(mixing=2)))
    said = " ".join(one.finding + one.advice for one in findings)
    assert "came back from another region" in said
    assert "mixing=" not in said


def test_an_mle_and_its_export_warn_of_plain_misfit(yellowfin, tmp_path):
    model = yellowfin[1].replace(dispersion=1, M=0.6, F=bp.Estimate())
    with pytest.warns(bp.FitWarning) as fitting:
        result = bp.mle(yellowfin[0], model)
    with pytest.warns(bp.FitWarning) as exporting:
        bp.export(result, tmp_path)
    for caught in (fitting, exporting):
        assert any("overdispersed" in str(one.message) for one in caught)


@misfit_allowed
def test_catches_with_a_cv_of_their_own_are_checked_beside_an_estimated_one():
    errors = np.exp(0.5 * (-1) ** np.arange(len(STUDY.catch)))
    catch = STUDY.catch.assign(catch=STUDY.catch["catch"] * errors)
    catch = catch.assign(cv=np.where(catch["cohort"] == 2000, 0.05, np.nan))
    result = bp.mle(STUDY.replace(catch=catch), bp.Model(reporting=1, F=0.3, catch_cv="estimate"))
    assert [one.severity for one in found(result, "catch CV")] == ["serious"]
