"""Stock Synthesis and MULTIFAN-CL files. The small ones here are invented."""

import numpy as np
import pytest

import brownie_petersen as bp
from brownie_petersen.study.study import tidy_of
from support.marks import misfit_allowed
from support.reference import reference
from support.tables import row_of, rows_of

SS3 = """\
#V3.30
2000 #_styr
2004 #_endyr
2 #_nseas
6 6 #_months
1 1 1 1 0 TRAWL #_fleet
1 #_do_tags
2 3 1 8
# group area year season placeholder sex age number
7 1 2000 1 999 0 2 150.5
9 2 2001 2 999 0 1 80
# group year season fleet number
1 2000 2 1 4
2 2003 1
3 2.5
1 2000 2 1 12
"""
SS3_END = "0 #_morphcomp\n999\n"
MFCL = """\
# groups, first length, bins, width
2 20 3 10
2 0
# 1 - RELEASE REGION YEAR MONTH Tag_program RTTP
1 1990 5
100.5 0
30
20 4 1990 8 3
44 2 1991 2 11
# 2 - RELEASE REGION YEAR MONTH Tag_program PTTP
3 1991 11
0 15 10
"""
TWO_SPECIES = MFCL.replace("1990 5", "1990 5 1 0").replace("1991 11", "1991 11 0 1")
READERS = [(bp.io.read_ss3, SS3), (bp.io.read_mfcl, MFCL)]


def read(reader, text, tmp_path, **options):
    (tmp_path / "file").write_text(text)
    return reader(tmp_path / "file", **options)


def without_comments(text):
    return "".join(line.partition("#")[0] + "\n" for line in text.splitlines())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SS3, {}),
        (SS3 + SS3_END, {}),
        (without_comments(SS3 + SS3_END), {}),
        (without_comments(SS3 + SS3_END).replace("\n", " "), {}),
        (SS3.replace("1 #_do_tags", "# Do_Tags (0/1)\n1"), {}),
        (SS3.replace("1 #_do_tags\n2 3 1 8", "2 #_do_tags\n2 3 1 8 5"), {}),
        (without_comments(SS3), {"line": 7}),
    ],
)
def test_ss3(tmp_path, text, options):
    releases, returns = read(bp.io.read_ss3, text, tmp_path, **options)
    assert releases.to_numpy().tolist() == [[1, 1, 2, 2000, 150.5], [2, 2, 1.5, 2001.5, 80]]
    assert releases.attrs == {"step": 0.5, "mixing": 1, "most_periods": 8}
    pooled = bp.Study(releases, returns, step=0.5).returns.query("returned > 0")
    assert pooled[["recapture_time", "fishery", "returned"]].to_numpy().tolist() == [
        [2000.5, "1", 16],
        [2003, "3", 2.5],
    ]


@pytest.mark.parametrize("text", [MFCL, TWO_SPECIES.replace("11 0 1", "11 1 0")])
def test_mfcl(tmp_path, text):
    releases, returns = read(bp.io.read_mfcl, text, tmp_path)
    assert releases[["group", "tag_type", "release_length", "released"]].to_numpy().tolist() == [
        [1, "RTTP", 20, 100.5], [1, "RTTP", 40, 30], [2, "PTTP", 30, 15], [2, "PTTP", 40, 10],
    ]  # fmt: skip
    assert returns[["release_length", "fishery", "returned"]].to_numpy().tolist() == [
        [20, 4, 3],
        [40, 2, 11],
    ]
    assert releases["release_time"].unique().tolist() == [1990.25, 1991.75]
    assert returns["recapture_time"].tolist() == [1990.5, 1991]


def test_mfcl_months_that_are_not_all_mid_quarter_are_months(tmp_path):
    releases, returns = read(bp.io.read_mfcl, MFCL.replace("1990 8", "1990 7"), tmp_path)
    assert releases["release_time"][0] == pytest.approx(1990 + 4 / 12, abs=1e-6)
    assert returns["recapture_time"].tolist() == pytest.approx([1990.5, 1991 + 1 / 12], abs=1e-6)


def test_mfcl_species_are_not_joined_in_silence(tmp_path):
    with pytest.warns(bp.FitWarning, match="species 1 in groups 1; species 2 in groups 2"):
        read(bp.io.read_mfcl, TWO_SPECIES, tmp_path)
    for species, wanted in ((1, [130.5, 14]), (2, [25, 0])):
        releases, returns = read(bp.io.read_mfcl, TWO_SPECIES, tmp_path, species=species)
        assert [releases["released"].sum(), returns["returned"].sum()] == wanted
    with pytest.raises(bp.DataError, match="no group of species 3"):
        read(bp.io.read_mfcl, TWO_SPECIES, tmp_path, species=3)


