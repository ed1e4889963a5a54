"""Simulation-based calibration: truths drawn from the prior must rank uniformly among the draws."""

import numpy as np
from scipy import stats

import brownie_petersen as bp
from brownie_petersen.results.labels import flattened

PLAN = bp.design.Plan(released=600, cohorts=2, last_age=4, tags=2, catch_cv=0.2)
MODEL = bp.Model(
    mixing=1,
    catch_cv=0.2,
    F=bp.Estimate(by=("cohort", "age"), prior=bp.Gamma(mean=0.3, sd=0.12)),
    F_unmixed=bp.Estimate(by=("cohort", "release_age"), prior=bp.Gamma(mean=0.2, sd=0.1)),
    reporting=bp.Beta(mean=0.7, sd=0.08),
    retention=bp.Beta(mean=0.9, sd=0.04),
    shedding=bp.Gamma(mean=0.15, sd=0.06),
    dispersion=bp.LogNormal(median=2, log_sd=0.4),
    release_cv=bp.Gamma(mean=0.2, sd=0.08),
    returns_cv=bp.Gamma(mean=0.2, sd=0.08),
    abundance=bp.Estimate(by="cohort", prior=bp.LogNormal(median=1e6, log_sd=0.5)),
)
WATCHED = ("M", "F", "F_unmixed", "abundance", "reporting", "retention", "shedding", "dispersion")
WATCHED += ("release_cv", "returns_cv", "release_factor")


def simulated_cases(replicates):
    """Each simulated study, with the first and last true value of each watched quantity."""
    prior = bp.sample_prior(PLAN.template(), MODEL, draws=replicates, seed=1)
    true = _ends(prior.prior)
    return [(bp.simulate(prior, draw=n, seed=n), true[n]) for n in range(replicates)]


def _ends(group):
    return np.concatenate([flattened(group[name])[0][:, [0, -1]] for name in WATCHED], axis=1)


def ranks(cases):
    """Each truth's place among 100 thinned draws, spread evenly over (0, 1)."""
    found = []
    for seed, (study, true) in enumerate(cases):
        posterior = bp.fit(study, MODEL, seed=seed, chains=1, draws=300, engine="stanli")
        found.append((_ends(posterior.posterior)[::3] < true).sum(axis=0))
    return (found + np.random.default_rng(0).random(np.shape(found))) / 101


def uniformity(places):
    """For each quantity, the least p-value of tests for bias and for a wrong width."""
    bias = stats.kstest(places, "uniform").pvalue
    width = stats.kstest(2 * np.abs(places - 0.5), "uniform").pvalue
    return dict(
        zip(WATCHED, np.minimum(bias, width).reshape(-1, 2).min(axis=1).tolist(), strict=True)
    )


LIMIT = 0.01 / (4 * len(WATCHED))  # 1% over all the tests
