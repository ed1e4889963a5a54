"""The releases' factors, and scatter in proportion to the mean. All data here are simulated."""

from itertools import product

import mpmath
import numpy as np
import pandas as pd
import pytest
import stanli
from scipy import stats

import brownie_petersen as bp
from brownie_petersen.basics.resources import STAN_FOLDER
from brownie_petersen.engines.embedded import stan_function
from brownie_petersen.engines.programs import source_for
from support.marks import misfit_allowed
from support.noisy import Noisy
from support.tables import row_of, rows_of

SIZES = [1e-6, 0.3, 12, 900, 1e4, 3e5, 1e9, 1e15]


@pytest.mark.parametrize("count", [0, 0.4, 7, 30_000])
def test_log_rising_keeps_its_digits(count):
    functions = (STAN_FOLDER / "parts" / "common" / "clumping.stan").read_text()
    program = f"""functions {{ {functions} }} data {{ vector[1] n; }} parameters {{ vector[1] x; }}
        model {{ target += sum(log_rising(x, n) - n .* log(x)); }}"""
    density = stanli.Model(stan_code=program, data={"n": np.array([count], float)}).log_prob_grad
    for size in SIZES:
        with mpmath.workdps(50):
            x = mpmath.mpf(size)
            exact = mpmath.loggamma(x + count) - mpmath.loggamma(x) - count * mpmath.log(x)
            slope_in_logs = x * (mpmath.digamma(x + count) - mpmath.digamma(x)) - count
        value, (slope,) = density(np.array([size], float))
        assert value == pytest.approx(float(exact), abs=1e-9), size
        assert size * slope == pytest.approx(float(slope_in_logs), abs=1e-9), size


@pytest.mark.parametrize("chances", [(0.05, 0.02), (0.6, 0.3), (0.85, 0.1)])
@pytest.mark.parametrize(("phi", "cv", "within"), [(3, 0, 1e-9), (1, 0.7, 0.01), (3, 0.7, 0.01)])
def test_the_chances_of_all_possible_returns_add_up_to_one(chances, phi, cv, within):
    fish, terms = 12, stan_function(source_for(()), "dispersion_terms")
    counts = np.array([y for y in product(range(fish + 1), repeat=2) if sum(y) <= fish], float)
    never, each = fish - counts.sum(axis=1), np.ones(len(counts))
    cells, ends = np.arange(1, counts.size + 1), 1 + 2 * np.arange(len(counts) + 1)
    added = terms(
        y=counts.ravel(),
        mu=fish * np.tile(chances, len(counts)),
        mu_any=fish * sum(chances) * each,
        N=fish * each,
        never=never,
        phi=phi * each,
        c=np.full(counts.size, float(cv)),
        seen=cells,
        seen_end=ends,
        event=(cells + 1) // 2,
        end=ends,
        independent=0,
    )
    plain = stats.multinomial.pmf(np.c_[counts, never], fish, [*chances, 1 - sum(chances)])
    assert plain @ np.exp(added) == pytest.approx(1, abs=within)


def first_returns(reporting=0.2, F=0.3, **noise):
    """The returns of 2,000 like releases in their first period, and their expectation."""
    release = {"cohort": np.arange(2000), "release_age": 1}
    design = bp.Study(
        release | {"released": 5000}, release | {"recapture_age": 1, "returned": 1}, last_age=1
    )
    true = bp.Model(M=0.2, F=F, reporting=reporting, **noise)
    drawn, exact = (bp.simulate(design, true, seed=1, expected=e) for e in (False, True))
    mean = 5000 * reporting * F / (F + 0.2) * -np.expm1(-F - 0.2)
    np.testing.assert_allclose(exact.returns["returned"], mean)
    return drawn.returns["returned"].to_numpy(), mean


@pytest.mark.parametrize("name", ["release_cv", "returns_cv"])
@pytest.mark.parametrize("error", ["multinomial", "negative-binomial"])
def test_simulated_returns_have_the_stated_mean_and_variance(name, error):
    counts, mean = first_returns(dispersion=3, returns_error=error, **{name: 0.4})
    assert counts.mean() == pytest.approx(mean, rel=0.03)  # 3 standard errors
    assert counts.std() == pytest.approx(np.sqrt(3 * mean + (0.4 * mean) ** 2), rel=0.08)


