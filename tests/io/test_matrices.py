import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.study.study import tidy_of
from support.tables import catch, row_of, small_study

# The yellowfin counts, laid out as the slides lay them out.
YELLOWFIN = """\
Tag-return data for cohort 2004.5

Release Release Number Number returns by age
Cohort age period releases 0.5 1.0 1.5 2.0 2.5 3.0 3.5 4.0 4.5 5.0 5.5 6.0+
2004.5 0.5 2005.0 6 0 1 0 0 0 0 0 0 0 0 0 0
2004.5 1.0 2005.5 1083 0 5 42 19 28 23 17 6 2 0 1 1
2004.5 1.5 2006.0 10546 0 0 110 624 445 304 220 103 60 25 19 12
2004.5 2.0 2006.5 1499 0 0 0 64 141 68 40 14 7 2 3 4
2004.5 2.5 2007.0 826 0 0 0 0 2 6 3 1 2 0 0 1
"""
YELLOWFIN_CATCH = """\
Number caught by age (in millions)
Cohort 0.5 1.0 1.5 2.0 2.5 3.0 3.5 4.0 4.5 5.0 5.5
2004.5 0.50 5.98 1.75 1.59 1.09 0.85 0.85 0.33 0.21 0.13 0.12
"""
TRIANGLE = (
    "cohort,age,released,1,2,3,4\n2000,1,100,14,9,6,3\n2000,2,200,,30,17,11\n2000,3,300,-,-,41,28\n"
)


