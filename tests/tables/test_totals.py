"""Totals under any name, and counts that only look like totals. All counts are invented."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.study.study import study_document, study_from_document
from support.tables import small_study

GEARS = ["trawl", "line", "trap"]
LEFT_OUT = "left out as totals"


def long_catch(gears=GEARS, regions=None, seed=0):
    keys = {"cohort": [2000, 2001], "age": [1, 2, 3, 4], "fishery": gears}
    keys |= {"region": regions} if regions else {}
    table = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    return table.assign(catch=np.random.default_rng(seed).uniform(300, 9000, len(table)).round())


def margin(table, **labels):
    """The sums over the keys in `labels`, which take those labels."""
    return table.assign(**labels).groupby(list(table)[:-1], as_index=False, sort=False).sum()


def read(*parts, name="catch", **options):
    return bp.io.read_table(pd.concat(parts, ignore_index=True), name, **options)


def assert_same(found, wanted):
    assert found[list(wanted)].to_numpy().tolist() == wanted.to_numpy().tolist()


@pytest.mark.parametrize("label", ["All", "ALL_GEARS", "Combined", "Total"])
@pytest.mark.parametrize("gears", [GEARS, ["trawl"]])
def test_a_margin_that_says_so_is_skipped(label, gears):
    table = long_catch(gears)
    assert_same(read(margin(table, fishery=label), table), table)


@pytest.mark.parametrize("label", ["Gesamt", "Σ", "99", ""])
def test_a_margin_under_any_name(label, tmp_path):
    table = long_catch()
    for parts in ([table, margin(table, fishery=label)], [margin(table, fishery=label), table]):
        pd.concat(parts).to_csv(tmp_path / "catch.csv", index=False)
        with pytest.warns(bp.FitWarning, match=LEFT_OUT):
            assert_same(bp.io.read_table(tmp_path / "catch.csv", "catch"), table)
        assert_same(read(*parts, skip_totals=True), table)
        assert len(read(*parts, skip_totals=False)) == len(table) + 8


@pytest.mark.parametrize(
    "margins",
    [
        [{"age": "Alle"}],
        [{"age": 99}],
        [{"cohort": "Summe", "age": "", "fishery": "", "region": ""}],
        [{"fishery": "X"}, {"region": "X"}, {"fishery": "X", "region": "X"}],
        [{"region": ""}, {"region": "", "fishery": ""}, {"region": "", "fishery": "", "age": ""}],
        [{"fishery": "X"}, {"fishery": "Y"}],
        [{"age": "Σ"}, {"cohort": "Σ"}, {"age": "Σ", "cohort": "Σ"}],
    ],
    ids=str,
)
def test_margins_of_several_keys(margins):
    table = long_catch(regions=["N", "S"])
    sums = [margin(table, **labels) for labels in margins]
    assert_same(read(table, *sums, skip_totals=True), table)


@pytest.mark.parametrize("count", [4, 15])
def test_subtotals_of_some_fisheries(count):
    gears = [f"gear {n}" for n in range(count)]
    table = long_catch(gears)
    towed = table["fishery"].isin(gears[:2])
    sums = margin(table[towed], fishery="towed"), margin(table[~towed], fishery="static")
    with pytest.warns(bp.FitWarning, match=LEFT_OUT):
        assert_same(read(table, *sums, margin(table, fishery="fleet")), table)


def test_a_subtotal_under_each_cohort():
    table = long_catch()
    sums = [
        margin(rows, cohort=f"{cohort} Ergebnis", age="", fishery="")
        for cohort, rows in table.groupby("cohort")
    ]
    assert_same(read(table, *sums), table)


def test_a_margin_where_each_fishery_takes_its_own_ages():
    table = long_catch().query("(fishery == 'trawl') == (age < 3) and fishery != 'trap'")
    with pytest.warns(bp.FitWarning, match=LEFT_OUT):
        assert_same(read(table, margin(table, fishery="Tous")), table)


@pytest.mark.parametrize(
    "rounded",
    [lambda x: round(x / 100), lambda x: round(x / 1e4, 2), lambda x: float(f"{x:.3g}")],
)
def test_totals_that_were_rounded_apart_from_their_parts(rounded):
    table = long_catch()
    table, sums = (
        t.assign(catch=t["catch"].map(rounded)) for t in (table, margin(table, fishery="Z"))
    )
    assert not np.allclose(margin(table, fishery="Z")["catch"], sums["catch"], rtol=1e-9)
    with pytest.warns(bp.FitWarning, match=LEFT_OUT):
        assert_same(read(table, sums), table)


def test_a_mistyped_total_is_named():
    table = long_catch()
    sums = margin(table, fishery="Tous")
    sums.loc[2, "catch"] = 77
    with pytest.raises(bp.DataError, match="row 26: fishery 'Tous' .* gives 77 and they give"):
        read(table, sums)


def test_a_total_with_no_parts_is_kept():
    table = long_catch()
    later = table[table["cohort"] == 2001]
    assert read(later, margin(table, fishery="All"))["catch"].sum() == table["catch"].sum()


def test_a_name_without_the_arithmetic_is_a_warning():
    table = long_catch()
    with pytest.warns(bp.FitWarning, match="named like totals"):
        assert len(read(table.query("fishery != 'trap'"), margin(table, fishery="All"))) == 24


def test_equal_fisheries_are_data():
    trawl = long_catch(["trawl"])
    parts = [trawl, trawl.assign(fishery="line")]
    for third in ([], [trawl.assign(fishery="trap", catch=1)], [trawl.assign(fishery="trap")]):
        assert len(read(*parts, *third)) == 8 * len(parts + third)
    assert len(read(*parts, long_catch(["combined gears"]).assign(catch=90))) == 24


@pytest.mark.parametrize("mean", [0.3, 1, 3, 30])
@pytest.mark.parametrize("rows", [3, 6, 24])
def test_small_counts_that_happen_to_add_up_are_data(mean, rows):
    random, table = np.random.default_rng(1), long_catch().head(rows)
    for _ in range(40):
        counts = random.poisson(np.resize([mean, mean, 2 * mean], rows))
        assert read(table.assign(catch=counts))["catch"].tolist() == counts.tolist()


def test_round_releases_and_fixed_shares_are_kept_with_a_warning():
    releases = pd.DataFrame({"release_time": 1, "group": [*"abc"], "released": [600, 400, 1000]})
    whole = long_catch(["trawl"])
    shared = [
        whole.assign(fishery=gear, catch=whole["catch"] * share)
        for gear, share in zip(GEARS, (0.5, 0.3, 0.2), strict=True)
    ]
    with pytest.warns(bp.FitWarning, match="group 'c' equal the sum of other rows, perhaps"):
        assert len(read(releases, name="releases")) == 3
    with pytest.warns(bp.FitWarning, match="fishery 'trawl' equal the sum of other rows, perhaps"):
        assert len(read(*shared)) == 24
    assert read(releases, name="releases", skip_totals=True)["released"].sum() == 1000


def test_tags_shared_among_taggers_are_data():
    def shared(*shares):
        return pd.DataFrame(
            {"release_time": time, "group": f"tagger {at}", "released": whole * share}
            for time, whole in enumerate([45, 23, 31, 57, 19])
            for at, share in enumerate(shares)
        )

    assert len(read(shared(25, 21, 19, 14, 11, 9), name="releases")) == 30
    with pytest.warns(bp.FitWarning, match="perhaps by chance"):
        assert len(read(shared(11, 14, 25, 43), name="releases")) == 20


def test_a_gear_named_like_a_total_that_matches_another_once_is_data():
    table = pd.DataFrame(
        {"cohort": 2000, "age": [1, 2, 3, 3, 4], "catch": [9, 5, 1, 1, 2]}
        | {"fishery": ["trawl"] * 3 + ["combined gears"] * 2}
    )
    assert read(table)["catch"].sum() == 18


def test_a_saved_study_keeps_what_it_was_told_is_data(tmp_path):
    table = long_catch().query("cohort == 2000")
    study = small_study(catch=pd.concat([table, margin(table, fishery="All")]), skip_totals=False)
    assert study.catch["catch"].sum() == 2 * table["catch"].sum()
    assert study_from_document(study_document(study)) == study
    bp.save_study(study, None, tmp_path)
    assert bp.load(tmp_path)[0] == study


@pytest.mark.filterwarnings("ignore:.*is called a total")
@pytest.mark.parametrize("label", ["c", "All", "Total", "Sum"])
def test_our_own_tables_lose_no_row_that_happens_to_be_a_sum(label, tmp_path):
    groups = np.tile(np.repeat(["a", "b", label], [431, 212, 643]), 2)
    days = np.repeat(["2005-01-01", "2006-01-01"], 1286)
    fish = {"tag": [f"T{n}" for n in range(2572)], "group": groups, "date": days}
    study = bp.io.read_records(fish, {"tag": "T1", "date": "2006-03-01"}).study()
    bp.save_study(study, None, tmp_path)
    for same in (study, bp.load(tmp_path)[0], study_from_document(study_document(study))):
        assert same.releases["released"].sum() == 2572


def test_a_fishery_pooled_under_the_name_total_is_saved_and_loaded(tmp_path):
    study = bp.io.pool(small_study(catch=long_catch()), join={"fishery": {"*": "total"}})
    bp.save_study(study, None, tmp_path)
    assert bp.load(tmp_path)[0].catch["catch"].sum() == long_catch()["catch"].sum()


def test_a_total_that_is_kept_by_order_is_named():
    table = long_catch()
    with pytest.warns(bp.FitWarning, match="row 24.*called a total"):
        assert len(read(table, margin(table, fishery="Total"), skip_totals=False)) == 32


@pytest.mark.parametrize("name", ["All", "Insgesamt", "1+", "1..4"])
def test_the_margins_of_a_pivot_table(name):
    table = long_catch(["trawl"]).drop(columns="fishery")
    wide = table.pivot_table("catch", "cohort", "age", "sum", margins=True, margins_name="Σ")
    wide.insert(2, "young", wide[1] + wide[2])
    assert_same(bp.io.read_catch_matrix(wide.rename(columns={"Σ": name})), table)
    with pytest.raises(bp.DataError, match="unknown column 'young'"):
        bp.io.read_catch_matrix(wide.assign(young=7))


def test_a_return_matrix_with_a_margin_for_each_release(tmp_path):
    (tmp_path / "m.csv").write_text(
        "year,released,fishery,1,2,Alle\n1,900,a,41,19,60\n1,900,b,23,12,35\n1,900,All,64,31,95\n"
        "2,800,a,,37,37\n2,800,b,,18,18\n2,800,All,,55,55\n"
    )
    releases, returns = bp.io.read_matrix(tmp_path / "m.csv")
    assert (releases["released"].sum(), returns["returned"].sum()) == (1700, 150)


def test_a_plus_group_that_equals_the_other_ages_is_data():
    wide = pd.DataFrame({"cohort": [2000], 1: [431], 2: [212], "3+": [643]})
    assert bp.io.read_catch_matrix(wide)["catch"].tolist() == [431, 212, 643]


@pytest.mark.parametrize("labels", [{"fishery": "All"}, {"length": "Total", "fishery": ""}])
def test_totals_in_a_table_by_length(labels):
    table = long_catch().rename(columns={"cohort": "time", "age": "length"})
    table["length"] *= 20
    curve = bp.growth.VonBertalanffy(linf=100, k=0.3)
    aged = bp.growth.assign_ages(pd.concat([table, margin(table, **labels)]), curve)
    assert aged["catch"].sum() == table["catch"].sum()
