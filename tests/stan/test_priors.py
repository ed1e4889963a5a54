"""With the data weighted to nothing, the posterior must be the prior."""

import pytest
from scipy import stats

import brownie_petersen as bp
from support.tables import small_study

pytestmark = pytest.mark.filterwarnings("ignore:The data cannot separate")


def test_each_prior_is_sampled_as_stated():
    cases = {
        "M": (bp.Gamma(mean=0.3, sd=0.15), stats.gamma(4, scale=0.075)),
        "F": (bp.LogNormal(median=0.2, log_sd=0.5), stats.lognorm(0.5, scale=0.2)),
        "reporting": (bp.Beta(mean=0.7, n=10), stats.beta(7, 3)),
        "retention": (bp.Uniform(0.6, 0.9), stats.uniform(0.6, 0.3)),
        "shedding": (bp.Normal(0.1, 0.1), stats.truncnorm(-1, 50, 0.1, 0.1)),
        "tag_survival": (bp.Normal(0.9, 0.1), stats.truncnorm(-9, 1, 0.9, 0.1)),
        "dispersion": (bp.Normal(2, 1), stats.truncnorm(-1, 50, 2, 1)),
    }
    model = bp.Model(**{name: prior for name, (prior, _) in cases.items()}, weights={"returns": 0})
    posterior = bp.fit(small_study(), model, seed=1, draws=2500, engine="stanli").posterior
    for name, (_, distribution) in cases.items():
        draws = posterior[name].to_numpy().reshape(10_000, -1)[::5, 0]
        assert stats.kstest(draws, distribution.cdf).pvalue > 0.001, name


def test_default_F_is_gamma_about_a_lognormal_mean():
    model = bp.Model(reporting=1, M=0.2, weights={"returns": 0})
    posterior = bp.fit(small_study(), model, seed=1, draws=4000, engine="stanli").posterior
    mean = posterior["F_mean"].to_numpy().ravel()[::20]
    first = posterior["F"].isel(age=0).to_numpy().ravel()[::20]
    assert stats.kstest(mean, stats.lognorm(1.5, scale=0.3).cdf).pvalue > 0.001
    assert stats.kstest(first / mean, stats.gamma(1.2, scale=1 / 1.2).cdf).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*ended with \\d divergent:brownie_petersen.FitWarning")
def test_prior_draws_agree_with_sampling_the_prior():
    """With no data, F and its mean make a funnel, so a few of 16,000 draws may diverge."""
    model = bp.Model(
        reporting=bp.Beta(mean=0.7, n=10),
        M=bp.RandomWalk(by="age", sd=0.3),
        dispersion=bp.Estimate(),
        weights={"returns": 0},
    )
    sampled = bp.fit(small_study(), model, seed=1, draws=4000, engine="stanli").posterior
    drawn = bp.sample_prior(small_study(), model, draws=2000, seed=1).prior
    for name in ("M", "F", "reporting", "dispersion"):
        first, second = (
            group[name].to_numpy().reshape(group.sizes["chain"] * group.sizes["draw"], -1)[:, -1]
            for group in (sampled, drawn)
        )
        assert stats.ks_2samp(first[::20], second).pvalue > 0.001, name
