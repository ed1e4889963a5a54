"""Sparse curvature against the whole Hessian, taken one parameter at a time. Data are simulated."""

import numpy as np
import pytest

import brownie_petersen as bp
from brownie_petersen.algorithms.curvature import curvature_at
from brownie_petersen.algorithms.factor import Factor
from brownie_petersen.algorithms.likelihood import maximum_likelihood
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.pattern import Pattern
from brownie_petersen.algorithms.whitening import Whitening
from brownie_petersen.layout.layout import lay_out
from support import ocean, plain, simulated
from support.random_models import random_case

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")


def by_cohort(M):
    tagged = simulated.aged_releases(cohorts=range(2000, 2005))
    setup = plain.Setup(last_age=5, last_time=2007)
    study = simulated.simulated_study(tagged, simulated.truth(), setup, seed=1, catch_cv=0.2)
    F = bp.Estimate(by=("cohort", "age"), prior=bp.Gamma(0.3, sd=0.2))
    return study, bp.Model(reporting=1, M=M, F=F)


CASES = {
    "shared M": lambda: by_cohort(None),
    "nothing shared": lambda: by_cohort(0.2),
    "regions": lambda: (ocean.programme(24), ocean.MODEL.replace(F_unmixed=None)),
}


def full_hessian(program, point):
    nudges = 1e-5 * np.eye(len(point))
    slopes = [program.log_density(point - n)[1] - program.log_density(point + n)[1] for n in nudges]
    return np.array(slopes) / 2e-5


def dense(curvature):
    each = np.arange(len(curvature.unit))
    return curvature.between(each, each)


@pytest.fixture(scope="module", params=CASES)
def at_mode(request):
    layout = lay_out(*CASES[request.param]())
    mode = Mode.of(layout)
    return layout, mode, curvature_at(mode.program, mode.point, mode.pattern)


def test_a_few_gradients_give_the_whole_hessian_its_inverse_and_its_determinant(at_mode):
    _, mode, curvature = at_mode
    whole, factor = full_hessian(mode.program, mode.point), Factor.of(curvature, 1e-9, 1)
    assert len(mode.pattern.groups) < 0.7 * len(mode.point)
    np.testing.assert_allclose(dense(curvature), whole, atol=1e-3)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(whole)[1], abs=1e-3)
    rows = factor.spread(mode.pattern.free, np.inf)
    np.testing.assert_allclose(rows.T @ rows @ whole, np.eye(len(whole)), atol=1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_the_pattern_misses_no_curvature_of_a_random_model(seed):
    case = random_case(seed)
    layout = lay_out(case.study(), bp.Model(**case.settings))
    program, pattern = layout.program(), Pattern.of(layout.spans)
    point = layout.start + np.random.default_rng(seed).normal(0, 0.1, len(layout.start))
    whole = full_hessian(program, point)
    found = dense(curvature_at(program, point, pattern))
    np.testing.assert_allclose(found, whole, atol=1e-6 * np.abs(whole).max())


def test_a_longer_programme_takes_no_more_gradients():
    short, long = (Pattern.of(lay_out(ocean.programme(n), ocean.MODEL).spans) for n in (30, 120))
    assert len(long.free) > 3 * len(short.free)
    assert len(long.groups) <= 1.1 * len(short.groups)


def test_errors_that_share_directions_are_those_of_the_whole_covariance():
    layout = lay_out(ocean.programme(200), ocean.MODEL.replace(F_unmixed=None, dispersion=1))
    shared, whole = maximum_likelihood(layout, lanes=1), maximum_likelihood(layout, np.inf)
    assert len(shared.errors["reported"]) < len(whole.errors["reported"])
    np.testing.assert_allclose(shared.sd, whole.sd, rtol=0.01)


def test_the_whitened_program_has_unit_curvature_and_the_same_density(at_mode):
    layout, mode, curvature = at_mode
    whitening, size = Whitening.from_curvature(mode.point, curvature), len(mode.point)
    whitened = layout.program(whitening.data())
    np.testing.assert_allclose(full_hessian(whitened, np.zeros(size)), np.eye(size), atol=1e-3)
    position = np.random.default_rng(0).normal(size=size)
    assert whitened.log_density(position)[0] == pytest.approx(
        mode.program.log_density(whitening.raw(position))[0]
    )


def test_whitening_from_draws_reproduces_their_covariance(at_mode):
    _, mode, curvature = at_mode
    covariance = np.linalg.inv(dense(curvature))
    draws = np.random.default_rng(0).multivariate_normal(mode.point, covariance, 100_000)
    whitening = Whitening.from_curvature(mode.point, curvature).from_draws(draws)
    factor = whitening.raw(np.eye(len(mode.point))) - whitening.centre
    scale = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    np.testing.assert_allclose(factor.T @ factor / scale, covariance / scale, atol=0.02)


def test_the_mode_is_no_false_peak_where_dispersion_is_lost_in_rounding():
    case = random_case(5237389)
    mode = Mode.of(layout := lay_out(case.study(), bp.Model(**case.settings)))
    is_held = layout.each_parameter([group.name == "catch_cv" for group in layout.groups])
    height, slope = mode.program.log_density(mode.point)
    assert height < 0
    assert np.abs(slope[~is_held]).max() < 0.1
