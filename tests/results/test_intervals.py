"""The intervals of `summary`, against closed forms and against the draws."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

import brownie_petersen as bp
from support import plain, simulated
from support.tables import row_of

INTERVALS = [0.5, 0.9, 0.99]
FIGURES = ["estimate", "sd", "lower", "upper"]


def normal_ends(interval):
    return np.array(stats.norm.interval(interval))


@pytest.fixture(scope="module")
def binomial():
    """With no M, 140 of 200 tags give u = 0.7 and F = −log(1 − u)."""
    study = bp.Study(
        {"release_time": 1, "released": 200},
        {"release_time": 1, "recapture_time": 1, "returned": 140},
    )
    return bp.mle(study, bp.Model(reporting=1, M=0))


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize(("name", "chance"), [("exploitation", 0.7), ("survival", 0.3)])
def test_a_probability_has_the_binomials_interval_in_log_odds(binomial, name, chance, interval):
    ends = expit(logit(chance) + normal_ends(interval) * np.sqrt(1 / 140 + 1 / 60))
    assert row_of(bp.summary(binomial, interval), name)[FIGURES].tolist() == pytest.approx(
        [chance, np.sqrt(0.7 * 0.3 / 200), *ends], rel=1e-4
    )


@pytest.mark.parametrize("interval", INTERVALS)
def test_a_rate_has_its_interval_in_logs(binomial, interval):
    F, sd = -np.log(0.3), np.sqrt(0.7 / (0.3 * 200))
    assert row_of(bp.summary(binomial, interval), "F")[FIGURES].tolist() == pytest.approx(
        [F, sd, *F * np.exp(normal_ends(interval) * sd / F)], rel=1e-4
    )


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_the_logs_are_of_the_distance_from_the_lower_limit():
    tagged, value = simulated.timed_releases(), simulated.truth(dispersion=6)
    study = simulated.simulated_study(tagged, value, plain.Setup(last_time=6), seed=1)
    model = bp.Model(reporting=1, M=0.2, F=0.3, dispersion=bp.Estimate())
    row = row_of(bp.summary(bp.mle(study, model)), "dispersion")
    above = row.estimate - 1
    assert [row.lower, row.upper] == pytest.approx(
        1 + above * np.exp(normal_ends(0.9) * row.sd / above)
    )


@pytest.mark.parametrize("interval", INTERVALS)
def test_a_posterior_has_equal_tails(yellowfin_posterior, interval):
    draws = yellowfin_posterior.posterior["F"].sel(age=2).to_numpy().ravel()
    tail = (1 - interval) / 2
    row = row_of(bp.summary(yellowfin_posterior, interval), "F", age=2)
    assert row[FIGURES].tolist() == pytest.approx(
        [np.median(draws), draws.std(ddof=1), *np.quantile(draws, [tail, 1 - tail])]
    )


def test_the_tail_ess_is_that_of_the_worse_tail(yellowfin_posterior):
    import arviz as az

    table, F = bp.summary(yellowfin_posterior), yellowfin_posterior.posterior["F"].isel(cohort=0)
    for age in (2, 3, 4):
        wanted = az.ess(F.sel(age=age).to_numpy(), method="tail", prob=(0.05, 0.95))
        assert row_of(table, "F", age=age).ess_tail == pytest.approx(float(wanted), rel=0.02)
