from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support.reference import reference
from support.tables import row_of, rows_of

RELEASES = pd.DataFrame(
    [
        ("A1", "A2", "2005-01-16"),
        ("A3", "A4", "2005-03-16"),
        ("A5", None, "2005-08-01"),
        ("007", None, "2006-02-01"),
        ("A9", None, "2006-02-01"),
    ],
    columns=["Tag No", "Tag 2", "Date"],
)


def recaptures(*rows, columns=("tag", "date")):
    return pd.DataFrame(rows, columns=columns)


def counts(records, *keys):
    return (
        records.returns.groupby(["release_time", "recapture_time", *keys], dropna=False)["returned"]
        .sum()
        .to_dict()
    )


def test_either_tag_finds_its_fish_whatever_the_spelling():
    found = recaptures((" a2", "2005-06-30"), ("A3", "2005-07-01"), (7, "2007-01-01"))
    records = bp.io.read_records(RELEASES, found, step=0.5)
    assert counts(records) == {(2005, 2005): 1, (2005, 2005.5): 1, (2006, 2007): 1}
    assert records.releases[["release_time", "tags", "released"]].to_numpy().tolist() == [
        [2005, 2, 2],
        [2005.5, 1, 1],
        [2006, 1, 2],
    ]
    assert records.releases["timing"][0] == pytest.approx(0.25)  # mid-January and mid-March
    assert (len(records.audit), "tags_left" in records.returns) == (0, False)
    assert records.study().step == 0.5


@pytest.mark.parametrize(
    ("start", "times"), [(7, [2004, 2005, 2005]), ("08-02", [2004, 2004, 2005])]
)
def test_a_season_is_named_for_the_year_in_which_it_starts(start, times):
    fish = {"tag": [1, 2, 3], "release_date": ["2005-06-30", "2005-08-01", "2006-01-01"]}
    records = bp.io.read_records(fish, recaptures((3, "2006-01-02")), season_start=start)
    assert (
        np.repeat(
            records.releases["release_time"], records.releases["released"].astype(int)
        ).tolist()
        == times
    )


def test_every_record_set_aside_is_listed_and_the_totals_reconcile():
    extra = pd.DataFrame(
        [("A1", None, "2005-01-16"), ("B1", None, "?"), (None, None, "2005-01-01")],
        columns=RELEASES.columns,
    )
    found = recaptures(
        ("A1", "2007-03-01"),
        ("A1", "2005-05-01"),
        ("ZZ", "2005-05-01"),
        ("A5", ""),
        ("A9", "2006-01-31"),
        ("B1", "2006-01-01"),
    )
    with pytest.warns(bp.FitWarning, match="unmatched; first: ZZ"):
        records = bp.io.read_records(
            pd.concat([RELEASES, extra], ignore_index=True), found, undated="drop"
        )
    assert sorted(
        records.audit[["table", "row", "record", "reason"]].itertuples(index=False, name=None)
    ) == [
        ("releases", 5, "A1", "duplicate"),
        ("releases", 6, "B1", "undated"),
        ("releases", 7, "", "no tag number"),
        ("returns", 0, "A1", "duplicate"),
        ("returns", 2, "ZZ", "unmatched"),
        ("returns", 3, "A5", "undated"),
        ("returns", 4, "A9", "recaptured before release"),
        ("returns", 5, "B1", "its release was set aside"),
    ]
    assert counts(records) == {(2005, 2005): 1}
    assert ("8 fish read, 5 used" in str(records), "6 fish read, 1 used" in str(records)) == (
        True,
        True,
    )


def test_undated_recaptures_are_the_users_choice():
    fish = {"tag": range(10), "release_date": "2005-01-01"}
    found = recaptures(
        (0, "2005-05-01"), (1, "2005-06-01"), (2, "2006-01-01"), (3, "some time in 2006")
    )
    with pytest.raises(bp.DataError, match="1 recapture cannot be dated.*row 3.*undated='spread'"):
        bp.io.read_records(fish, found)
    spread = bp.io.read_records(fish, found, undated="spread")
    assert counts(spread) == pytest.approx({(2005, 2005): 2 + 2 / 3, (2005, 2006): 1 + 1 / 3})


