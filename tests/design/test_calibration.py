import pytest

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
def test_a_broken_likelihood_is_caught(cases, monkeypatch, tmp_path):
    """Here the second tag is shed at half its rate."""
    source = interface.program_source("brownie_petersen")
    broken = source.replace("tags_kept .* Omega", "(0.5 + 0.5 * tags_kept) .* Omega")
    assert broken != source
    monkeypatch.setenv("BROWNIE_PETERSEN_CACHE", str(tmp_path))
    monkeypatch.setattr(interface, "program_source", lambda _: broken)
    compiled = embedded._compiled.__wrapped__("brownie_petersen")
    monkeypatch.setattr(embedded, "_compiled", lambda _: compiled)
    assert calibration.uniformity(calibration.ranks(cases[:30]))["shedding"] < calibration.LIMIT
