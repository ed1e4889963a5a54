"""Lengths in the wrong unit. All data are simulated."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.growth.measurements import read_increments
from brownie_petersen.tables.reading import ReadOptions

CURVE = bp.growth.VonBertalanffy(150, 0.3)
AGES = np.linspace(1, 6, 60)
READINGS = pd.DataFrame({"age": AGES, "length": CURVE.length(AGES)})
KEY = bp.growth.AgeLengthKey(READINGS, 10)
LENGTHS = np.array([50.0, 60, 70, 80, 90])


def records(lengths, growth, **settings):
    fish = {"tag": range(1, 6), "date": "2005-01-01", "length": lengths}
    return bp.io.read_records(fish, {"tag": 1, "date": "2005-06-01"}, growth=growth, **settings)


def samples(lengths, growth, **settings):
    totals = {"time": 2005, "catch": 8000}
    return bp.io.catch_at_age({"time": 2005, "length": lengths}, totals, growth, **settings)


def releases(lengths, growth, **settings):
    return bp.growth.assign_ages({"release_length": lengths, "released": 9}, growth, **settings)


@pytest.mark.filterwarnings("ignore:The key has no aged fish", "ignore:releases. 1 record alone")
@pytest.mark.parametrize("read", [records, samples, releases])
@pytest.mark.parametrize("growth", [CURVE, KEY], ids=["curve", "key"])
@pytest.mark.parametrize("scale", [0.01, 0.1, 10, [1, 1, 0.1, 1, 1], [1, 1, 10, 1, 1]], ids=str)
def test_lengths_in_another_unit_are_named(read, growth, scale):
    read(LENGTHS, growth, oldest_age=8)
    with pytest.warns(bp.FitWarning, match="unit"):
        read(LENGTHS * scale, growth, oldest_age=8)


def test_a_length_far_beyond_the_curve_is_refused_for_its_unit():
    with pytest.raises(bp.DataError, match="500 is beyond.*unit"):
        records(LENGTHS * 10, CURVE)


def test_inches_and_centimetres():
    with pytest.warns(bp.FitWarning, match="too small.*unit"):
        samples(LENGTHS / 2.54, CURVE)
    with pytest.warns(bp.FitWarning, match="far above.*unit"):
        samples(LENGTHS, bp.growth.VonBertalanffy(150 / 2.54, 0.3), oldest_age=8)


def test_young_fish_may_be_tagged():
    assert records([17, 22, 25, 28, 30], CURVE).releases["release_age"].max() == 1


def increments(before, after):
    liberty = np.tile([0.1, 0.4, 0.9, 1.5], 15)
    return {
        "release_time": 2005.1,
        "recapture_time": 2005.1 + liberty,
        "release_length": CURVE.length(AGES) * before,
        "recapture_length": CURVE.length(AGES + liberty) * after,
    }


ONE = np.where(np.arange(60) == 30, 10, 1)


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        (1, ONE, "row 30"),
        (1, 1 / ONE, "row 30"),
        (ONE, 1, "row 30"),
        (1 / ONE, 1, "row 30"),
        (ONE, ONE, "row 30"),
        (1 / ONE, 1 / ONE, "row 30"),
        (1 / 2.54, 1, "about 2.[56] times"),
    ],
)
def test_increments_with_a_length_in_another_unit(before, after, message):
    assert len(read_increments(increments(1, 1), ReadOptions())) == 60
    with pytest.warns(bp.FitWarning, match=f"{message}.*unit"):
        read_increments(increments(before, after), ReadOptions())


@pytest.mark.parametrize("after", [10, 0.1, 1 / 2.54])
def test_increments_with_every_recapture_in_another_unit(after):
    with pytest.raises(bp.DataError, match="same unit"):
        bp.growth.fit(increments(1, after))


@pytest.mark.parametrize("scale", [ONE, 1 / ONE])
def test_a_reading_in_another_unit(scale):
    with pytest.warns(bp.FitWarning, match="row 30.*unit"):
        bp.growth.AgeLengthKey(READINGS.assign(length=READINGS["length"] * scale), 10)
