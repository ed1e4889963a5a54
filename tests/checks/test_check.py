import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from brownie_petersen.checks import releases as release_checks
from brownie_petersen.results.container import leave_one_out_weights
from brownie_petersen.results.fitted import Fitted
from support import plain, simulated
from support.reference import expected, reference
from support.tables import small_study

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")

MISFITS = {"overdispersion", "odd release", "mixing", "taggers", "conflict", "catch CV"}
TAGGED = [
    release | {"group": group}
    for release in simulated.aged_releases(cohorts=(2000, 2001), released=700)
    for group in "ABC"
]


def fit(seed=1, true=None, mixing=0, true_cv=0.15, draws=1000, chains=4, **settings):
    setup = plain.Setup(last_age=6, mixing=mixing)
    study = simulated.simulated_study(TAGGED, simulated.truth(**true or {}), setup, seed, true_cv)
    study = study.replace(catch=study.catch.drop(columns="cv"))
    model = bp.Model(reporting=1, catch_cv=0.15, **settings)
    return bp.fit(study, model, seed=seed, engine="stanli", draws=draws, chains=chains)


def finding(posterior, check):
    found = [one for one in bp.check(posterior) if one.check == check]
    assert found, bp.check(posterior)
    return found[0]


def test_yellowfin(yellowfin_posterior, tmp_path):
    bp.save(yellowfin_posterior, tmp_path / "fit.nc")
    findings = bp.check(bp.load_result(tmp_path / "fit.nc"))
    worst = findings[0]
    # The noise moves abundance by about two standard errors, so its rank depends on the draws.
    noise, prior = sorted(findings[1:3], key=lambda one: one.check)
    assert (worst.severity, worst.check) == ("serious", "odd release")
    assert "age 2.5 disagrees" in worst.finding
    moves = re.search(r"M at age 1 from (\S+) to (\S+),", worst.advice).groups()
    assert list(map(float, moves)) == pytest.approx([0.045, 0.81], abs=0.05)
    assert "estimating release_cv and returns_cv would multiply" in noise.finding
    assert noise.figure == pytest.approx(1.41, abs=0.01)
    assert "prior, not the data, decides M" in prior.finding
    table = findings.to_frame()
    assert table["finding"].tolist() == [one.finding for one in findings]
    assert "Findings, worst first" in str(findings)


@pytest.mark.slow
def test_yellowfin_with_no_dispersion_is_overdispersed_and_fit_says_so(yellowfin):
    with pytest.warns(bp.FitWarning, match="overdispersed"):
        posterior = bp.fit(
            yellowfin[0], yellowfin[1].replace(dispersion=1), seed=1, engine="stanli"
        )
    assert finding(posterior, "overdispersion").figure > 5


@pytest.mark.slow
def test_planted_overdispersion():
    assert finding(fit(true={"dispersion": 3}), "overdispersion").figure == pytest.approx(
        3, rel=0.4
    )


def test_planted_odd_release():
    odd = {"cohort": 2001, "release_age": 2, "group": "B"}
    posterior = fit(true={"tag_survival": lambda keys: 0.6 if keys.items() >= odd.items() else 1})
    event, release = (one for one in bp.check(posterior) if one.check == "odd release")
    event, release = sorted((event, release), key=lambda one: "group" in one.finding)
    assert "cohort 2001, age 2 disagrees with the rest" in event.finding
    assert "cohort 2001, age 2, group B disagrees with those released beside" in release.finding
    assert event.figure == pytest.approx(2.6 / 3, abs=0.1)
    assert release.figure == pytest.approx(0.6 / (2.6 / 3), abs=0.1)


@pytest.mark.slow
def test_planted_short_mixing():
    found = finding(
        fit(true={"F_unmixed": lambda k: 0.3 if k["liberty"] == 0 else 0.18}, mixing=2), "mixing"
    )
    assert "mixing=1" in found.advice
    posterior = fit(true={"F_unmixed": 0.18}, mixing=2)
    posterior = bp.fit(
        bp.inputs(posterior)[0], bp.inputs(posterior)[1].replace(mixing=1), seed=1, engine="stanli"
    )
    assert "mixing=2" in finding(posterior, "mixing").advice