MOVERS = {"tag": range(20), "release_date": "2005-01-01", "region": ["east"] * 19 + [None]}
PLACED = [
    (0, "2005-05-01", "east"),
    (1, "2006-05-01", "east"),
    (2, "2006-05-01", "west"),
    (3, "2006-06-01", "west"),
    (4, "2007-05-01", "west"),
]


def read_movers(*more, **choices):
    found = recaptures(*PLACED, *more, columns=("tag", "date", "region"))
    with pytest.warns(bp.FitWarning, match="1 in releases .no release_region"):
        records = bp.io.read_records(MOVERS, found, **choices)
    assert records.releases[["release_region", "released"]].to_numpy().tolist() == [["east", 19]]
    return records, {key[1:]: n for key, n in counts(records, "recapture_region").items()}


def test_a_blank_region_is_never_a_place_of_its_own():
    known = {(2005, "east"): 1, (2006, "east"): 1, (2006, "west"): 2, (2007, "west"): 1}
    blank = (5, "2006-02-01", None)
    with pytest.raises(bp.DataError, match="1 recapture cannot be placed.*unlocated='spread'"):
        bp.io.read_records(MOVERS, recaptures(*PLACED, blank, columns=("tag", "date", "region")))
    records, dropped = read_movers(blank, unlocated="drop")
    assert (dropped, records.audit["reason"].tolist()[-1]) == (known, "unlocated")
    assert read_movers(blank, unlocated="spread")[1] == pytest.approx(
        known | {(2006, "east"): 1 + 1 / 3, (2006, "west"): 2 + 2 / 3}
    )
    neither = read_movers((5, None, None), undated="spread", unlocated="spread")[1]
    assert neither == pytest.approx({key: 1.2 * count for key, count in known.items()})


def test_an_undated_fish_that_moved_is_spread_like_others_that_moved():
    assert read_movers((5, None, "west"), undated="spread")[1] == pytest.approx(
        {(2005, "east"): 1, (2006, "east"): 1, (2006, "west"): 2 + 2 / 3, (2007, "west"): 1 + 1 / 3}
    )


def test_tags_left_from_two_columns_or_two_rows():
    found = recaptures(
        ("A1", None, "2006-01-01"),
        ("A2", None, "2006-01-01"),
        (None, "A4", "2005-12-01"),
        ("A5", "A9", "2007-01-01"),
        columns=("tag", "tag 2", "date"),
    )
    with pytest.warns(bp.FitWarning, match="tags of two fish.*second tag"):
        records = bp.io.read_records(RELEASES, found)
    assert counts(records, "tags_left") == {(2005, 2005, 1): 1, (2005, 2006, 2): 1}


def test_tags_left_known_for_only_some_fish_goes_to_its_own_table():
    found = recaptures(
        ("A1", "2006-01-16", 1), ("A3", "2006-01-01", None), columns=("tag", "date", "tags_left")
    )
    records = bp.io.read_records(RELEASES, found)
    assert "tags_left" not in records.returns
    assert records.study().double_tags.to_dict("records") == [
        {"liberty": 365 / 365.25, "tags_left": 1, "fish": 1}
    ]


def test_one_table_for_both_with_ages_from_lengths():
    fish = {
        "tag": [1, 2, 3, 4],
        "vessel": "ignored",
        "release date": "2005-02-01",
        "length": [30, 50, 99, None],
        "recapture date": ["2006-03-01", None, None, None],
        "gear": ["net", None, None, None],
    }
    curve = bp.growth.VonBertalanffy(90, 0.4)  # 29.7 at age 1, 49.6 at age 2
    with pytest.raises(bp.DataError, match="row 2.*beyond the growth curve"):
        bp.io.read_records(fish, growth=curve)
    with pytest.warns(bp.FitWarning, match="no age"):
        records = bp.io.read_records(fish, growth=curve, oldest_age=5)
    assert records.releases["release_age"].sort_values().tolist() == [1, 2, 5]
    assert records.returns[["cohort", "recapture_age", "fishery"]].to_numpy().tolist() == [
        [2004, 2, "net"]
    ]


def test_simulated_records_agree_with_a_plain_count():
    random = np.random.default_rng(0)
    out = [date(2000, 1, 1) + timedelta(int(d)) for d in random.integers(0, 1500, 3000)]
    back = {
        int(tag): out[tag] + timedelta(int(random.integers(900)))
        for tag in random.choice(3000, 800, False)
    }

    def quarter(day):
        return day.year + (day.month - 1) // 3 / 4

    records = bp.io.read_records(
        {"tag": range(3000), "date": out},
        {"tag": list(back), "date": list(back.values())},
        step=0.25,
    )
    assert counts(records) == Counter(
        (quarter(out[tag]), quarter(day)) for tag, day in back.items()
    )


