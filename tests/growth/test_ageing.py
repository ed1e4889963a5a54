import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import expit

import brownie_petersen as bp

TABLE = bp.growth.LengthAtAge([1, 2, 3], [30, 50, 60])
CURVES = [
    TABLE,
    bp.growth.VonBertalanffy(100, 0.3, -0.5),
    bp.growth.VBLogK(145, 0.2, 0.8, 2.5, 15, -0.4),
]


def by_age(table, growth, **options):
    aged = bp.growth.assign_ages(table, growth, **options)
    return dict(aged.iloc[:, -2:].to_numpy().tolist())


@pytest.mark.parametrize("age", [0.3, 2.1, 9])
def test_vb_log_k_is_the_integral_of_its_rate(age):
    integral, _ = quad(lambda a: 0.2 + 0.6 * expit(15 * (a + 0.4 - 2.5)), -0.4, age, points=[2.1])
    assert CURVES[2].length(age) == pytest.approx(145 * (1 - np.exp(-integral)))


def test_a_length_gets_the_class_whose_bounds_enclose_it():
    assert by_age({"length": [10, 49.9, 50, 59, 61]}, TABLE) == {1: 2, 2: 2, 3: 1}


def test_a_bin_that_straddles_two_ages_is_still_exactly_100_fish():
    assert by_age({"release_length": [47], "released": [100]}, TABLE, bin_width=4) == {1: 75, 2: 25}


@pytest.mark.filterwarnings("ignore:Lengths up to")
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(CURVES),
    st.lists(st.tuples(st.floats(0, 200, exclude_min=True), st.floats(0.1, 1e6)), min_size=1),
    st.sampled_from([None, 1, 7.5]),
    st.sampled_from([1, 0.25, 1 / 12]),
)
def test_numbers_are_conserved(curve, rows, width, step):
    lengths, fish = zip(*rows, strict=True)
    aged = by_age(
        {"length": lengths, "catch": fish}, curve, step=step, bin_width=width, oldest_age=3
    )
    assert sum(aged.values()) == pytest.approx(sum(fish), rel=1e-12)


def test_fish_beyond_the_curve_need_an_oldest_age():
    with pytest.raises(bp.DataError, match="length of 101 is beyond the growth curve"):
        by_age({"length": [50, 101]}, CURVES[1])
    assert by_age({"length": [50, 101]}, CURVES[1], oldest_age=8) == {1: 1, "8+": 1}


def test_rows_of_zero_are_kept():
    returns = {"release_length": 40, "recapture_time": [1, 2], "returned": [3, 0]}
    assert bp.growth.assign_ages(returns, TABLE)["returned"].tolist() == [3, 0]


def test_an_age_length_key():
    key = bp.growth.AgeLengthKey(
        {"length": [31, 38, 39, 35, 44], "age": [1, 1, 1, 2, 2]}, bin_width=10
    )
    assert by_age({"length": [30, 40], "fish": [100, 10]}, key) == {1: 75, 2: 35}
    assert by_age({"length": [35], "fish": [80]}, key, bin_width=10) == {1: 30, 2: 50}
    with pytest.warns(bp.FitWarning, match="no aged fish at 1 of the lengths"):
        assert by_age({"length": [12, 40], "fish": [4, 10]}, key) == {1: 3, 2: 11}


@pytest.mark.parametrize(
    "make",
    [
        lambda: bp.growth.VonBertalanffy(100, -1),
        lambda: bp.growth.LengthAtAge([1, 2], [50, 40]),
        lambda: by_age({"length": [None, 3], "fish": 2}, TABLE),
        lambda: by_age({"fish": [3]}, TABLE),
        lambda: by_age({"length": [3]}, "von Bertalanffy"),
    ],
)
def test_faults(make):
    with pytest.raises(bp.DataError):
        make()
