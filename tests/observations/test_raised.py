"""Returns that were raised for non-reporting. The counts are invented."""

import numpy as np
import pytest

import brownie_petersen as bp
from support.tables import releases, returns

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