@pytest.mark.slow
def test_striped_bass_reaches_a_high_reward_fit_with_every_row_accounted_for():
    folder = reference("striped-bass-rewards")
    releases, returns = (
        pd.read_csv(folder / f"{name}.csv", dtype=str) for name in ("releases", "returns")
    )
    with pytest.warns(bp.FitWarning, match="no release_age.*undated"):
        records = bp.io.read_counts(
            folder / "releases.csv",
            folder / "returns.csv",
            undated="drop",
            columns={"return_mode": None},
        )
    aside = records.audit.groupby("table")["fish"].sum()
    assert (
        records.releases["released"].sum() + aside["releases"]
        == releases["released"].astype(int).sum()
    )
    assert (
        records.returns["returned"].sum() + aside["returns"] == returns["returns"].astype(int).sum()
    )
    lacking = returns["release_age"].isna() | returns["return_year_index"].isna()
    assert set(returns.index[lacking] + 2) <= set(records.audit.query("table == 'returns'")["row"])

    # Ages are often missing, so the fit does without them; $100 tags are taken as fully reported.
    with pytest.warns(bp.FitWarning, match="undated"):
        records = bp.io.read_counts(
            folder / "releases.csv",
            folder / "returns.csv",
            undated="drop",
            columns={"return_mode": None, "release_age": None},
        )
    study = records.study(max_liberty=10, last_time=2019)
    kinds = sorted(set(study.releases["tag_type"]))
    reporting = {"tag_type": kinds, "rate": [1 if kind == "100" else "estimate" for kind in kinds]}
    with (
        pytest.warns(bp.FitWarning, match="mixing period|disagrees|scatter in"),  # it misfits
        pytest.warns(bp.FitWarning, match="boundary.*tag_type 50"),  # as high as the $100 tags'
    ):
        table = bp.summary(bp.mle(study, bp.Model(reporting=reporting, dispersion=bp.Estimate())))
    rewards = ("NR", "02", "05", "10", "20", "50")
    rates = [row_of(table, "reporting", tag_type=reward).estimate for reward in rewards]
    assert rates == sorted(rates)
    assert (
        0.3
        < row_of(table, "reporting", tag_type="NR").lower
        < row_of(table, "reporting", tag_type="NR").upper
        < 0.8
    )
    assert rows_of(table, "F")["sd"].notna().all()


def test_no_record_is_taken_for_a_note_or_a_total():
    fish = {"tag": ["ABC 101", "ABC 102", "#103"], "date": "2005-03-01", "tagger": "Sum"}
    found = recaptures(("ABC 101", "2006-01-05"), ("#103", ""), ("ABC 102", ""))
    assert counts(bp.io.read_records(fish, found, undated="spread")) == {(2005, 2006): 3}


def test_a_second_number_counts_as_a_tag_only_if_it_is_that_fishs():
    columns = ("tag", "tag 2", "date")
    found = recaptures(("A1", "lost", "2006-01-01"), ("A3", "A4", "2006-01-01"), columns=columns)
    assert counts(bp.io.read_records(RELEASES, found), "tags_left") == {
        (2005, 2006, 1): 1,
        (2005, 2006, 2): 1,
    }
    with pytest.warns(bp.FitWarning, match="never released, such as 'B2'"):
        records = bp.io.read_records(RELEASES, found.replace("lost", "B2"))
    assert records.double_tags["tags_left"].tolist() == [2]


def test_one_table_does_not_invent_recaptures():
    fish = {
        "tag": [1, 2, 3],
        "release_date": "2005-02-01",
        "recapture_date": ["2006-03-01", "NA", "NA"],
    }
    assert bp.io.read_records(fish | {"gear": ["net", "NA", "NA"]}).returns["returned"].sum() == 1
    with pytest.raises(bp.DataError, match="filled in for every fish"):
        bp.io.read_records(fish | {"gear": "pole"})


