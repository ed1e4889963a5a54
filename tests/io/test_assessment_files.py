"""Stock Synthesis and MULTIFAN-CL files. The small ones here are invented."""

import numpy as np
import pytest

import brownie_petersen as bp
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
    pooled = bp.Study(releases, returns, step=0.5).returns
    assert pooled[["recapture_time", "fishery", "returned"]].to_numpy().tolist() == [
        [2000.5, "1", 16],
        [2003, "3", 2.5],
    ]


@pytest.mark.parametrize(
    "text", [MFCL, MFCL.replace("1990 5", "1990 5 1 0").replace("1991 11", "1991 11 0 1")]
)
def test_mfcl(tmp_path, text):
    releases, returns = read(bp.io.read_mfcl, text, tmp_path)
    assert releases[["group", "tag_type", "release_length", "released"]].to_numpy().tolist() == [
        [1, "RTTP", 20, 100.5], [1, "RTTP", 40, 30], [2, "PTTP", 30, 15], [2, "PTTP", 40, 10],
    ]  # fmt: skip
    assert returns[["release_length", "fishery", "returned"]].to_numpy().tolist() == [
        [20, 4, 3],
        [40, 2, 11],
    ]
    assert returns["recapture_time"].tolist() == pytest.approx(
        [1990 + 7 / 12, 1991 + 1 / 12], abs=1e-6
    )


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


@pytest.mark.parametrize(("reader", "text"), READERS, ids=["ss3", "mfcl"])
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


def test_the_iotc_file_pooled_to_half_years_fits():
    releases, returns = bp.io.read_ss3(reference("formats/iotc-yellowfin-data.ss"), first_time=1950)
    assert (len(releases), len(returns)) == (131, 1406)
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
