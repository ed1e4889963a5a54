import pytest

import brownie_petersen as bp

CURVE = bp.growth.LengthAtAge([0, 1, 2, 3], [0, 30, 50, 60])
SAMPLES = {
    "year": [2001, 2001, 2001, 2003, 2001],
    "fleet": ["net", "net", "net", "Net", "line"],
    "length": [35, 45, 55, 55, 65],
    "n": [2, 1, 1, 4, 9],
}


def by_age(catch, **keys):
    for key, level in keys.items():
        catch = catch[catch[key] == level]
    return dict(zip(catch["age"], catch["catch"], strict=True))


def test_each_stratum_is_raised_to_its_own_total():
    totals = {"year": 2001, "fleet": ["net", "line"], "catch": [1000, 70]}
    catch = bp.io.catch_at_age(SAMPLES, totals, CURVE, oldest_age=3)
    assert by_age(catch, fishery="net") == {1: 750, 2: 250, "3+": 0}
    assert by_age(catch, fishery="line") == {1: 0, 2: 0, "3+": 70}
    catch = bp.io.catch_at_age(SAMPLES, totals, CURVE, oldest_age=3, zeros=False)
    assert by_age(catch, fishery="net") == {1: 750, 2: 250}
    assert by_age(catch, fishery="line") == {"3+": 70}


def test_a_weight_becomes_numbers_by_the_samples_mean_weight():
    totals = {"year": [2001], "fleet": "net", "weight": 343.25}
    with pytest.warns(bp.FitWarning, match="not used: fishery line, time 2001"):
        catch = bp.io.catch_at_age(SAMPLES, totals, CURVE, length_weight=(1e-5, 3))
    assert by_age(catch) == pytest.approx({1: 300, 2: 100})  # the four fish weigh 3.4325
    with pytest.raises(bp.DataError, match="length_weight"):
        bp.io.catch_at_age(SAMPLES, totals, CURVE)


def test_a_missing_sample_is_borrowed_from_the_nearest_years_and_that_is_said():
    totals = {"year": [2002, 2004, 2005], "fleet": "net", "catch": [800, 10, 0]}
    with pytest.warns(
        bp.FitWarning, match="time 2002, fishery net .lengths borrowed from 2001 and 2003"
    ):
        catch = bp.io.catch_at_age(SAMPLES, totals, CURVE)
    assert [by_age(catch, time=t) for t in totals["year"]] == [
        {1: 300, 2: 500},
        {1: 0, 2: 10},
        {1: 0, 2: 0},
    ]
    assert catch["note"][2] == "lengths borrowed from 2003"
    with pytest.raises(bp.DataError, match="time 2002.*no length sample"):
        bp.io.catch_at_age(SAMPLES, totals, CURVE, borrow_years=0)


def test_borrowing_keeps_to_the_same_season():
    samples = {"time": [2001, 2001.5], "length": [35, 55]}
    with pytest.warns(bp.FitWarning, match="from 2001\\)"):
        catch = bp.io.catch_at_age(samples, {"time": [2002], "catch": 5}, CURVE, step=0.5)
    assert by_age(catch) == {1: 5}


def test_an_unknown_column_of_counts_is_not_taken_for_one_fish_each():
    with pytest.raises(bp.DataError, match="unknown column 'freq'"):
        bp.io.catch_at_age(
            {"time": 1, "length": [35, 55], "freq": [99, 1]}, {"time": 1, "catch": 5}, CURVE
        )


def test_samples_that_the_totals_do_not_match_are_named():
    samples = {"time": 2001, "fishery": ["net", "line"], "length": [35, 55], "fish": [10, 1000]}
    with pytest.warns(bp.FitWarning, match="by the fish measured and not by its catch"):
        bp.io.catch_at_age(samples, {"time": 2001, "catch": 500}, CURVE)
    seasons = {"time": [2001, 2001.5], "length": [35, 45]}
    with pytest.warns(bp.FitWarning, match="no total, and are not used: time 2001.5"):
        bp.io.catch_at_age(seasons, {"time": 2001, "catch": 500}, CURVE, step=0.5)


def test_impossible_lengths_are_named():
    total = {"time": 2001, "catch": 500}
    with pytest.raises(bp.DataError, match="length is 0"):
        bp.io.catch_at_age({"time": 2001, "length": [0, 45]}, total, CURVE)
    with pytest.warns(bp.FitWarning, match="Lengths up to 450 .* Check their unit"):
        bp.io.catch_at_age({"time": 2001, "length": [350, 450]}, total, CURVE, oldest_age=3)


def test_a_key_raises_a_catch_and_warns_if_it_is_coarser_than_the_step():
    key = bp.growth.AgeLengthKey({"length": [41, 42], "age": [1, 2], "fish": [3, 1]}, 10)
    given = {"time": 2001, "length": 45}, {"time": 2001, "catch": 400}, key
    assert by_age(bp.io.catch_at_age(*given)) == {1: 300, 2: 100}
    with pytest.warns(bp.FitWarning, match="Every age in the key is a whole year"):
        bp.io.catch_at_age(*given, step=0.5)
