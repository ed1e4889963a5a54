"""Prior sensitivity, LOO-PIT and the rootogram, against answers that are known exactly."""

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import brownie_petersen as bp
from brownie_petersen.layout.layout import lay_out
from brownie_petersen.results.container import groups_of, make_posterior
from brownie_petersen.results.diagnostics import by_observation, log_densities, log_likelihood
from brownie_petersen.results.predictions import expectations, predictive_groups
from support.engines import needs_cmdstan
from support.random_models import random_case
from support.tables import catch, returns, small_study, with_catch

pytestmark = pytest.mark.filterwarnings(
    "ignore::brownie_petersen.FitWarning", "ignore:DataTree.ds is deprecated"
)
IS_OLD = az.__version__.startswith("0.")
SEEDED = np.array([20, 30, *[1] * 150])
REPORTED = np.array([9, 25, *[1] * 105, *[0] * 45])


@pytest.fixture(scope="module")
def seeded():
    """Only the trials count, so the reporting rate has a beta posterior."""
    study = small_study(seeding={"seeded": SEEDED, "reported": REPORTED})
    model = bp.Model(reporting=bp.Beta(mean=0.4, n=50), M=0.2, F=0.2, weights={"returns": 0})
    return bp.fit(study, model, seed=1, draws=2500, engine="stanli")


def sensitivity(posterior, to, name):
    if IS_OLD:
        return az.psens(posterior, component=to, var_names=name).item()
    return az.psense(posterior, group=to, var_names=name)[name].item()


def loo_pit(posterior):
    if IS_OLD:
        return az.loo_pit(posterior, y="data")
    return az.loo_pit(posterior, var_names="data")["data"].to_numpy()


@pytest.mark.parametrize("engine", ["stanli", pytest.param("cmdstan", marks=needs_cmdstan)])
def test_log_prior_is_each_top_level_density_with_no_jacobian(engine):
    cases = {
        "M": (bp.Gamma(mean=0.3, sd=0.15), stats.gamma(4, scale=0.075)),
        "reporting": (bp.Beta(mean=0.7, n=10), stats.beta(7, 3)),
        "shedding": (bp.Normal(0.1, 0.2), stats.norm(0.1, 0.2)),
        "F_mean": (None, stats.lognorm(1.5, scale=0.3)),
    }
    priors = {name: prior for name, (prior, _) in cases.items() if prior}
    model = bp.Model(**priors, retention=bp.Uniform(0.8, 1))
    fit = bp.fit(with_catch(), model, seed=1, chains=1, draws=50, engine=engine)
    assert set(fit.log_prior.data_vars) == {*cases, "abundance"}
    for name, (_, distribution) in cases.items():
        # Ages that share a value have one prior between them.
        draws = np.unique(fit.posterior[name].to_numpy().reshape(50, -1), axis=1)
        constant = fit.log_prior[name].to_numpy()[0] - distribution.logpdf(draws).sum(axis=1)
        assert np.ptp(constant) < 1e-8, name


def test_the_steps_of_a_walk_and_flat_priors_have_no_log_prior():
    options = {"seed": 1, "chains": 1, "draws": 20, "engine": "stanli"}
    walk = bp.Model(reporting=1, F=0.2, M=bp.RandomWalk(by="age", sd=0.3))
    assert len(bp.fit(small_study(), walk, **options).log_prior.data_vars) == 1
    flat = walk.replace(M=bp.Uniform(0, 1))
    assert "log_prior" not in groups_of(bp.fit(small_study(), flat, **options))


def test_a_value_at_its_limit_spoils_no_other_output():
    layout = lay_out(small_study(), bp.Model(reporting=1, F=0.2, M=bp.Gamma(mean=0.3, sd=0.1)))
    outputs = layout.program().outputs(np.full(len(layout.start), -800.0))
    np.testing.assert_allclose(outputs["survival"], np.exp(-0.2))


@pytest.mark.parametrize("to", ["prior", "likelihood"])
def test_power_scaling_agrees_with_the_exact_posterior(seeded, to):
    successes, failures = REPORTED.sum(), (SEEDED - REPORTED).sum()
    rate = stats.beta(20 + successes, 30 + failures).rvs((4, 10_000), random_state=1)
    exact = {
        "posterior": {"reporting": rate},
        "log_prior": {"reporting": stats.beta(20, 30).logpdf(rate)},
        "log_likelihood": {"data": stats.binom(successes + failures, rate).logpmf(successes)},
    }
    groups = {
        group: xr.Dataset({name: (("chain", "draw"), draws) for name, draws in variables.items()})
        for group, variables in exact.items()
    }
    known = sensitivity(make_posterior(groups, {}), to, "reporting")
    assert known > 0.05  # the prior conflicts with the trials
    assert sensitivity(seeded, to, "reporting") == pytest.approx(known, rel=0.1)