@pytest.mark.slow
def test_planted_tagger_effect():
    posterior = fit(true={"tag_survival": lambda keys: 0.85 if keys["group"] == "C" else 1})
    assert "group 'C'" in finding(posterior, "taggers").finding


def test_planted_conflict():
    assert finding(fit(true={"tag_mortality": 0.3}, true_cv=0.1), "conflict").figure < -0.05


@pytest.mark.parametrize(("true_cv", "severity"), [(0.6, "serious"), (0.005, "note")])
@pytest.mark.slow
def test_planted_catch_scatter(true_cv, severity):
    found = finding(fit(true_cv=true_cv), "catch CV")
    assert (found.severity, found.figure > 1) == (severity, true_cv > 0.15)


def test_planted_lack_of_information():
    tagged = [TAGGED[0] | {"released": 1}, *(one for one in TAGGED if one["release_age"] > 1)]
    study = simulated.simulated_study(tagged, simulated.truth(), plain.Setup(last_age=6), seed=1)
    found = finding(bp.fit(study, bp.Model(reporting=1), seed=1, engine="stanli"), "prior")
    assert "decides M (age 1)" in found.finding


@pytest.mark.slow
def test_planted_lack_of_convergence():
    posterior = fit()
    assert bp.check(posterior) == []
    posterior.posterior["M"].values[0] += 0.1
    assert "R-hat" in finding(posterior, "convergence").finding


@pytest.mark.slow
def test_clean_studies_seldom_raise_a_false_finding():
    raised = [
        MISFITS & {one.check for one in bp.check(fit(seed, draws=500, chains=2), max_refits=2)}
        for seed in range(100)
    ]
    print("clean simulated studies with a false finding:", [checks for checks in raised if checks])
    assert sum(map(bool, raised)) <= 10


def test_weighting_and_refitting_predict_a_release_alike():
    fitted = Fitted(fit())
    weighted, refitted = (
        method(fitted, 4) for method in (release_checks._by_weighting, release_checks._by_refitting)
    )
    assert weighted.is_reliable
    assert weighted.expected == pytest.approx(refitted.expected, rel=0.01)


def test_leave_one_out_weights_recover_a_known_posterior():
    """Without its one observation of 1 (sd 2), the posterior N(0.2, 0.8) is the prior N(0, 1)."""
    draws = np.random.default_rng(0).normal(0.2, np.sqrt(0.8), 20_000)
    weights, shape = leave_one_out_weights(stats.norm.logpdf(1, draws, 2))
    assert (abs(weights @ draws) < 0.03, shape < 0.7) == (True, True)


def test_releases_that_were_not_refitted_are_said_to_be_untested(yellowfin_posterior):
    assert "releases untested" in set(
        bp.check(yellowfin_posterior, max_refits=0).to_frame()["check"]
    )


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("hoenig", {"reporting": 0.18}),
        ("jiang", {"reporting": 0.43, "M": bp.Estimate(by="time", breaks=[1991, 2000])}),
    ],
)
def test_pearson_chi_square_matches_the_references(name, settings):
    result, known = bp.mle(bp.load(reference(name))[0], bp.Model(**settings)), expected(name)
    assert result.pearson == pytest.approx(known["pearson_all_cells"], abs=2e-3)
    assert result.degrees_of_freedom == known["df"]
    assert ("overdispersion" in {one.check for one in bp.check(result)}) == (name == "jiang")


