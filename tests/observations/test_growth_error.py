"""A recaptured fish's length has the variance growth_error² (1 + liberty). All is simulated."""

import numpy as np
import pytest

import brownie_petersen as bp
from support import known_lengths

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")

GROWTH_ERROR, LIBERTIES, FISH_OF_EACH = 2, (0.25, 1, 3), 500


def variance_at(liberty):
    return GROWTH_ERROR**2 * (1 + liberty)


@pytest.fixture(scope="module")
def fit():
    """The lengths are in the likelihood only if the curve is estimated. The returns are not."""
    linf, k, tagged_at = known_lengths.LINF, known_lengths.K, 56
    liberty = np.repeat(LIBERTIES, FISH_OF_EACH)
    grown = linf - (linf - tagged_at) * np.exp(-k * liberty)
    measured = np.random.default_rng(1).normal(grown, np.sqrt(variance_at(liberty)))
    release = {"release_time": 2001, "release_length": tagged_at}
    study = bp.Study(
        [release | {"released": 5000}],
        release | {"recapture_time": [2001, 2002, 2004], "returned": FISH_OF_EACH},
        recapture_lengths=release | {"liberty": liberty, "recapture_length": measured},
        bin_width=known_lengths.BIN_WIDTH,
        title="Simulated",
    )
    model = known_lengths.model(step=1).replace(
        growth=bp.growth.VonBertalanffy(bp.Normal(linf, 5), k),
        growth_error=GROWTH_ERROR,
        weights={"returns": 0},
    )
    return study, bp.mle(study, model)


def errors_of(study, result):
    """Each fish's liberty, and its length less the one that the fit expects."""
    fish, expected = study.recapture_lengths, bp.simulate(result, expected=True).recapture_lengths
    assert fish["liberty"].tolist() == expected["liberty"].tolist()
    return fish["liberty"], fish["recapture_length"] - expected["recapture_length"]


def test_the_pearson_statistic_divides_by_that_variance(fit):
    study, result = fit
    liberty, errors = errors_of(study, result)
    assert result.pearson == pytest.approx(np.sum(errors**2 / variance_at(liberty)))


def test_simulated_lengths_have_that_variance(fit):
    _, result = fit
    liberty, errors = errors_of(bp.simulate(result, seed=1), result)
    tolerance = 4 * np.sqrt(2 / FISH_OF_EACH)  # four standard errors of a mean square
    for years in LIBERTIES:
        mean_square = np.mean(errors[liberty == years] ** 2)
        assert mean_square == pytest.approx(variance_at(years), rel=tolerance)
