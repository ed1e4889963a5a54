"""Tag numbers and labels. All data are simulated."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support.tables import returns, small_study

YEARS = ["2010-03-01", "2011-03-01", "2012-03-01"]
DOTTED = [989.001000000101, 989.001000000102, 989.00100000011]
WHOLE = [982000123456781, 982000123456782, 982000123456783]


def joined(records):
    found = records.returns.query("returned > 0")
    return found[["release_time", "recapture_time", "returned"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("tags", "seen"),
    [
        (DOTTED, DOTTED[2]),
        (DOTTED, "989.001000000110"),
        (DOTTED, "989001000000110"),
        (WHOLE, float(WHOLE[2])),
        (WHOLE, "9.82000123456783E+14"),
        (WHOLE, "9.82000123456783E14"),
        (WHOLE, "982,000,123,456,783"),
        (WHOLE, "982.000.123.456.783"),
        (WHOLE, "982 000 123 456 783"),
        ([12343, 12344, 12345], "12,345"),
        (['="00121"', '="00122"', '="00123"'], "'00123"),
        (pd.array([2**60 + 1, None, 2**60 + 3], "Int64"), str(2**60 + 3)),
        ([99998, 99997, 100000], "1e+05"),
        ([982 * 10**12 + i for i in range(3)], 982 * 10**12 + 2),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no tag number")
def test_a_long_code_finds_its_own_fish(tags, seen):
    records = bp.io.read_records({"tag": tags, "date": YEARS}, {"tag": seen, "date": "2012-09-01"})
    assert joined(records) == [[2012, 2012, 1]]


def test_a_code_in_a_workbook_keeps_every_digit(tmp_path):
    pd.DataFrame({"tag": DOTTED, "date": YEARS}).to_excel(tmp_path / "fish.xlsx", index=False)
    found = {"tag": [DOTTED[1], 989.001000000377], "date": "2012-09-01"}
    with pytest.warns(bp.FitWarning, match="unmatched; first: 989.001000000377"):
        assert joined(bp.io.read_records(tmp_path / "fish.xlsx", found)) == [[2011, 2012, 1]]


def test_long_codes_stay_apart_as_groups():
    keys = {"release_time": 2000, "group": DOTTED[:2]}
    study = bp.Study(keys | {"released": [70, 30]}, keys | {"recapture_time": 2000, "returned": 1})
    assert study.releases["released"].tolist() == [70, 30]


DAMAGED = [
    (["9.82E+14", "A2", "A3"], r"9.82E\+14' was rounded"),
    (["9.82E14", "A2", "A3"], "9.82E14' was rounded"),
    (["9,85121E+14", "A2", "A3"], r"9,85121E\+14' was rounded"),
    ([9.85121e14, 9.85122e14, 9.82e14], "985121000000000' was rounded"),
    ([1.2345678901234567e17, 2, 3], r"E\+17' was rounded"),
    (np.array([123456789, 2, 3], "float32"), r"E\+08' was rounded"),
    (["982.0001235", "982.0001236", "982.0001237"], "982.0001235' was rounded"),
    (["982.000123457", "982.000123458", "982.000123459"], "982.000123457' was rounded"),
    (["123456789012345000", "123456789012346000", "7"], "123456789012345000' has zeros"),
    ([pd.Timestamp("2026-01-02"), "13-40", "13-41"], "2026-01-02.* was turned into a date"),
    (["2-Jan", "13-40", "13-41"], "2-Jan' was turned into a date"),
]


@pytest.mark.parametrize(("labels", "message"), DAMAGED)
def test_damaged_labels_are_refused_by_name(labels, message):
    fish = {"tag": list("abc"), "date": YEARS}
    found = {"tag": list("abc"), "date": "2012-09-01"}
    keys = {"release_time": 2000, "group": labels}
    counts = keys | {"released": 9}, keys | {"recapture_time": 2000, "returned": 1}
    for column, read in (
        ("tag", lambda: bp.io.read_records(fish | {"tag": labels}, found)),
        ("second_tag", lambda: bp.io.read_records(fish, found | {"second_tag": labels})),
        ("fishery", lambda: bp.io.read_records(fish, found | {"fishery": labels})),
        ("group", lambda: bp.io.read_counts(*counts)),
        ("group", lambda: bp.Study(*counts)),
    ):
        with pytest.raises(bp.DataError, match=f"{column} '[^']*{message}"):
            read()


def test_groups_may_be_named_for_their_dates():
    fish = {"tag": [1, 2, 3], "date": YEARS, "group": pd.to_datetime([*YEARS[:2], None])}
    study = bp.io.read_records(fish, {"tag": 1, "date": "2012-09-01"}).study()
    assert study.releases["group"].nunique() == 3


WORDS = [0, "000", -999, -1.0, 99999, "NT", "n/t", "No Tag", "unknown", "UNK", "?", "....", "xxx"]
WORDS += ["n.d.", "#DIV/0!"]


@pytest.mark.parametrize("word", WORDS)
def test_a_placeholder_joins_no_fish(word):
    with pytest.warns(bp.FitWarning, match="set aside"):
        records = bp.io.read_records(
            {"tag": ["A1", word], "date": YEARS[0]}, {"tag": [word], "date": YEARS[1]}
        )
    assert (joined(records), list(records.audit["reason"])) == ([], ["no tag number", "unmatched"])


@pytest.mark.parametrize("word", WORDS)
def test_a_placeholder_for_the_second_tag_loses_no_fish(word):
    fish = {"tag": list("abcde"), "second_tag": word, "date": YEARS[0]}
    records = bp.io.read_records(fish, {"tag": "c", "date": YEARS[1]})
    assert records.releases[["tags", "released"]].to_numpy().tolist() == [[1, 5]]


def test_any_word_on_many_fish_is_a_placeholder():
    fish = {"tag": list("abcde"), "second_tag": "keine", "date": YEARS[0]}
    with pytest.warns(bp.FitWarning, match="'keine'. Too many fish"):
        records = bp.io.read_records(fish, {"tag": "c", "date": YEARS[1]})
    assert records.releases[["tags", "released"]].to_numpy().tolist() == [[1, 5]]


@pytest.mark.filterwarnings("ignore:Records were set aside")
@pytest.mark.parametrize("word", ["pending", "sin marca", "X"])
def test_a_word_among_numbers_joins_no_fish(word):
    fish = {"tag": ["A1", "A2", word], "date": YEARS}
    with pytest.warns(bp.FitWarning, match=f"'{word}'. It has no digit"):
        assert joined(bp.io.read_records(fish, {"tag": word, "date": YEARS[2]})) == []


def test_a_code_may_lack_digits_by_chance():
    fish = {"tag": ["1F3A", "9B07", "FACE"], "date": YEARS}
    assert joined(bp.io.read_records(fish, {"tag": "FACE", "date": YEARS[2]})) == [[2012, 2012, 1]]


def test_9999_is_a_tag_within_its_series():
    fish = {"tag": [9998, 9999, 10000], "date": YEARS}
    assert joined(bp.io.read_records(fish, {"tag": 9999, "date": YEARS[2]})) == [[2011, 2012, 1]]


@pytest.mark.parametrize("word", ["unknown", -999, "?"])
def test_a_placeholder_is_no_region(word):
    fish = {"tag": [1, 2], "date": YEARS[0], "region": "NT"}
    found = {"tag": [1, 2], "date": YEARS[1], "region": ["NT", word]}
    placed = bp.io.read_records(fish, found, unlocated="spread").returns
    assert placed[["recapture_region", "returned"]].to_numpy().tolist() == [["NT", 2]]
    keys = {"release_time": 2000, "release_region": "NT"}
    counted = keys | {"recapture_time": 2001, "region": ["NT", word], "returned": 3}
    with pytest.warns(bp.FitWarning, match="counts as a place"):
        bp.Study(keys | {"released": 99}, counted)


def test_a_placeholder_is_no_archival_track():
    keys = {"release_time": 2000, "release_region": "east"}
    counted = keys | {"recapture_time": 2001, "region": "west", "returned": 3}
    tracks = {"tag": "unknown", "time": [2000, 2001], "region": ["east", "west"]}
    with pytest.raises(bp.DataError, match="'unknown' identifies no fish"):
        bp.Study(keys | {"released": 99}, counted, archival=tracks)


def test_rates_do_not_share_a_placeholder():
    rates = {"fishery": list("abc"), "rate": [0.2, 0.5, 0.9], "shared": "NA"}
    study = small_study(returns=returns(fishery=list("abc") * 3), reporting=rates)
    assert {0.2, 0.5, 0.9} <= set(bp.stan_data(study, bp.Model())["fixed"])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("seen", "pairs"),
    [
        (["2010-09-01", "2012-06-01"], [[2010, 2010, 1], [2012, 2012, 1]]),
        (["2012-03-01", "2013-06-01"], [[2010, 2012, 1], [2012, 2013, 1]]),  # moved on one day
        (["2011-09-01", "2012-03-01"], [[2010, 2011, 1], [2012, 2012, 1]]),
    ],
)
def test_a_reused_tag_belongs_to_its_latest_earlier_release(seen, pairs, order):
    fish = {"tag": "T1", "date": YEARS[::2][::order]}
    records = bp.io.read_records(fish, {"tag": "T1", "date": seen[::order]})
    assert (records.releases["released"].sum(), joined(records)) == (2, pairs)


def test_a_tag_reused_while_still_out_is_named():
    fish = {"tag": ["T1", "T2"], "second_tag": [None, "T1"], "date": YEARS[:2]}
    with pytest.warns(bp.FitWarning, match="released before and had not come back"):
        records = bp.io.read_records(fish, {"tag": "T1", "date": YEARS[2]})
    assert joined(records) == [[2011, 2012, 1]]


def test_an_undated_recapture_of_a_reused_tag_is_not_guessed():
    fish, found = {"tag": "T1", "date": YEARS[::2]}, {"tag": "T1", "date": [YEARS[1], None]}
    with pytest.warns(bp.FitWarning, match="its tag was used again"):
        assert joined(bp.io.read_records(fish, found, undated="spread")) == [[2010, 2011, 1]]
