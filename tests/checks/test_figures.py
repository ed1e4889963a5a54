"""The figure and p-value of each finding, on simulated counts with a fault of a known size."""

import numpy as np
import pytest
from scipy import stats

import brownie_petersen as bp
from support import plain, simulated

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")

SETUP = plain.Setup(last_age=6)
KNOWN = bp.Model(reporting=1, M=0.2, F=0.3)
ALL_BUT_KNOWN = KNOWN.replace(M=bp.Normal(0.2, 1e-6))  # a fit needs something to estimate


def expected_study(tagged=None, catch_cv=None):
    tagged = tagged or simulated.aged_releases()
    return simulated.simulated_study(tagged, simulated.truth(), SETUP, catch_cv=catch_cv)


def with_returns_times(study, factor, where):
    returns = study.returns
    scaled = returns["returned"] * np.where(returns.eval(where), factor, 1)
    return study.replace(returns=returns.assign(returned=scaled))


def fit(study, model):
    return bp.fit(study, model, seed=1, engine="stanli", cores=1)


def found(result, check):
    return [one for one in bp.check(result, max_refits=0) if one.check == check]


def contrast(posterior, chosen):
    """A sum of returns over its expectation, and its two-sided p-value, as the manual has them."""
    observed, expected, replicated = (
        group["returned"].to_numpy()[..., chosen].sum(axis=-1)
        for group in (posterior.observed_data, posterior.expected, posterior.posterior_predictive)
    )
    variance = (replicated - expected).var() - expected.var()
    z = (observed - expected.mean()) / np.sqrt(variance)
    return observed / expected.mean(), 2 * stats.norm.sf(abs(z))


@pytest.mark.parametrize(
    ("p_value", "severity"),
    [(0.012, None), (0.008, "caution"), (2e-4, "caution"), (8e-5, "serious")],
)
def test_catch_scatter_is_a_chi_square_test_with_the_stated_thresholds(p_value, severity):
    # Errors that add up to zero leave the abundance where it was, with 5 degrees of freedom.
    squares, study = stats.chi2.isf(p_value, 5), expected_study(catch_cv=0.3)
    errors = np.array([1, -1] * 3) * np.sqrt(squares / 6 * np.log1p(0.3**2))
    study = study.replace(catch=study.catch.assign(catch=study.catch["catch"] * np.exp(errors)))
    findings = found(bp.mle(study, KNOWN), "catch CV")
    assert [one.severity for one in findings] == ([severity] if severity else [])
    for one in findings:
        cv = np.sqrt(np.expm1(np.sum(errors**2) / 5))
        assert [one.figure, one.p_value] == pytest.approx([cv / 0.3, p_value], rel=1e-3)
        assert f"A catch CV near {cv:.2g} would match" in one.advice


@pytest.mark.parametrize("stated", [1, 2])
def test_overdispersion_gives_the_dispersion_that_would_match(stated):
    study = expected_study(simulated.aged_releases(released=20_000))
    study = with_returns_times(study, 1.15, "recapture_age == 4")
    result = bp.mle(study, KNOWN.replace(F=bp.Estimate(), dispersion=stated))
    (one,) = found(result, "overdispersion")
    # The fit absorbs one degree of freedom of 14, nearly but not exactly.
    assert one.figure == pytest.approx(result.pearson / result.degrees_of_freedom, rel=0.01)


def test_mixing_compares_the_first_mixed_period_with_its_expectation():
    study = with_returns_times(expected_study(), 0.8, "recapture_age == release_age + 1")
    posterior = fit(study, KNOWN.replace(F=bp.Estimate(), mixing=1, F_unmixed=0.3))
    rows = posterior.observed_data
    first_mixed = (rows["outcome_recapture_age"] - rows["outcome_release_age"] == 1).to_numpy()
    (one,) = found(posterior, "mixing")
    assert one.figure < 1
    np.testing.assert_allclose([one.figure, one.p_value], contrast(posterior, first_mixed), 1e-6)


def test_the_worst_tagger_is_corrected_for_the_number_of_taggers():
    tagged = [one | {"group": group} for one in simulated.aged_releases() for group in "ABC"]
    study = with_returns_times(expected_study(tagged), 0.9, "group == 'B'")
    posterior = fit(study, KNOWN.replace(F=bp.Estimate()))
    ratio, p_value = contrast(posterior, posterior.observed_data["outcome_group"].to_numpy() == "B")
    (one,) = found(posterior, "taggers")
    assert "group 'B'" in one.finding
    np.testing.assert_allclose([one.figure, one.p_value], [ratio, 3 * p_value], 1e-6)


def test_conflict_gives_the_yearly_change_in_tags_per_fish_caught():
    study = expected_study(catch_cv=0.02)
    catch = study.catch.assign(catch=study.catch["catch"] / 0.7 ** study.catch["age"])
    (one,) = found(fit(study.replace(catch=catch), KNOWN), "conflict")
    assert one.figure == pytest.approx(-0.3, abs=1e-3)
    assert "fall by 30% a year" in one.finding


def test_with_known_rates_an_odd_release_gets_the_binomial_test_of_its_remaining_tags():
    study, late = expected_study(), "release_age == 2 and recapture_age > 2"
    returns = study.returns.assign(returned=study.returns["returned"].round())
    returns.loc[returns.eval(late), "returned"] = [240, 150, 90, 50]
    returns.loc[returns.eval("release_age == 2 and recapture_age == 2"), "returned"] = 400
    model = ALL_BUT_KNOWN.replace(mixing=1, F_unmixed=0.3)
    (one,) = found(fit(study.replace(returns=returns), model), "odd release")

    first, ever = 0.6 * (1 - np.exp(-0.5)), 0.6 * (1 - np.exp(-0.5 * 5))
    later = stats.binom(2000 - 400, (ever - first) / (1 - first))
    assert "age 2 disagrees" in one.finding
    # Two tails, and three releases.
    assert [one.figure, one.p_value] == pytest.approx(
        [530 / later.mean(), 2 * 3 * later.cdf(530)], rel=1e-3
    )


@pytest.mark.parametrize(("centre", "decides"), [(0.2, True), (0.3, False)])
def test_a_tight_prior_decides_unless_the_data_moved_the_estimate_out_of_it(centre, decides):
    # The data alone give M an error near 0.007, so either posterior is nearly as wide as its prior.
    posterior = fit(expected_study(), KNOWN.replace(M=bp.Normal(centre, 0.003)))
    assert posterior.posterior["M"].std() > 0.85 * 0.003
    assert any("decides M" in one.finding for one in found(posterior, "prior")) == decides