@pytest.fixture
def write(tmp_path):
    def written(text, name="matrix.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


@pytest.mark.parametrize("delimiter", [" ", ",", ";"])
def test_the_printed_yellowfin_matrix_gives_the_same_fit(
    write, yellowfin, yellowfin_posterior, delimiter
):
    text = YELLOWFIN.replace(" ", delimiter)
    text = text.replace(".", ",") if delimiter == ";" else text
    caught = bp.io.read_catch_matrix(write(YELLOWFIN_CATCH, "catch.txt"), scale=1e6)
    study = bp.Study(*bp.io.read_matrix(write(text)), caught, yellowfin[0].reporting, step=0.5)
    posterior = bp.fit(study, yellowfin[1], seed=1, engine="stanli")
    pd.testing.assert_frame_equal(bp.summary(posterior), bp.summary(yellowfin_posterior))


def test_a_catch_left_in_millions_is_noticed(write, yellowfin):
    with pytest.warns(bp.FitWarning, match="thousands or millions"):
        yellowfin[0].replace(catch=bp.io.read_catch_matrix(write(YELLOWFIN_CATCH)))


@pytest.mark.parametrize(
    "text",
    [
        TRIANGLE,
        TRIANGLE.replace("1,2,3,4", "2001,2002,2003,2004"),
        TRIANGLE.replace("1,2,3,4", "age 1,Age_2,X3,4.0"),
        "cohort,age,released,1,2,3,4,Total,Not returned\n2000,1,100,14,9,6,3,32,68\n"
        "2000,2,200,,30,17,11,58,142\n2000,3,300,,,41,28,69,231\nTotal,,600,14,39,64,42,159,441\n",
    ],
)
def test_a_triangle_with_blanks_before_each_release(write, text):
    study = bp.Study(*bp.io.read_matrix(write(text)))
    pd.testing.assert_frame_equal(study.returns, small_study().returns)
    pd.testing.assert_frame_equal(study.releases, small_study().releases)


def test_columns_of_time_at_liberty(write):
    file = write("year,tagged,1,2,3,4\n2001,100,14,9,6,3\n2002,200,30,17,11,\n2003,300,41,28,,\n")
    with pytest.raises(bp.DataError, match="across="):
        bp.io.read_matrix(file)
    _, returns = bp.io.read_matrix(file, across="liberty")
    pd.testing.assert_frame_equal(returns, small_study().returns[list(returns)])


@pytest.mark.parametrize("headers", ["0,0.5,1", "2,3,4"])
def test_columns_of_liberty_must_agree_with_the_step(write, headers):
    with pytest.raises(bp.DataError, match="give step="):
        bp.io.read_matrix(write(f"year,tagged,{headers}\n2001,100,14,9,6\n"), across="liberty")


def test_a_band_of_time_at_liberty_needs_max_liberty(write):
    with pytest.warns(bp.FitWarning, match="max_liberty=1"):
        tables = bp.io.read_matrix(
            write("year,tagged,0,1\n2001,100,14,9\n2002,200,30,17\n"), across="liberty"
        )
    assert tidy_of(bp.Study(*tables)).horizon.max_liberty == 1


@pytest.mark.parametrize("name", ["returns.csv", "returns.xlsx"])
def test_a_blank_last_year_is_never_lost_in_silence(write, tmp_path, name):
    file = write(
        "year,released,2001,2002,2003,2004\n2001,500,40,22,9,\n2002,500,,35,5,\n2003,500,,,4,\n",
        name,
    )
    if name.endswith("xlsx"):
        pd.read_csv(file).to_excel(file, index=False, engine="openpyxl")
    study = bp.Study(*bp.io.read_matrix(file, blank_is_zero=True), reporting=[{"rate": 1}])
    with pytest.warns(
        bp.FitWarning, match="overdispersed|2003 disagrees"
    ):  # one F cannot fit these years
        table = bp.summary(bp.mle(study, bp.Model(F=bp.Estimate())))
    assert study.last_time == 2004
    assert row_of(table, "M").estimate == pytest.approx(0.938, abs=0.001)  # by a plain optimiser

    with pytest.warns(bp.FitWarning, match="every cell under 2004 is blank"):
        assert bp.load(tmp_path)[0].last_time == 2003
    assert bp.load(tmp_path, last_time=2004)[0].last_time == 2004


def test_blank_last_ages_are_zeros_when_the_user_says_so(write):
    file = write("cohort,age,released,1,2,3,4\n2000,1,100,14,9,,\n")
    assert bp.Study(*bp.io.read_matrix(file, blank_is_zero=True)).last_age == 4


def test_a_blank_last_diagonal_may_be_zeros_or_yet_to_come(write):
    text = "cohort,age,released,1,2,3\n2000,1,100,14,9,2\n2001,1,100,12,7,{}\n2002,1,100,8,,\n"
    with pytest.warns(bp.FitWarning, match="after time 2003 are read as not yet watched"):
        bp.io.read_matrix(write(text.format("")), blank_is_zero=True)
    assert bp.Study(*bp.io.read_matrix(write(text.format(0)), blank_is_zero=True)).last_time == 2004


@pytest.mark.parametrize("header", ['"","1","2"', '"","X1","X2"'])
def test_years_with_no_header_are_not_dropped_as_row_names(write, header):
    with pytest.raises(bp.DataError, match="no column says what each row is"):
        bp.io.read_catch_matrix(write(f'{header}\n"2000",90,50\n"2001",80,45\n'))


def test_a_blank_that_counts_is_named_unless_the_user_says_it_is_zero(write):
    file = write(TRIANGLE.replace("17", ""))
    with pytest.raises(
        bp.DataError, match=r"row 3 \(cohort 2000, release_age 2\): the cell under 3 is blank"
    ):
        bp.io.read_matrix(file)
    assert bp.Study(*bp.io.read_matrix(file, blank_is_zero=True)).returns["returned"][5] == 0


def test_periods_that_have_not_yet_come_may_be_blank(write):
    study = bp.Study(*bp.io.read_matrix(write(TRIANGLE + "2002,1,50,5,4,,\n")))
    assert (study.last_time, study.returns["returned"].sum()) == (2004, 168)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIANGLE.replace(",,30", ",2,30"), "before their release"),
        (TRIANGLE + "Total,,600,14,39,60,42\n", "total rows give 60"),
        ("year,released,1,2,Total\n1,100,14,9,25\n", "gives 25 as its total"),
        ("year,released,1,2\n1,100,14,x\n", "count under 2 'x' is not a number"),
        ("year,1,2\n1,14,9\n", "no column 'released'"),
        ("year,released\n1,14\n", "no counts were found"),
        ("", "is empty"),
        ("year,released,1,2,4\n1,100,14,9,3\n", "no column after 2"),
        ("year;released;0,5;1\n0.5;9000;1.205;3\n", "could be 1205"),
    ],
)
def test_faults_in_a_matrix(write, text, message):
    with pytest.raises(bp.DataError, match=message):
        bp.Study(*bp.io.read_matrix(write(text)))