def test_a_misspelt_column_is_not_ignored_in_silence():
    with pytest.warns(bp.FitWarning, match="'fates' is ignored. If it is fate"):
        bp.io.read_records(RELEASES, {"tag": ["A1"], "date": "2006-01-01", "fates": "released"})


def test_no_recaptures_still_make_a_study():
    assert bp.io.read_records(RELEASES, recaptures()).study().returns["returned"].sum() == 0


@pytest.mark.parametrize("blank", ["NA", "NULL", "n/a"])
def test_a_word_for_blank_is_not_a_region(blank):
    tagged = {"tag": [1, 2, 3], "date": "2005-01-01", "region": ["east", "west", "west"]}
    found = {"tag": [1, 2, 3], "date": "2006-01-01", "region": ["east", "west", blank]}
    with pytest.raises(bp.DataError, match="1 recapture cannot be placed in a region"):
        bp.io.read_records(tagged, found)
    counted = {"release_time": 1, "recapture_time": 2, "region": ["east", blank], "returned": 1}
    with pytest.raises(bp.DataError, match="1 recapture cannot be placed in a region"):
        bp.io.read_counts({"release_time": 1, "region": "east", "released": 9}, counted)


@pytest.mark.parametrize("none", [0, "lost", "No tag"])
def test_a_word_for_no_second_tag_is_no_tag_number(none):
    tagged = {"tag": [1, 2, 3], "second_tag": [11, none, none], "date": "2005-01-01"}
    found = {"tag": [1, 2], "second_tag": none, "date": "2006-01-01"}
    records = bp.io.read_records(tagged, found)
    assert dict(records.releases[["tags", "released"]].to_numpy()) == {1: 2, 2: 1}
    assert (len(records.audit), records.returns["tags_left"].max()) == (0, 1)


def test_in_one_table_a_reused_tag_does_not_bring_back_its_first_fish():
    fish = {
        "tag": [1, 1],
        "release_date": ["2001-01-01", "2008-01-01"],
        "recapture_date": [None, "2009-01-01"],
    }
    with pytest.warns(bp.FitWarning, match="released before"):
        records = bp.io.read_records(fish)
    assert counts(records) == {(2008, 2009): 1}


def test_a_stated_cohort_is_kept():
    tagged = {
        "tag": [1, 2, 3],
        "date": "2002-03-01",
        "cohort": [2000, 2000, None],
        "age": [2, None, 1],
    }
    with pytest.warns(bp.FitWarning, match="For 1 fish, cohort and release_age disagree"):
        records = bp.io.read_records(tagged, {"tag": 1, "date": "2003-01-01"}, season_start=7)
    assert records.releases[["cohort", "release_age", "released"]].to_numpy().tolist() == [
        [2000, 1, 3]
    ]


def test_two_tags_left_need_two_tags_released():
    tagged, found = (
        {"tag": [1, 2], "date": "2005-01-01"},
        {"tag": 1, "date": "2006-01-01", "tags_left": 2},
    )
    with pytest.raises(bp.DataError, match="two tags left.*column tags or second_tag"):
        bp.io.read_records(tagged, found)
    with pytest.warns(bp.FitWarning, match="count as single-tagged"):
        bp.io.read_records(tagged | {"tags": [1, 2]}, found)


def test_an_age_length_key_shares_each_fish_and_its_recapture():
    key = bp.growth.AgeLengthKey({"length": [41, 42, 55], "age": [1, 2, 2], "fish": [3, 1, 5]}, 10)
    tagged = {"tag": [1, 2, 3, 4], "date": "2005-01-01", "length": [None, 45, 48, 52]}
    with pytest.warns(bp.FitWarning, match="no age"):
        records = bp.io.read_records(
            tagged, {"tag": [4, 2], "date": ["2006-01-01", "2007-01-01"]}, growth=key
        )
    assert dict(records.releases[["cohort", "released"]].to_numpy()) == {2004: 1.5, 2003: 1.5}
    found = records.returns.set_index(["cohort", "recapture_time"])["returned"].to_dict()
    assert found == {(2003, 2006): 1, (2003, 2007): 0.25, (2004, 2007): 0.75}


def test_one_table_with_only_a_header(tmp_path):
    (tmp_path / "fish.csv").write_text("tag,release_date,recapture_date,fishery\n")
    with pytest.raises(bp.DataError, match="has no rows"):
        bp.io.read_records(tmp_path / "fish.csv")