def test_heavy_tailed_factors_follow_students_t():
    counts, mean = first_returns(release_cv=0.3, release_error="student-t")
    found = np.quantile(counts / mean, [0.05, 0.5, 0.95])
    np.testing.assert_allclose(np.log(found), 0.3 * stats.t(3).ppf([0.05, 0.5, 0.95]), atol=0.1)


def test_no_factor_brings_back_more_tags_than_were_released():
    counts, mean = first_returns(reporting=1, F=3, release_cv=1)
    assert mean < np.quantile(counts, 0.8) <= counts.max() <= 5000


def test_the_bend_keeps_its_digits_under_any_factor():
    factors = np.array([1e-30, 1, 1e3, 1e30])
    bent = stan_function(source_for(()), "bent_factor")(R=factors, p_any=np.full(4, 0.25))
    np.testing.assert_allclose(bent, [1e-30, 1, 4 * (1 - 0.075**2 / 249.15), 4], rtol=1e-12)


def noisy_study(seed=1, **noise):
    *tables, _ = Noisy(**noise).run(seed)
    return bp.Study(*tables, step=0.25, title="Simulated")


CAUTIOUS = bp.Model.cautious(reporting=0.25)


@misfit_allowed
def test_a_meaningless_label_changes_nothing():
    study, random = noisy_study(release_sd=0.4, count_sd=0.4, releases=8), np.random.default_rng(1)
    returns = study.returns
    part = random.binomial(returns["returned"].astype(int), 0.3)
    halves = study.replace(
        releases=pd.concat(
            study.releases.assign(group=group, released=share * study.releases["released"])
            for group, share in (("A", 0.3), ("B", 0.7))
        ),
        returns=pd.concat(
            returns.assign(group=group, returned=count)
            for group, count in (("A", part), ("B", returns["returned"] - part))
        ),
    )
    whole, split = (bp.summary(bp.mle(one, CAUTIOUS)) for one in (study, halves))
    for name in ("M", "release_cv", "returns_cv", "release_factor"):
        figures = [rows_of(table, name)[["estimate", "sd"]] for table in (split, whole)]
        np.testing.assert_allclose(*figures, rtol=0.01)


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_the_factors_find_two_odd_releases_and_heavy_tails_cost_less():
    study = noisy_study(odd_releases=2)
    lognormal, heavy = (
        bp.summary(bp.mle(study, CAUTIOUS.replace(release_error=error)))
        for error in ("lognormal", "student-t")
    )
    factors = rows_of(heavy, "release_factor").sort_values("estimate")
    errors = np.log(factors["estimate"] / ([0.1] * 2 + [1] * 14))
    assert (errors.abs() < 3 * factors["sd"] / factors["estimate"]).all()
    M = row_of(heavy, "M")
    assert abs(M.estimate - 1.6) < 3 * M.sd < 1.5 * row_of(lognormal, "M").sd


def test_an_odd_release_may_lie_any_number_of_scales_from_the_rest():
    study = noisy_study(odd_releases=2, released=100_000)
    table = bp.summary(bp.mle(study, CAUTIOUS.replace(release_error="student-t")))
    assert row_of(table, "release_cv").estimate < np.log(10) / 50
    lowest = rows_of(table, "release_factor")["estimate"].nsmallest(2)
    np.testing.assert_allclose(lowest, 0.1, atol=0.03)


@misfit_allowed
@pytest.mark.parametrize("setting", [0.5, bp.Gamma(mean=0.5, sd=0.01)], ids=["fixed", "prior"])
def test_the_terms_may_be_fixed_or_have_a_prior(setting):
    study = noisy_study(releases=8)
    exact, noisy = (
        row_of(bp.summary(bp.mle(study, CAUTIOUS.replace(**noise))), "M")
        for noise in ({}, {"release_cv": setting, "returns_cv": setting})
    )
    assert noisy.sd > 3 * exact.sd


@misfit_allowed
def test_aic_prefers_the_noise_that_is_there():
    study = noisy_study(release_sd=0.6)
    models = {"cautious": CAUTIOUS, "dispersion": CAUTIOUS.replace(release_cv=0, returns_cv=0)}
    table = bp.compare({name: bp.mle(study, model) for name, model in models.items()}).table
    assert table.loc["cautious", "weight"] > 0.99