def test_one_species_was_watched_as_long_as_the_other(tmp_path):
    text = TWO_SPECIES.replace("\n2 0\n", "\n2 1\n") + "30 4 1993 5 1\n"
    curve = bp.growth.VonBertalanffy(linf=160, k=0.4)
    tables = read(bp.io.read_mfcl, text, tmp_path, species=1)
    study = bp.Study(*(bp.growth.assign_ages(t, curve, step=0.25) for t in tables), step=0.25)
    assert study.last_time == 1993.25
    assert study.returns["returned"].sum() == pytest.approx(14)


def test_ss3_sexes_are_not_joined_in_silence(tmp_path):
    text = SS3.replace("999 0 2", "999 1 2").replace("999 0 1", "999 2 1")
    with pytest.warns(bp.FitWarning, match="sex 1 in groups 1; sex 2 in groups 2"):
        read(bp.io.read_ss3, text, tmp_path)
    releases, returns = read(bp.io.read_ss3, text, tmp_path, sex=2)
    assert [releases["released"].sum(), returns["returned"].sum()] == [80, 2.5]
    with pytest.warns(bp.FitWarning, match="groups 2 are not only of sex 1"):
        read(bp.io.read_ss3, SS3.replace("999 0 2", "999 1 2"), tmp_path, sex=1)


def test_ss3_tags_were_watched_to_the_end_year(tmp_path):
    study = bp.Study(*read(bp.io.read_ss3, SS3, tmp_path), step=0.5)
    assert (study.last_time, study.last_age, tidy_of(study).horizon.max_liberty) == (
        2004.5,
        6.5,
        np.inf,
    )


@pytest.mark.parametrize(
    ("seasons", "step"),
    [
        ("2\n5.95 5.95", 0.5),
        ("2\n6.5 6.5", 0.5),
        ("4\n2.99 2.99 2.99 2.99", 0.25),
        ("1\n11.9", 1),
        ("1\n24", 1),
        ("1\n3", 0.25),
    ],
)
def test_ss3_seasons_of_nearly_a_year_or_more_make_one_year(tmp_path, seasons, step):
    text = f"2000 2004\n{seasons}\n1 #_do_tags\n1 1 0 9\n1 1 2000 1 999 0 2 50\n1 2002 1 1 4\n"
    releases, returns = read(bp.io.read_ss3, text, tmp_path, first_time=1950)
    year = step * int(seasons[0])
    assert (releases.attrs["step"], releases["release_age"][0]) == (step, 2 * year)
    assert returns["recapture_time"][0] == 1950 + 2 * year


def test_the_last_period_of_ss3_may_hold_all_later_returns(tmp_path):
    with pytest.warns(bp.FitWarning, match="gathers all later ones.*max_liberty=1"):
        tables = read(bp.io.read_ss3, SS3.replace("2 3 1 8", "2 3 1 3"), tmp_path)
    study = bp.Study(*tables, step=0.5)
    assert (tidy_of(study).horizon.max_liberty, study.returns["returned"].sum()) == (1, 16)
    assert bp.Study(*tables, step=0.5, max_liberty=3).returns["returned"].sum() == 18.5


@pytest.mark.parametrize(
    "text",
    [
        SS3.replace("2 3 1 8", "2 3 1 1"),
        SS3.replace("2 3 1 8", "2 3 1 6").replace("2003 1", "2004 2"),
    ],
    ids=["later returns have their own dates", "there is no later period"],
)
def test_a_last_period_that_holds_only_its_own_returns_counts(tmp_path, text):
    study = bp.Study(*read(bp.io.read_ss3, text, tmp_path), step=0.5)
    assert (tidy_of(study).horizon.max_liberty, study.returns["returned"].sum()) == (np.inf, 18.5)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (bp.io.read_ss3, SS3.replace("1 #_do_tags", "0 #_do_tags"), "has no tags"),
        (
            bp.io.read_ss3,
            SS3.replace("2 2003", "3 2003"),
            "line 14: the group in the recaptures must be .* 1 to 2",
        ),
        (bp.io.read_ss3, SS3.replace("6 6", "4 8"), "equally long"),
        (bp.io.read_ss3, SS3.replace("6 6", "5.9 5.9"), "11.8 months in all"),
        (
            bp.io.read_ss3,
            SS3.replace("2 3 1 8", "900000000 3 1 8"),
            "cut short, or a count is wrong",
        ),
        (bp.io.read_ss3, SS3.replace("150.5", "150,5"), "line 10: '150,5'"),
        (bp.io.read_mfcl, MFCL.replace("1990 8", "1990 13"), "line 8: the month"),
        (bp.io.read_mfcl, MFCL.replace("44 2", "64 2"), "line 9: the length"),
        (bp.io.read_mfcl, MFCL + "1\n", "go on after the last"),
    ],
)
def test_faults(tmp_path, reader, text, message):
    with pytest.raises(bp.DataError, match=message):
        read(reader, text, tmp_path)


