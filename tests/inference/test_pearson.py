"""An MLE's chi-square for each kind of data, where the fit has a closed form.

The rates are known and the returns are just as expected, so they add nothing to it.
"""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support import plain, simulated
from support.tables import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")

KNOWN = bp.Model(reporting=1, M=0.2, F=0.3)
TAGS = simulated.simulated_study(
    simulated.aged_releases(), simulated.truth(), plain.Setup(last_age=4)
)
CAUGHT_OF_ONE = 0.3 / 0.5 * (1 - np.exp(-0.5)) * np.exp(-0.5 * np.arange(4))
CATCH = pd.DataFrame(
    {"cohort": 2000, "age": [1, 2, 3, 4], "catch": [300, 90, 110, 35], "cv": [0.2, 0.5, 0.3, 0.8]}
)


@pytest.mark.parametrize("weight", [1, 0.25])
def test_a_lognormal_catch_is_measured_from_its_median(weight):
    variance = np.log1p(CATCH["cv"] ** 2)
    logs = np.log(CATCH["catch"] / CAUGHT_OF_ONE) + variance / 2
    log_abundance = np.average(logs, weights=1 / variance)
    result = bp.mle(TAGS.replace(catch=CATCH), KNOWN.replace(weights={"catch": weight}))
    found = rows_of(bp.summary(result), "abundance", age=1)["estimate"].item()
    assert np.log(found) == pytest.approx(log_abundance)
    assert result.pearson == pytest.approx(
        weight * np.sum((logs - log_abundance) ** 2 / variance), rel=1e-5
    )
    assert result.degrees_of_freedom == pytest.approx(9 + 4 - 1)


@pytest.mark.parametrize("column", ["cv", "sd"])
def test_a_normal_catch_is_measured_in_its_own_sd_or_that_of_its_expectation(column):
    catch = CATCH if column == "cv" else CATCH.drop(columns="cv").assign(sd=[50, 30, 20, 10])
    result = bp.mle(TAGS.replace(catch=catch), KNOWN.replace(catch_error="normal"))
    mean = rows_of(bp.summary(result), "abundance", age=1)["estimate"].item() * CAUGHT_OF_ONE
    sd = catch["cv"] * mean if column == "cv" else catch["sd"]
    assert result.pearson == pytest.approx(np.sum(((catch["catch"] - mean) / sd) ** 2))


def test_seeding_counts_the_tags_that_were_not_reported_too():
    seeded, reported = np.array([50, 80, 70]), np.array([25, 56, 39])
    rate = reported.sum() / seeded.sum()
    study = simulated.simulated_study(
        simulated.aged_releases(),
        simulated.truth(reporting=rate),
        plain.Setup(last_age=4),
        seeding={"seeded": seeded, "reported": reported},
    )
    assert bp.mle(study, KNOWN.replace(reporting=None)).pearson == pytest.approx(
        np.sum((reported - seeded * rate) ** 2 / (seeded * rate * (1 - rate))), rel=1e-5
    )


def test_double_tags_count_the_fish_with_one_tag_too():
    fish, both = np.array([60, 40]), np.array([48, 22])
    records = {"liberty": [1, 2, 1, 2], "tags_left": [2, 2, 1, 1], "fish": [*both, *fish - both]}
    chance = both.sum() / fish.sum()
    assert bp.mle(
        bp.Study(double_tags=records), bp.Model(retention=bp.Estimate())
    ).pearson == pytest.approx(
        np.sum((both - fish * chance) ** 2 / (fish * chance * (1 - chance))), rel=1e-5
    )
