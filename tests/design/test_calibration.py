import pytest
import stanli

from brownie_petersen.engines import embedded, interface
from support import calibration

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")  # the runs are short


@pytest.fixture(scope="module")
def cases():
    return calibration.simulated_cases(60)


@pytest.mark.slow
def test_ranks_are_uniform(cases):
    assert min(calibration.uniformity(calibration.ranks(cases)).values()) > calibration.LIMIT


@pytest.mark.slow
def test_a_broken_likelihood_is_caught(cases, monkeypatch):
    """Here the sampler sheds the second tag at half its rate."""
    source, whole = interface.density_source("brownie_petersen"), embedded._compiled
    broken = source.replace("tags_kept .* Omega", "(0.5 + 0.5 * tags_kept) .* Omega")
    assert broken != source
    compiled = str(stanli.stan_to_mir(broken))
    monkeypatch.setattr(
        embedded, "_compiled", lambda name, to_sample=False: compiled if to_sample else whole(name)
    )
    assert calibration.uniformity(calibration.ranks(cases[:30]))["shedding"] < calibration.LIMIT
