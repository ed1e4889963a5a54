import numpy as np
import pytest

import brownie_petersen as bp
from brownie_petersen.algorithms.curvature import Blocks, curvature_at
from brownie_petersen.algorithms.mode import posterior_mode
from brownie_petersen.algorithms.whitening import Whitening
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.layout.layout import lay_out
from support import plain, simulated


@pytest.fixture(scope="module", params=[None, 0.2], ids=["shared M", "nothing shared"])
def at_mode(request):
    tagged = simulated.aged_releases(cohorts=(2000, 2001, 2002))
    setup = plain.Setup(last_age=5, last_time=2005)
    study = simulated.simulated_study(tagged, simulated.truth(), setup, seed=1, catch_cv=0.2)
    F = bp.Estimate(by=("cohort", "age"), prior=bp.Gamma(0.3, sd=0.2))
    layout = lay_out(study, bp.Model(reporting=1, M=request.param, F=F))
    program, mode = posterior_mode(layout)
    return (
        layout,
        program,
        mode,
        curvature_at(program, mode, Blocks.of(layout.owners), np.ones(len(mode))),
    )


def full_hessian(program, point):
    nudges = 1e-5 * np.eye(len(point))
    return (
        np.array(
            [program.log_density(point - n)[1] - program.log_density(point + n)[1] for n in nudges]
        )
        / 2e-5
    )


def test_the_block_hessian_is_the_whole_hessian(at_mode):
    _, program, mode, curvature = at_mode
    assert len(curvature.own) == 3
    np.testing.assert_allclose(curvature.dense(), full_hessian(program, mode), atol=1e-4)


def test_the_whitened_program_has_unit_curvature_and_the_same_density(at_mode):
    layout, program, mode, curvature = at_mode
    whitening = Whitening.from_curvature(mode, curvature)
    whitened = Program(MAIN_PROGRAM, layout.data | whitening.data())
    np.testing.assert_allclose(full_hessian(whitened, 0 * mode), np.eye(len(mode)), atol=1e-5)
    position = np.random.default_rng(0).normal(size=len(mode))
    assert whitened.log_density(position)[0] == pytest.approx(
        program.log_density(whitening.raw(position))[0]
    )


def test_whitening_from_draws_reproduces_their_covariance(at_mode):
    _, _, mode, curvature = at_mode
    covariance = np.linalg.inv(curvature.dense())
    draws = np.random.default_rng(0).multivariate_normal(mode, covariance, 100_000)
    whitening = Whitening.from_draws(draws, curvature.blocks)
    factor = np.array([whitening.raw(axis) - whitening.centre for axis in np.eye(len(mode))])
    scale = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    np.testing.assert_allclose(factor.T @ factor / scale, covariance / scale, atol=0.02)
