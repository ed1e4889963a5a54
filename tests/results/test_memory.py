"""Every call that draws refuses more draws than memory can hold, before it samples or compiles."""

import numpy as np
import pytest

import brownie_petersen as bp
from brownie_petersen.basics import machine
from support.tables import small_study

MODEL = bp.Model(reporting=1, M=0.2)
FISH = {
    "release_length": np.linspace(30, 60, 20),
    "recapture_length": np.linspace(50, 70, 20) + np.arange(20) % 3,
    "release_time": 0,
    "recapture_time": 1.1,
}
CALLS = {
    "fit": lambda **sizes: bp.fit(small_study(), MODEL, **sizes),
    "sensitivity": lambda **sizes: bp.sensitivity(small_study(), MODEL, grid={"M": [1]}, **sizes),
    "monte_carlo": lambda **sizes: bp.design.monte_carlo(bp.design.Plan(), method="nuts", **sizes),
    "growth": lambda **sizes: bp.growth.fit(FISH, **sizes),
}


@pytest.fixture
def one_gigabyte(monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: 10**9)
    monkeypatch.setattr("brownie_petersen.results.sampling.choose_engine", None)


@pytest.mark.usefixtures("one_gigabyte")
@pytest.mark.parametrize(
    "sizes", [{"draws": 10**6}, {"draws": 1e30}, {"chains": 10**5, "draws": 10}]
)
@pytest.mark.parametrize("call", CALLS)
def test_too_many_draws_or_chains(call, sizes):
    with pytest.raises(bp.DataError, match="chains need at least .* GB .* has 1.0 GB"):
        CALLS[call](**sizes)


@pytest.mark.usefixtures("one_gigabyte")
def test_too_many_prior_draws_replicates_or_scenarios():
    with pytest.raises(bp.DataError, match="1,000,000,000,000 draws need"):
        bp.sample_prior(small_study(), MODEL, draws=10**12)
    with pytest.raises(bp.DataError, match="1,000,000 replicates need"):
        bp.design.monte_carlo(bp.design.Plan(), replicates=10**6, method="nuts")
    with pytest.raises(bp.DataError, match="50,000 draws in each of 4 chains need"):
        bp.sensitivity(small_study(), MODEL, grid={"M": list(range(1, 31))}, draws=50_000)


def test_draws_that_fit_are_not_refused(monkeypatch):
    prior = bp.sample_prior(small_study(), MODEL, draws=2000, seed=1)
    size = sum(prior[group].nbytes for group in ("prior", "prior_predictive", "expected"))
    monkeypatch.setattr(machine, "memory", lambda: 10 * size)
    assert bp.sample_prior(small_study(), MODEL, draws=2000, seed=1).prior.sizes["draw"] == 2000


def test_a_container_s_limit_counts(monkeypatch, tmp_path):
    for name, text in {"none": "max\n", "limit": "5000\n"}.items():
        (tmp_path / name).write_text(text)
    files = [tmp_path / name for name in ("absent", "none", "limit")]
    monkeypatch.setattr(machine, "_CONTAINER_LIMITS", files)
    assert machine.memory() == 5000
