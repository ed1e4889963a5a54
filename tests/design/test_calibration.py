from dataclasses import replace

import pytest

from brownie_petersen.engines.embedded import Embedded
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
    sample = Embedded.sample

    def sample_broken(engine, source, *arguments):
        broken = source.text.replace("tags_kept .* Omega", "(0.5 + 0.5 * tags_kept) .* Omega")
        assert broken != source.text
        return sample(engine, replace(source, text=broken), *arguments)

    monkeypatch.setattr(Embedded, "sample", sample_broken)
    assert calibration.uniformity(calibration.ranks(cases[:30]))["shedding"] < calibration.LIMIT
