import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from brownie_petersen.algorithms.convergence import convergence_of


@pytest.mark.parametrize("correlation", [-0.4, 0, 0.6, 0.95])
@pytest.mark.parametrize(("shift", "stretch"), [(0, 1), (0.5, 1), (0, 2)])
def test_figures_agree_with_arviz(correlation, shift, stretch):
    draws = lfilter(
        [1], [1, -correlation], np.random.default_rng(0).normal(size=(4, 600, 3)), axis=1
    )
    draws[0] = shift + stretch * draws[0]
    ours, dataset = convergence_of(draws), xr.Dataset({"x": (("chain", "draw", "which"), draws)})
    np.testing.assert_allclose(ours.r_hat, az.rhat(dataset)["x"], rtol=1e-4)
    np.testing.assert_allclose(ours.ess_bulk, az.ess(dataset, method="bulk")["x"], rtol=0.02)
    tails = [az.ess(dataset, method="quantile", prob=level)["x"] for level in (0.05, 0.95)]
    np.testing.assert_allclose(ours.ess_tail, np.minimum(*tails), rtol=0.02)


def test_a_constant_has_no_figures_and_stuck_chains_have_bad_ones():
    draws = np.ones((4, 100, 2))
    draws[:, :, 1] = np.arange(4)[:, None]
    found = convergence_of(draws)
    assert np.isnan(found.r_hat[0])
    assert found.r_hat[1] > 1.5