@pytest.mark.parametrize(
    ("reader", "text"),
    [*READERS, (bp.io.read_ss3, without_comments(SS3))],
    ids=["ss3", "mfcl", "bare ss3"],
)
def test_every_truncation_is_refused(tmp_path, reader, text):
    for length in range(len(text)):
        with pytest.raises(bp.DataError):
            read(reader, text[:length], tmp_path)


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
@pytest.mark.parametrize(("reader", "text"), READERS, ids=["ss3", "mfcl"])
@pytest.mark.slow
def test_fuzzing_finds_no_other_exception(tmp_path, reader, text):
    random = np.random.default_rng(0)
    junk = [
        "-1",
        "0",
        "1",
        "2",
        "0.5",
        "1e9",
        "1e400",
        "nan",
        "x",
        "#",
        "\n",
        "",
        "\0",
        "٣",
        "999",
        "1e-320",
    ]
    outcomes = set()
    for _ in range(1500):
        words = pick = (
            (text if random.random() < 0.7 else without_comments(text))
            .replace("\n", " \n ")
            .split(" ")
        )
        for at in random.integers(len(words), size=random.integers(1, 4)):
            words[at] = random.choice([*junk, random.choice(pick), words[at] + " 1"])
        try:
            releases, _ = read(reader, " ".join(words), tmp_path)
            assert (releases["released"] >= 0).all()
            outcomes.add("read")
        except bp.DataError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@misfit_allowed
def test_the_iotc_file_pooled_to_half_years_fits():
    releases, returns = bp.io.read_ss3(reference("formats/iotc-yellowfin-data.ss"), first_time=1950)
    assert (len(releases), len(returns)) == (131, 1406 + 131)  # a 0 at each group's end
    assert [releases["released"].sum(), returns["returned"].sum()] == pytest.approx(
        [39_433.3, 10_551.8], abs=0.05
    )
    assert (
        returns.groupby("group")["returned"].sum()
        > releases.set_index("group")["released"][returns["group"].unique()].sort_index()
    ).sum() == 5
    assert releases["release_time"][0] == 2007

    study = bp.io.pool(
        bp.Study(releases, returns, step=0.25), step=0.5, drop=["group", "region", "fishery"]
    )
    assert study.releases["released"].sum() == pytest.approx(39_433.3, abs=0.05)
    model = bp.Model(
        reporting=1,
        mixing=2,
        M=bp.Estimate(),
        F=bp.Estimate(by="age", breaks=[0, 3]),
        F_unmixed=bp.Estimate(by="liberty"),
        dispersion=bp.Estimate(),
        returns_error="negative-binomial",
    )
    table = bp.summary(bp.mle(study, model))
    assert 0 < rows_of(table, "M")["lower"].min() < rows_of(table, "M")["upper"].max() < 2


@misfit_allowed
def test_the_wcpo_file_aged_by_a_growth_curve_fits():
    tables = bp.io.read_mfcl(reference("formats/wcpo-yellowfin.tag"))
    curve = bp.growth.VonBertalanffy(linf=160, k=0.4, a0=-0.2)  # illustrative
    releases, returns = (
        bp.growth.assign_ages(table, curve, step=0.25, oldest_age=5) for table in tables
    )
    assert releases["group"].nunique() == 140
    for counts in (tables, (releases, returns)):
        assert [counts[0]["released"].sum(), counts[1]["returned"].sum()] == pytest.approx(
            [99_593.8, 22_877], abs=0.05
        )

    study = bp.io.pool(
        bp.Study(releases, returns, step=0.25, max_liberty=4),
        step=0.5,
        drop=["group", "region", "fishery", "tag_type"],
    )
    model = bp.Model(
        reporting=0.6,
        mixing=1,
        M=bp.Estimate(),
        F=bp.Estimate(),
        F_unmixed=bp.Estimate(),
        returns_error="negative-binomial",
        dispersion=bp.Estimate(),
    )
    assert 0 < row_of(bp.summary(bp.mle(study, model)), "M", age=1).sd < 0.5
