"""Variances with all else integrated out, against closed forms. The data are simulated."""

import numpy as np
import pytest
from scipy import optimize, stats

import brownie_petersen as bp
from brownie_petersen.algorithms.laplace import Marginal, marginal_maximum
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.layout.layout import lay_out
from support import ocean, plain, simulated
from support.growing import Growing
from support.tables import rows_of

TAGGED = simulated.aged_releases(range(2000, 2006))
KNOWN = bp.Model(reporting=1, M=0.2, F=0.3)


def first(result, name):
    return rows_of(bp.summary(result), name).iloc[0]


def with_catch_errors(errors):
    """With F and M known, each log catch is its cohort's log recruitment plus its error."""
    value, setup = simulated.truth(M=0.2, F=0.3), plain.Setup(last_age=4)
    study = simulated.simulated_study(TAGGED, value, setup, catch_cv=0.2)
    catch = study.catch.drop(columns="cv").sort_values(["cohort", "age"])
    return study.replace(catch=catch.assign(catch=catch["catch"] * np.exp(errors.ravel())))


@pytest.mark.parametrize("log_sd", [0.3, 0.9])
def test_a_catch_cv_takes_off_a_degree_of_freedom_for_each_cohort(log_sd):
    errors = np.random.default_rng(1).normal(0, log_sd, (6, 4))
    squares = np.sum((errors - errors.mean(axis=1, keepdims=True)) ** 2)
    study, model = with_catch_errors(errors), KNOWN.replace(catch_cv="estimate")
    for variances, freedom in (("integrated", 24 - 6), ("joint", 24)):
        cv = first(bp.mle(study, model.replace(variances=variances)), "catch_cv").estimate
        assert np.log1p(cv**2) == pytest.approx(squares / freedom, rel=0.01), variances


def test_a_random_effect_agrees_with_the_analysis_of_variance():
    random = np.random.default_rng(1)
    errors = random.normal(0, 0.1, (6, 4)) + random.normal(0, 0.4, 4)
    model = KNOWN.replace(catch_cv=0.1, catch_bias=bp.RandomEffect(by="age", median=1))
    # In a balanced design, the means of the ages vary by sd² and a sixth of the error's variance.
    variance = errors.mean(axis=0).var(ddof=1) - np.log1p(0.1**2) / 6
    result = bp.mle(with_catch_errors(errors), model)
    assert first(result, "catch_bias_sd").estimate == pytest.approx(np.sqrt(variance), rel=0.01)


def test_a_common_error_in_the_catch_adds_its_variance_to_abundance_alone():
    study, model = with_catch_errors(np.zeros(24)), bp.Model(reporting=1, catch_cv=0.2)
    exact, biased = (
        bp.mle(study, model.replace(catch_bias=bias))
        for bias in (1, bp.LogNormal(median=1, log_sd=0.15))
    )
    cvs = [first(one, "abundance").sd / first(one, "abundance").estimate for one in (exact, biased)]
    assert cvs[1] == pytest.approx(np.hypot(cvs[0], 0.15), rel=1e-3)
    assert first(biased, "F").sd == pytest.approx(first(exact, "F").sd, rel=1e-3)


def test_a_sampled_catch_cv_agrees_with_its_integral():
    errors = np.random.default_rng(1).normal(0, 0.3, (6, 4))
    squares = np.sum((errors - errors.mean(axis=1, keepdims=True)) ** 2)
    cv = np.linspace(0.05, 1, 2000)
    variance = np.log1p(cv**2)
    density = (
        stats.lognorm.pdf(cv, 0.5, scale=0.25) * variance**-9 * np.exp(-squares / 2 / variance)
    )
    share = np.cumsum(density) / density.sum()
    wanted = [
        optimize.brentq(lambda x, p=p: np.interp(x, cv, share) - p, 0.05, 1)
        for p in (0.05, 0.5, 0.95)
    ]
    model = KNOWN.replace(catch_cv="estimate")
    found = first(bp.fit(with_catch_errors(errors), model, seed=1, engine="stanli"), "catch_cv")
    assert [found.lower, found.estimate, found.upper] == pytest.approx(wanted, rel=0.04)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_free_rates_do_not_absorb_the_dispersion():
    tagged = simulated.aged_releases(range(2000, 2003), released=3000)
    value, setup = simulated.truth(dispersion=10), plain.Setup(last_age=6, mixing=1)
    studies = [simulated.simulated_study(tagged, value, setup, seed) for seed in range(30)]
    model = bp.Model(reporting=1, mixing=1, dispersion="estimate")
    integrated, joint = (
        np.mean(
            [first(bp.mle(s, model.replace(variances=how)), "dispersion").estimate for s in studies]
        )
        for how in ("integrated", "joint")
    )
    # Each estimate has about 9 degrees of freedom, so the mean of 30 has a CV of 9%.
    assert integrated == pytest.approx(10, rel=0.27)
    assert joint < 5


def test_the_marginal_has_the_slope_that_it_gives():
    mode = Mode.of(lay_out(ocean.programme(12), ocean.MODEL))
    marginal, theta = Marginal(mode, mode.is_variance), np.array([2.0, -1.0])
    nudged = [marginal.height(theta + n) - marginal.height(theta - n) for n in 0.01 * np.eye(2)]
    np.testing.assert_allclose(marginal.log_density(theta)[1], np.array(nudged) / 0.02, rtol=0.01)


def test_a_search_that_meets_only_overflow_has_not_converged():
    class Overflowing:
        def height(self, theta):
            return -np.inf

        def log_density(self, theta):
            return -np.inf, theta * np.nan

    one = np.ones(1)
    assert not marginal_maximum(Overflowing(), one, -one, 9 * one, one > 0).converged


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_the_spread_of_many_releases_is_found_by_both_methods():
    study = ocean.programme(50)
    posterior = bp.fit(study, ocean.MODEL, seed=1, engine="stanli")
    assert "Do not rely" not in posterior.attrs["warnings"]
    for result in (bp.mle(study, ocean.MODEL), posterior):
        found = first(result, "F_unmixed_ratio_sd")
        assert abs(found.estimate - ocean.RATIO_SD) < 3 * found.sd < 0.2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_the_search_goes_on_where_the_marginal_is_nearly_level():
    fish = Growing(years=5, tagging_years=3).run(5)
    records = bp.io.read_records(fish["releases"], fish["recaptures"], bin_width=4)
    catch = fish["totals"].drop(columns="weight")
    model = bp.Model(
        growth=bp.growth.VonBertalanffy(linf=150, k=0.25),
        length_cv=0.1,
        first_age=1,
        plus_age=7,
        platoons=3,
        reporting=0.8,
        catch_cv=0.05,
        dispersion="estimate",
        F=bp.Separable(selectivity="logistic"),
    )
    assert bp.mle(records.study(catch=catch, length_samples=fish["samples"]), model).converged