def test_a_release_with_a_row_for_each_fate_is_counted_once(write):
    releases, returns = bp.io.read_matrix(
        write("year,released,fate,1,2\n1,100,kept,14,9\n1,100,released,3,2\n")
    )
    assert (releases["released"].tolist(), returns["returned"].sum()) == ([100], 28)


def test_catch_by_cohort_or_year_or_turned_on_its_side(write):
    wanted = small_study(catch=catch()).catch
    by_cohort = pd.DataFrame(
        [[1400, 950, 580, 370, 99]], pd.Index([2000], name="cohort"), [1, 2, 3, 4, "5+"]
    )
    by_year = catch(time=range(2001, 2005)).pivot(index="time", columns="age", values="catch")
    for table, options in ((by_cohort, {}), (by_year, {}), (by_year.T, {"across": "time"})):
        pd.testing.assert_frame_equal(
            small_study(catch=bp.io.read_catch_matrix(table, **options)).catch,
            wanted,
            check_like=True,
        )
    with pytest.raises(bp.DataError, match="times or cohorts"):
        bp.io.read_catch_matrix(by_year.T)


def test_load_recognises_matrices(write, tmp_path):
    write(TRIANGLE, "returns.csv")
    write("cohort,1,2,3,4\n2000,1400,950,580,370\n", "catch.csv")
    study, _ = bp.load(tmp_path)
    for name in ("releases", "returns", "catch"):
        assert np.array_equal(getattr(study, name), getattr(small_study(catch=catch()), name))


def test_a_matrix_given_to_study_points_to_its_reader(write):
    with pytest.raises(bp.DataError, match="bp.io.read_matrix"):
        small_study(returns=write(TRIANGLE))


def test_a_blank_between_spaces_is_refused_until_it_is_marked(tmp_path):
    file = tmp_path / "catch.txt"
    file.write_text("cohort   1   2   3\n2000    90  50  20\n2001        60  30\n")
    with pytest.raises(bp.DataError, match="row 3: it has 3 cells under 4 headers"):
        bp.io.read_catch_matrix(file)
    file.write_text("cohort   1   2   3\n2000    90  50  20\n2001     -  60  30\n")
    assert bp.io.read_catch_matrix(file).query("cohort == 2001")["age"].tolist() == [2, 3]


def test_columns_that_skip_every_other_period_need_that_step(tmp_path):
    (tmp_path / "returns.csv").write_text("release_time,released,2000,2002,2004\n2000,100,9,5,2\n")
    with pytest.raises(bp.DataError, match="no column after 2000"):
        bp.load(tmp_path)
    assert bp.load(tmp_path, step=2)[0].returns["returned"].tolist() == [9, 5, 2]


def test_a_formula_with_no_result_is_not_a_silent_blank(tmp_path):
    pd.DataFrame({"cohort": [2000], 1: [90], 2: ["=40+10"]}).to_excel(
        tmp_path / "c.xlsx", index=False, engine="openpyxl"
    )
    with pytest.warns(bp.FitWarning, match="never calculated, such as in cell C2"):
        bp.io.read_catch_matrix(tmp_path / "c.xlsx")
