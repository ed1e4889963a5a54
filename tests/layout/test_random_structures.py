"""Random effects and walks scatter as their definitions say, in logs or in log odds."""

import numpy as np
import pytest
from scipy.special import logit

import brownie_petersen as bp
from support import plain, simulated

DRAWS = 4000
FIXED = {"M": 0.2, "F": 0.3, "reporting": 0.5}
SCALES = [("M", np.log), ("reporting", logit)]


def study_of(step=1, times=(0, 1, 2, 3), **setup):
    tagged = simulated.timed_releases([step * time for time in times])
    setup = plain.Setup(step, last_time=step * times[-1], **setup)
    return simulated.simulated_study(tagged, simulated.truth(shares=0.5), setup)


def drawn(study, **settings):
    prior = bp.sample_prior(study, bp.Model(**FIXED | settings), draws=DRAWS, seed=1).prior
    return prior.isel(chain=0)


def strides(levels, start):
    """The changes along the last axis. A fixed start is reported only for M and F."""
    levels = np.asarray(levels)
    later = levels[:, 1:] if np.allclose(levels[:, 0], start) else levels
    return np.diff(later, prepend=start)


def assert_standard_normal(columns, size=DRAWS):
    """Independent too. The limits are 4.5 standard errors of a mean and of a variance."""
    columns = np.asarray(columns)
    np.testing.assert_allclose(columns.mean(axis=0), 0, atol=4.5 / np.sqrt(size))
    np.testing.assert_allclose(
        np.cov(columns.T), np.eye(columns.shape[1]), atol=4.5 * np.sqrt(2 / size)
    )


@pytest.mark.parametrize(("name", "scale"), SCALES)
def test_a_random_effect_scatters_about_its_median_whatever_the_step(name, scale):
    levels = drawn(study_of(0.25), **{name: bp.RandomEffect("time", median=0.6, sd=0.3)})[name]
    assert_standard_normal((scale(levels) - scale(0.6)) / 0.3)


def test_a_random_effect_has_one_level_for_each_block():
    M = drawn(study_of(), M=bp.RandomEffect("time", [0, 3], median=0.2, sd=0.3))["M"].to_numpy()
    np.testing.assert_array_equal(M[:, :3], M[:, [0, 0, 0]])
    assert_standard_normal(np.log(M[:, 2:] / 0.2) / 0.3)


def test_a_random_effect_follows_its_estimated_median_and_sd():
    setting = bp.RandomEffect("time", median=bp.Uniform(0.1, 0.9), sd=bp.Uniform(0.05, 0.6))
    prior = drawn(study_of(), M=setting)
    assert_standard_normal(np.log(prior["M"] / prior["M_median"]) / prior["M_sd"])


@pytest.mark.parametrize("step", [0.25, 1])
@pytest.mark.parametrize(("name", "scale"), SCALES)
def test_a_walk_has_its_sd_over_one_year(name, scale, step):
    levels = drawn(study_of(step), **{name: bp.RandomWalk(start=0.6, sd=0.3)})[name].to_numpy()
    changes = strides(scale(levels), scale(0.6))
    assert changes.shape == (DRAWS, 3)
    assert_standard_normal(changes / (0.3 * np.sqrt(step)))


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_the_sampler_meets_the_same_walk():
    model = bp.Model(**FIXED | {"M": bp.RandomWalk(start=0.6, sd=0.3)}, weights={"returns": 0})
    M = bp.fit(study_of(0.25), model, seed=1, engine="stanli", cores=1).posterior["M"].to_numpy()
    # The draws are correlated, so each counts for a quarter.
    assert_standard_normal(np.diff(np.log(M.reshape(-1, 4))) / 0.15, size=1000)


def test_each_label_has_a_walk_of_its_own():
    study = study_of(fisheries=("line", "net"), returns_name_fishery=True)
    walk = bp.RandomWalk(("time", "fishery"), start=0.6, sd=0.3)
    shares = {"fishery": ["line", "net"], "share": 0.5}
    levels = drawn(study, reporting=walk, shares=shares)["reporting"]
    walks = [[f"{time}, {fishery}" for time in (1, 2, 3)] for fishery in ("line", "net")]
    changes = [strides(logit(levels.sel(reporting_level=walk)), logit(0.6)) for walk in walks]
    assert_standard_normal(np.hstack(changes) / 0.3)


def test_a_walk_takes_a_longer_stride_over_a_gap():
    walk = bp.RandomWalk("release_time", start=0.1, sd=0.3)
    levels = drawn(study_of(times=(0, 1, 5)), shedding=walk)["shedding"]
    assert_standard_normal(strides(np.log(levels), np.log(0.1)) / (0.3 * np.sqrt([1, 4])))


def test_a_walk_can_be_the_time_effect_of_a_separable_F():
    tagged = simulated.aged_releases((2000, 2001), ages=(1,))
    study = simulated.simulated_study(tagged, simulated.truth(), plain.Setup(last_age=3))
    prior = drawn(study, F=bp.Separable(reference_age=1, time=bp.RandomWalk(start=0.3, sd=0.2)))
    assert_standard_normal(strides(np.log(prior["F_reference"]), np.log(0.3)) / 0.2)
    np.testing.assert_allclose(
        prior["F"].sel(cohort=2001, age=3),
        prior["F_reference"].sel(time=2004) * prior["selectivity"].sel(selectivity_level="3"),
    )
