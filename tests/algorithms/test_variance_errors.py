"""The standard errors of variances, and what they add to others. The data are simulated.

With F and M known, each log catch is its cohort's log recruitment, a constant and a normal error.
So the theory of the analysis of variance holds: a mean square m on f degrees of freedom has the
variance 2 m² / f.
"""

from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import brownie_petersen as bp
from support.tables import row_of

COHORTS, AGES = range(2000, 2006), range(1, 5)
M, F = 0.2, 0.3
KNOWN = bp.Model(reporting=1, M=M, F=F)
FREEDOM = len(COHORTS) * (len(AGES) - 1)
RELEASED, Z = 1000, M + F
CAUGHT = np.array([F / Z * (1 - np.exp(-Z)) * np.exp(-Z * (age - 1)) for age in AGES])


def by_cohort_and_age(counts, age_column, count_column):
    cells = zip(product(COHORTS, AGES), counts.ravel(), strict=True)
    return [
        {"cohort": cohort, age_column: age, count_column: count} for (cohort, age), count in cells
    ]


def study_with(returned):
    releases = {"cohort": list(COHORTS), "release_age": 1, "released": RELEASED}
    rows = by_cohort_and_age(returned, "recapture_age", "returned")
    return bp.Study(releases, [row | {"release_age": 1} for row in rows], title="Simulated")


def summary_with(errors, **settings):
    """`errors` are those of the log catch, as cohorts by ages."""
    returned = np.tile(np.round(RELEASED * CAUGHT), len(COHORTS))
    catch = by_cohort_and_age(1e6 * CAUGHT * np.exp(errors), "age", "catch")
    study = study_with(returned).replace(catch=catch)
    return bp.summary(bp.mle(study, KNOWN.replace(**settings)))


@pytest.fixture(scope="module", params=[0.3, 0.9])
def estimated_cv(request):
    """A fit's summary, and the mean square of the log catch within cohorts."""
    errors = np.random.default_rng(1).normal(0, request.param, (len(COHORTS), len(AGES)))
    return summary_with(errors, catch_cv="estimate"), errors.var(axis=1, ddof=1).mean()


def test_a_catch_cv_has_the_error_of_a_mean_square(estimated_cv):
    table, mean_square = estimated_cv
    cv = np.sqrt(np.expm1(mean_square))
    slope = np.exp(mean_square) / (2 * cv)  # of the CV, in the mean square
    wanted = slope * mean_square * np.sqrt(2 / FREEDOM)
    assert row_of(table, "catch_cv").sd == pytest.approx(wanted, rel=0.02)


def test_the_sd_of_a_random_effect_has_the_error_of_a_mean_square():
    random = np.random.default_rng(1)
    errors = random.normal(0, 0.1, (len(COHORTS), len(AGES))) + random.normal(0, 0.4, len(AGES))
    table = summary_with(errors, catch_cv=0.1, catch_bias=bp.RandomEffect(by="age", median=1))
    # The means of the ages vary by sd², and by the known variance of a mean of the errors.
    mean_square = errors.mean(axis=0).var(ddof=1)
    sd = np.sqrt(mean_square - np.log1p(0.1**2) / len(COHORTS))
    wanted = mean_square * np.sqrt(2 / (len(AGES) - 1)) / (2 * sd)
    assert row_of(table, "catch_bias_sd").sd == pytest.approx(wanted, rel=0.02)


def test_dispersion_has_the_error_that_its_likelihood_gives():
    random = np.random.default_rng(1)
    chances = np.append(CAUGHT, 1 - CAUGHT.sum())  # the last is of never being returned
    counts = random.multinomial(RELEASED, random.dirichlet(200 * chances, len(COHORTS)))
    study = study_with(counts[:, :-1])
    table = bp.summary(bp.mle(study, KNOWN.replace(dispersion="estimate")))

    def loss(dispersion):
        sizes = RELEASED / (dispersion - 1) * chances
        return -stats.dirichlet_multinomial.logpmf(counts, sizes, RELEASED).sum()

    best, nudge = optimize.minimize_scalar(loss, bounds=(1.1, 50)).x, 0.01
    information = (loss(best + nudge) - 2 * loss(best) + loss(best - nudge)) / nudge**2
    assert row_of(table, "dispersion").sd == pytest.approx(information**-0.5, rel=0.02)


def test_the_error_of_the_catch_cv_reaches_abundance(estimated_cv):
    table, _ = estimated_cv
    mean_square = np.log1p(row_of(table, "catch_cv").estimate ** 2)  # as the fit has it
    # The catch is unbiased, so log abundance is the mean log catch plus half of the mean square.
    from_mean = mean_square / len(AGES)
    from_cv = (2 * mean_square**2 / FREEDOM) / 4
    for cohort in COHORTS:
        found = row_of(table, "abundance", cohort=cohort, age=1)
        log_variance = (found.sd / found.estimate) ** 2
        assert log_variance - from_mean == pytest.approx(from_cv, rel=0.05)