@pytest.mark.slow
def test_the_smallest_studies_can_be_checked():
    one_cell = bp.Study(
        {"release_time": 1, "released": 50}, {"release_time": 1, "recapture_time": 1, "returned": 0}
    )
    doubles = bp.Study(
        double_tags=pd.DataFrame({"liberty": [1, 1], "tags_left": [1, 2], "fish": 30})
    )
    for study, model in (
        (one_cell, bp.Model(reporting=1, M=0.2)),
        (doubles, bp.Model(shedding=bp.Estimate())),
        (
            small_study(),
            bp.Model(reporting=1, mixing=9, returns_error="negative-binomial", dispersion=2),
        ),
    ):
        for result in (bp.fit(study, model, seed=1, engine="stanli"), bp.mle(study, model)):
            assert not MISFITS & {one.check for one in bp.check(result)}


def scatters(study, **settings):
    fitted = Fitted(bp.mle(study, bp.Model(reporting=1, **settings)))
    return [fitted.scatter(kind) for kind in ("returns", "catch")]


@pytest.mark.slow
def test_an_mle_leaves_each_kind_of_data_the_freedom_that_its_squares_have():
    tagged, setup = simulated.aged_releases((2000, 2001)), plain.Setup(last_age=6)
    found = np.array(
        [
            scatters(simulated.simulated_study(tagged, simulated.truth(), setup, seed, 0.1))
            for seed in range(100)
        ]
    )
    squares, freedom = found.mean(axis=0).T
    assert freedom.sum() == pytest.approx(30 + 12 - 16, abs=0.5)  # observations less parameters
    assert np.all(abs(squares - freedom) < 3 * np.sqrt(2 * freedom / 100))


@pytest.mark.slow
def test_sparse_returns_do_not_make_an_mle_look_overdispersed():
    tagged = simulated.timed_releases((0, 0.25, 0.5, 0.75), released=200)
    value, setup = simulated.truth(M=1.2, F=0.4), plain.Setup(last_time=8, step=0.25)
    model = bp.Model(reporting=1, F=bp.Estimate())
    flagged = [
        one.severity
        for seed in range(100)
        for one in bp.check(bp.mle(simulated.simulated_study(tagged, value, setup, seed), model))
        if one.check == "overdispersion"
    ]
    assert len(flagged) <= 4  # 1 is expected
    assert "serious" not in flagged


def test_an_mle_does_not_blame_the_returns_for_noisy_catches():
    study = simulated.simulated_study(TAGGED, simulated.truth(), plain.Setup(last_age=6), 1, 0.5)
    study, model = study.replace(catch=study.catch.assign(cv=0.1)), bp.Model(reporting=1)
    found = {one.check for one in bp.check(bp.mle(study, model.replace(F=bp.Estimate())))}
    assert found == {"catch CV"}
    ignored = bp.mle(study, model.replace(weights={"catch": 0}))
    alone = bp.mle(study.replace(catch=None), model)
    assert not MISFITS & {one.check for one in bp.check(ignored)}
    assert [ignored.pearson, ignored.degrees_of_freedom] == pytest.approx(
        [alone.pearson, alone.degrees_of_freedom], rel=1e-4
    )


def test_a_cluster_of_tags_where_almost_none_is_expected_is_found():
    tagged, setup = simulated.timed_releases(), plain.Setup(last_time=14)
    study = simulated.simulated_study(tagged, simulated.truth(F=0.5), setup)
    returns = study.returns
    last = (returns["release_time"] == 1) & (returns["recapture_time"] == 14)
    study = study.replace(returns=returns.assign(returned=returns["returned"].mask(last, 5)))
    found = finding(bp.mle(study, bp.Model(reporting=1, F=bp.Estimate())), "overdispersion")
    assert "5 tags came back against 0.0" in found.finding


def test_planted_dispersion_that_is_estimated_is_noted():
    posterior = fit(true={"dispersion": 5}, dispersion=bp.Estimate(), chains=2)
    found = {one.check: one.figure for one in bp.check(posterior, max_refits=0)}
    assert found["dispersion"] == pytest.approx(5, rel=0.5)  # its own error is 16%
    assert "overdispersion" not in found