@misfit_allowed
def test_a_fishery_that_takes_many_unmixed_tags_does_not_move_M():
    """Some releases are made on the grounds of a small fishery, which then takes half of them."""
    study = noisy_study()
    returns, random = study.returns, np.random.default_rng(1)
    is_near = (returns["recapture_time"] == returns["release_time"]) & (
        returns["release_time"] % 1 == 0
    )
    small = random.binomial(returns["returned"].astype(int), np.where(is_near, 0.5, 0.02))
    split = pd.concat(
        [
            returns.assign(fishery="small", returned=small),
            returns.assign(fishery="large", returned=returns["returned"] - small),
        ]
    )
    model = CAUTIOUS.replace(shares=bp.Estimate())
    table = bp.summary(bp.mle(study.replace(returns=split), model))
    assert row_of(table, "split_cv").estimate > 0.2 > 0.1 > row_of(table, "returns_cv").estimate
    assert row_of(table, "M").estimate == pytest.approx(1.6, rel=0.06)


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
@pytest.mark.parametrize("recovery", ["estimate", None])
def test_the_factors_keep_their_mean_in_the_survival_recovery_form(recovery):
    model = bp.Model.cautious(form="survival-recovery", survival="estimate", recovery=recovery)
    table = bp.summary(bp.mle(noisy_study(release_sd=0.3), model))
    true = 0.25 * 0.5 / 2.1 * -np.expm1(-2.1 / 4)
    # The mean of 16 such factors has a CV of 8%.
    assert rows_of(table, "release_factor")["estimate"].mean() == pytest.approx(1, abs=0.1)
    assert rows_of(table, "recovery")["estimate"].median() == pytest.approx(true, rel=0.25)


def test_few_releases_cannot_give_a_release_cv():
    with pytest.warns(bp.FitWarning, match="only 3 release events"):
        bp.mle(noisy_study(releases=3), CAUTIOUS)
    alone = bp.mle(noisy_study(releases=1), CAUTIOUS.replace(F="estimate"))
    assert "release_cv" not in set(bp.summary(alone)["parameter"])
    assert "release_cv is left out" in alone.attrs["notes"]


def test_a_plan_adds_the_variance_of_the_mean_factor_to_F():
    """With M known and tiny F, the returns of n releases measure F with a CV of cv / √n."""
    plan = bp.design.Plan(released=1e9, cohorts=9, release_ages=[1], last_age=1, F=1e-4)
    known = {"M": 0.2, "F": bp.Estimate()}
    for name, variance in (("release_cv", np.log1p(0.3**2)), ("returns_cv", 0.3**2)):
        table = bp.design.precision(plan.replace(**{name: 0.3}), known)
        assert rows_of(table, "F")["cv"].iloc[0] == pytest.approx(np.sqrt(variance / 9), rel=1e-3)


@pytest.mark.slow
@misfit_allowed
def test_monte_carlo_draws_new_factors_for_each_study():
    plan = bp.design.Plan(released=5000, cohorts=6, release_cv=0.2, returns_cv=0.1, reporting=0.5)
    known = {"M": 0.2, "F": bp.Estimate()}
    run = bp.design.monte_carlo(plan, plan.model().replace(**known), replicates=60)
    simulated, planned = (
        rows_of(table, "F")["cv"].iloc[0] for table in (run.table, bp.design.precision(plan, known))
    )
    assert simulated == pytest.approx(planned, rel=0.28)  # 3 errors of an sd from 60


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"release_error": "student-t"}, "release_error is set, but matches nothing"),
        ({"release_cv": 40}, "If that is a percentage"),
        ({"returns_cv": -0.1}, "returns_cv"),
        ({"release_cv": bp.RandomEffect("release_time")}, "cannot be a RandomEffect"),
        ({"returns_cv": 0.2, "dispersion": 3, "quasi_likelihood": "always"}, "no fixed multiple"),
        ({"release_cv": 0.2, "variances": "joint"}, "no joint maximum"),
    ],
)
def test_a_setting_that_cannot_be_used_is_refused(settings, message):
    with pytest.raises(bp.DataError, match=message):
        bp.mle(noisy_study(releases=2), bp.Model(reporting=0.25, **settings))


def test_slack_with_nothing_to_split_is_named():
    with pytest.warns(bp.FitWarning, match="split_cv has no effect"):
        bp.stan_data(noisy_study(releases=2), CAUTIOUS.replace(split_cv=0.2))
