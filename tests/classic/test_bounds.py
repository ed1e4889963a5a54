"""Counts of any numeric type, and limits that respect the fish seen. All counts are invented."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from brownie_petersen import classic

SMALL_TYPES = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "float16", "float32"]


@pytest.mark.parametrize("dtype", SMALL_TYPES)
def test_small_types_give_what_python_numbers_give(dtype):
    top = 2000 if dtype.startswith("float") else int(np.iinfo(dtype).max)
    calls = {
        classic.petersen: (top, top - 7, top // 3),
        classic.chapman: (top, top - 7, top // 3),
        classic.bailey: (top, top, top // 3),
        classic.schnabel: ([0, top // 2, top], [top, top, top], [0, top // 9, top // 5]),
        classic.reporting_from_rewards: (top, top // 3, top - 7, top // 2),
        classic.reporting_from_seeding: (top, top // 3),
    }
    for function, counts in calls.items():
        assert function(*np.array(counts, dtype)) == function(*counts), function.__name__
    assert classic.petersen(*np.array([top, 120, 60], dtype)).estimate == 2 * top
    observed = classic.reporting_from_observers(*np.array([top, top], dtype), 0.1)
    assert observed == classic.reporting_from_observers(top, top, 0.1)


def test_schnabel_with_32_bit_counts():
    counts = np.array([[0, 60000, 100000], [60000, 41000, 50000], [0, 1000, 2000]], "int32")
    assert classic.schnabel(*counts).estimate == pytest.approx(7_460_000_000 / 3000)


def test_tables_of_small_integers():
    table = pd.DataFrame({"time": 0, "abundance": [200, 250], "sd": [30, 40]}, dtype="uint8")
    assert classic.total_abundance(table).loc[0, ["abundance", "sd"]].tolist() == [450, 50]
    # Age 0 must not wrap round to follow age 255.
    table = {"time": [1, 2, 2], "age": [255, 0, 1], "abundance": 9, "F_adjusted": 1, "M": 0}
    assert classic.catch_curve(pd.DataFrame(table).astype("uint8"), plus_group=False).empty


@pytest.mark.parametrize(
    ("function", "counts", "seen"),
    [
        (classic.petersen, (30, 25, 20), 35),
        (classic.chapman, (20, 20, 19), 21),
        (classic.bailey, (30, 25, 24), 31),
        (classic.schnabel, ([0, 30, 45, 52], [30, 28, 25, 27], [0, 13, 18, 23]), 56),
        (classic.schnabel, ([0, 10, 10], [10, 10, 90], [0, 10, 10]), 90),
    ],
)
def test_the_lower_limit_stops_at_the_fish_seen(function, counts, seen):
    found = function(*counts)
    assert seen == found.lower <= found.estimate <= found.upper


def test_the_limits_still_cover_a_heavily_sampled_population():
    recaptured = np.arange(20, 51)
    limits = np.array([classic.chapman(70, 50, count)[2:] for count in recaptured])
    covers = (limits[:, 0] <= 100) & (100 <= limits[:, 1])
    assert stats.hypergeom(100, 70, 50).pmf(recaptured) @ covers == pytest.approx(0.9, abs=0.04)


def test_abundance_from_F_is_at_least_the_catch():
    rates = {"time": 1, "age": [1, 2], "F": 1.0, "F_cv": 0.8, "catch": [500, 300]}
    table = classic.abundance_from_F(rates, 0.2)
    assert table["lower"].tolist() == [500, 300]
    assert classic.total_abundance(table)["lower"].tolist() == pytest.approx([800])
    assert "catch" not in table


def test_the_limits_of_a_reporting_rate_stop_at_one():
    for found in (
        classic.reporting_from_rewards(100, 38, 50, 20),
        classic.reporting_from_observers(95, 25, 0.2),
    ):
        assert (found.estimate, found.upper) == (pytest.approx(0.95), 1)
        assert found.lower == pytest.approx(0.95 * np.exp(-stats.norm.ppf(0.95) * found.sd / 0.95))
    for seeded in range(1, 60):
        assert classic.reporting_from_seeding(seeded, 0).lower == 0
        assert classic.reporting_from_seeding(seeded, seeded).upper == 1


def test_a_rate_far_above_one_is_named():
    with pytest.warns(bp.FitWarning, match="estimated as 2, further above 1"):
        assert classic.reporting_from_rewards(1000, 400, 1000, 200).lower == 1


def test_the_limits_of_survival_stop_at_one():
    releases = {"release_time": [1, 2], "released": 100}
    returns = {"release_time": [1, 1, 2], "recapture_time": [1, 2, 2], "returned": [10, 9, 10]}
    survival = classic.brownie(bp.Study(releases, returns)).iloc[0]
    assert survival[["estimate", "upper"]].tolist() == pytest.approx([0.9, 1])
