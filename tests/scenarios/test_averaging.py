"""The intervals of model-averaged estimates, and the figures beside the weights."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

import brownie_petersen as bp
from support import plain, simulated
from support.tables import row_of

pytestmark = pytest.mark.filterwarnings("ignore")

MODEL = bp.Model(reporting=1, M=0.2, F=bp.Estimate())
ENDS = np.array(stats.norm.interval(0.9))


@pytest.fixture(scope="module")
def mles():
    value = simulated.truth(F=lambda keys: 0.28 + 0.01 * keys["age"])
    study = simulated.simulated_study(simulated.aged_releases(), value, plain.Setup(last_age=5))
    return {by: bp.mle(study, MODEL.replace(F=bp.Estimate(by))) for by in (None, "age")}


def test_averaged_mles_have_90_percent_intervals_in_logs_or_log_odds(mles):
    table = bp.compare(mles).estimates
    F, u = (row_of(table, name, age=1) for name in ("F", "exploitation"))
    assert [F.lower, F.upper] == pytest.approx(F.estimate * np.exp(ENDS * F.sd / F.estimate))
    assert [u.lower, u.upper] == pytest.approx(
        expit(logit(u.estimate) + ENDS * u.sd / (u.estimate * (1 - u.estimate)))
    )


def test_returns_that_scatter_too_little_earn_no_narrower_interval(mles):
    table = bp.compare(mles, criterion="qaicc").table
    count, size = table["n_parameters"], 3 * 2000
    np.testing.assert_array_equal(table["c_hat"], 1)
    np.testing.assert_allclose(
        table["qaicc"], table["aic"] + 2 * count * (count + 1) / (size - count - 1)
    )


@pytest.fixture(scope="module")
def posteriors():
    """One catch CV is too low and one too high, so the best mixture has some of each."""
    tagged = simulated.aged_releases(range(2000, 2008), ages=[1])
    study = simulated.simulated_study(tagged, simulated.truth(), plain.Setup(last_age=5), 1, 0.2)
    model = MODEL.replace(abundance=bp.Estimate())
    return {
        cv: bp.fit(
            study.replace(catch=study.catch.assign(cv=cv)),
            model,
            seed=1,
            chains=chains,
            engine="stanli",
            cores=1,
        )
        for cv, chains in ((0.1, 2), (0.4, 1))
    }


def test_averaged_posteriors_are_a_mixture_however_many_draws_each_has(posteriors):
    compared = bp.compare(posteriors)
    weights, row = (
        compared.table["weight"],
        row_of(compared.estimates, "abundance", cohort=2000, age=1),
    )
    assert weights.min() > 0.1

    def mean_of(function):
        return sum(
            weights[cv] * float(function(one.posterior["abundance"].sel(cohort=2000, age=1)).mean())
            for cv, one in posteriors.items()
        )

    below = [mean_of(lambda x, end=end: x <= end) for end in (row.lower, row.estimate, row.upper)]
    assert below == pytest.approx([0.05, 0.5, 0.95], abs=0.005)  # a draw may be repeated
    mean = mean_of(lambda x: x)
    assert row.sd == pytest.approx(np.sqrt(mean_of(lambda x: (x - mean) ** 2)))


def test_the_error_of_a_difference_in_elpd_is_that_of_a_sum(posteriors):
    import arviz as az

    table = bp.compare(posteriors).table
    best, other = (az.loo(posteriors[cv], pointwise=True) for cv in table.index)
    pointwise = "elpd_i" if hasattr(best, "elpd_i") else "loo_i"
    gaps = np.asarray(getattr(other, pointwise) - getattr(best, pointwise))
    assert table["difference"].tolist() == pytest.approx([0, gaps.sum()], abs=0.1)
    assert table["se_of_difference"].tolist() == pytest.approx(
        [0, np.sqrt(len(gaps)) * gaps.std()], rel=0.01
    )