def test_loo_pit_is_that_of_the_beta_binomial_with_ties_spread_evenly(seeded):
    missed, pit = SEEDED - REPORTED, loo_pit(seeded)
    others = stats.betabinom(SEEDED, 20 + REPORTED.sum() - REPORTED, 30 + missed.sum() - missed)
    low, high = others.cdf(REPORTED - 1), others.cdf(REPORTED)
    assert ((low - 0.02 < pit) & (pit < high + 0.02)).all()
    assert stats.kstest(((pit - low) / (high - low))[2:], "uniform").pvalue > 0.001


def test_each_term_goes_with_its_own_total():
    fit = bp.fit(small_study(catch=catch()), bp.Model(reporting=1, catch_cv=0.2), seed=1, draws=100)
    totals = [32, 58, 69, 1400, 950, 580, 370]
    assert fit.observed_data["data"].to_numpy().tolist() == totals
    drawn = fit.posterior_predictive
    by_release = drawn["returned"].groupby("outcome_release_age").sum()
    np.testing.assert_allclose(drawn["data"], np.dstack([by_release, drawn["catch"]]), rtol=1e-8)
    assert list(fit.log_likelihood.data_vars) == ["data"]
    assert loo_pit(fit).shape == (7,)


@pytest.mark.parametrize("seed", range(12))
def test_each_release_event_has_its_own_total_in_any_model(seed):
    case, random = random_case(seed), np.random.default_rng(1)
    layout = lay_out(case.study(), bp.Model(**case.settings))
    drawn = layout.program().outputs(layout.start[None])
    outputs = {name: values[None] for name, values in drawn.items()}
    groups = predictive_groups(layout, expectations(layout, outputs), random, "posterior")
    groups["log_likelihood"] = log_likelihood(layout, log_densities(layout, outputs))
    totals = by_observation(layout, groups, random)["observed_data"]["data"]
    kind = layout.returns
    known = np.bincount(kind.noise.events.of_release, kind.releases["returned"])
    counted = np.abs(kind.log_likelihood(drawn)[0]) > 1e-9
    np.testing.assert_allclose(totals[totals["observation_kind"] == "returns"], known[counted])


def test_loo_pit_runs_on_tracks_which_have_no_count():
    plan = bp.design.Plan(regions=["east", "west"], movement=[[0.7, 0.3], [0.3, 0.7]], archival=30)
    fit = bp.fit(bp.simulate(plan, seed=1), plan.model(), seed=1, chains=2, draws=200)
    tracks = loo_pit(fit)[fit.log_likelihood["observation_kind"] == "archival"]
    assert stats.kstest(tracks, "uniform").pvalue > 0.001


def test_counts_are_integers_unless_they_have_fractions():
    model, parts = bp.Model(reporting=1, catch_cv=0.2), returns()["returned"] + 0.5
    whole = bp.sample_prior(small_study(catch=catch()), model, draws=20, seed=1)
    for group in (whole.observed_data, whole.prior_predictive):
        assert (group["returned"].dtype.kind, group["catch"].dtype.kind) == ("i", "f")
    spread = bp.sample_prior(small_study(returns=returns(returned=parts)), bp.Model(reporting=1))
    assert spread.observed_data["returned"].to_numpy().tolist() == parts.tolist()


@pytest.mark.skipif(IS_OLD, reason="ArviZ 0.23 has no rootogram")
def test_the_rootogram_shows_how_often_each_count_is_seen_and_expected(seeded):
    plot = az.plot_ppc_rootogram(seeded, var_names="reported", backend="matplotlib")
    seen, expected = (
        dict(plot.viz[f"{part}_markers"]["reported"].item().get_offsets().tolist())
        for part in ("observed", "predictive")
    )
    assert seen == {0: 45, 1: 105, 9: 1, 25: 1}
    rate = (20 + REPORTED.sum()) / (50 + SEEDED.sum())
    assert [expected[0], expected[1]] == pytest.approx([150 * (1 - rate), 150 * rate], abs=0.5)


@pytest.mark.skipif(IS_OLD, reason="ArviZ 0.23 has no rootogram")
def test_the_rootogram_of_a_study_with_only_counts_needs_no_argument(seeded):
    plot = az.plot_ppc_rootogram(seeded, backend="matplotlib")
    assert set(plot.viz["observed_markers"]) == {"returned", "reported", "data"}
