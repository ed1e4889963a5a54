"""Simulated catches and seeding trials have the mean and variance that the model states."""

import numpy as np
import pytest

import brownie_petersen as bp
from support.tables import catch, small_study

TRUE = {"M": 0.2, "F": 0.3, "reporting": 0.7}


def assert_mean(values, wanted):
    assert abs(values.mean() - wanted) < 4.5 * values.std() / np.sqrt(values.size)


@pytest.mark.parametrize("error", ["lognormal", "normal"])
def test_a_replicated_catch_is_unbiased_and_has_its_cv(error):
    model = bp.Model(**TRUE, catch_error=error)
    prior = bp.sample_prior(small_study(catch=catch(cv=0.5)), model, draws=4000, seed=1)
    ratio = (prior.prior_predictive["catch"] / prior.expected["catch"]).to_numpy()
    assert_mean(ratio, 1)
    assert_mean((ratio - 1) ** 2, 0.5**2)


@pytest.mark.parametrize("variation", [0, 0.4])
def test_seeding_trials_vary_as_a_beta_binomial(variation):
    study = small_study(seeding={"seeded": [20] * 2000, "reported": 0})
    reported = bp.simulate(study, seed=1, seeding_variation=variation, **TRUE).seeding["reported"]
    assert_mean(reported, 20 * 0.7)
    assert_mean((reported - 14) ** 2, 20 * 0.7 * 0.3 * (1 + 19 * variation))
