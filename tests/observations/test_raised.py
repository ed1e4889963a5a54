"""Returns that were raised for non-reporting. The counts are invented."""

from itertools import product

import numpy as np
import pytest

import brownie_petersen as bp
from brownie_petersen.layout.layout import lay_out
from support.tables import releases, returns, rows_of

SEEN = returns(returned=[6, 4, 2, 1, 11, 7, 4, 16, 9])
MODEL = bp.Model(M=bp.Estimate(), F=bp.Estimate())


def figures(table, reporting, **settings):
    result = bp.mle(bp.Study(releases(), table), MODEL.replace(reporting=reporting, **settings))
    return bp.summary(result).query("parameter in ['M', 'F']")[["estimate", "sd"]]


@pytest.mark.parametrize("column", [{"raised_by": 4}, {"raw_returned": SEEN["returned"]}])
@pytest.mark.parametrize("dispersion", [1, 1.5])
def test_raised_returns_weigh_as_the_tags_that_were_seen(column, dispersion):
    raised = SEEN.assign(returned=4 * SEEN["returned"], **column)
    np.testing.assert_allclose(
        figures(raised, 1, dispersion=dispersion),
        figures(SEEN, 0.25, dispersion=dispersion),
        rtol=1e-4,
    )


def test_each_age_may_have_its_own_factor():
    factor = np.where(SEEN["recapture_age"] > 2, 5, 2.5)
    raised = SEEN.assign(returned=factor * SEEN["returned"], raised_by=factor)
    rates = [{"age": "1..2", "rate": 0.4}, {"age": "3+", "rate": 0.2}]
    np.testing.assert_allclose(figures(raised, 1), figures(SEEN, rates), rtol=1e-4)


def test_an_unknown_factor_is_said():
    with pytest.warns(bp.FitWarning, match="unknown factor.*raised_by or raw_returned"):
        bp.Study(releases(), SEEN, adjusted=True)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"raised_by": 0.25}, "raising cannot lower a count"),
        ({"raw_returned": 0}, "give raised_by"),
        ({"raised_by": 4, "raw_returned": SEEN["returned"]}, "raw_returned × raised_by"),
    ],
)
def test_faulty_factors_are_refused(columns, message):
    with pytest.raises(bp.DataError, match=message):
        bp.Study(releases(), SEEN.assign(**columns))


def two_fisheries(seed):
    """Tags come back from two fisheries, of which one reports a twentieth."""
    random, rows = np.random.default_rng(seed), []
    for year, later, (place, rate) in product(range(6), range(5), (("A", 1), ("B", 0.05))):
        seen = random.binomial(400, 0.1 * np.exp(-0.5 * later) * rate)
        keys = {"release_time": year, "recapture_time": year + later, "fishery": place}
        rows += [keys | {"returned": seen / rate, "raised_by": 1 / rate}] * (seen > 0)
    return bp.Study({"release_time": range(6), "released": 400}, rows, max_liberty=4, last_time=9)


def test_empty_cells_take_the_factor_of_their_own_fishery():
    model = MODEL.replace(reporting=1, shares=bp.Estimate())
    outcomes = lay_out(two_fisheries(1), model).returns._outcomes
    np.testing.assert_allclose(outcomes["raised_by"], np.where(outcomes["fishery"] == "B", 20, 1))


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
@pytest.mark.slow
def test_summing_fisheries_with_unlike_factors_biases_nothing():
    model, found = MODEL.replace(reporting=1), []
    for seed in range(20):
        pooled = bp.io.pool(two_fisheries(seed), drop="fishery")
        table = bp.summary(bp.mle(pooled, model))
        found.append(sum(rows_of(table, name)["estimate"].iloc[0] for name in "MF"))
    assert np.mean(found) == pytest.approx(0.5, abs=3 * np.std(found) / np.sqrt(20))
