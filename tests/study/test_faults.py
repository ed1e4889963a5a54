"""Bad input gets a DataError that names the table, the row and the cure."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support.tables import catch, changed, releases, returns, small_study


def reporting(**columns):
    return pd.DataFrame({"age": [1, 2, 3, 4], "rate": 0.5} | columns)


CASES = {
    "more returns than releases": (
        {"returns": changed(returns(), 0, "returned", 106)},
        r"releases, row 0 \(cohort 2000, release_age 1.*124 returns from only 100 fish",
    ),
    "returns from no fish": (
        {"releases": releases(released=[0, 200, 300])},
        "32 returns from only 0",
    ),
    "negative count": (
        {"returns": changed(returns(), 4, "returned", -1)},
        "returns, row 4 .*returned must be at least 0, not -1",
    ),
    "return before release": (
        {"returns": changed(returns(), 7, "recapture_age", 2)},
        "returns, row 7 .*before their release",
    ),
    "return with no release": (
        {"returns": changed(returns(), 2, "cohort", 2001)},
        "returns, row 2 .*no release has these keys",
    ),
    "blank count": (
        {"returns": changed(returns(), 3, "returned", np.nan)},
        "returns, row 3 .*Write 0",
    ),
    "blank key": (
        {"releases": changed(releases(), 1, "release_age", None)},
        "row 1 .*release_age is blank",
    ),
    "text for a count": (
        {"releases": changed(releases(), 1, "released", "2OO")},
        "row 1 .*released '2OO' is not a number",
    ),
    "infinite count": (
        {"releases": changed(releases(), 1, "released", np.inf)},
        "row 1.*not a finite",
    ),
    "rate above one": (
        {"reporting": reporting(rate=[0.5, 1.8, 0.5, 0.5])},
        "reporting, row 1 .*from 0 to 1, not 1.8",
    ),
    "percentage": (
        {"reporting": reporting(rate=[0.5, 18, 0.5, 0.5])},
        "row 1 .*percentage, write 0.18",
    ),
    "gap in reporting": ({"reporting": reporting().drop(2)}, "reporting has no row for age 3"),
    "conflict in reporting": (
        {"reporting": reporting(age=[1, 2, "2+", 4], rate=[0.5, 0.5, 0.6, 0.6])},
        r"reporting, row 2 .*conflicts with row 1, which also covers age 2",
    ),
    "sd too wide": ({"reporting": reporting(sd=0.6)}, "sd is too large"),
    "sd and n": ({"reporting": reporting(sd=0.1, n=20)}, "both an sd and an n"),
    "uncertain one": ({"reporting": reporting(rate=1, sd=0.1)}, "at its limit"),
    "reporting by an absent key": (
        {"reporting": reporting(tag_type="reward")},
        "cannot be by 'tag_type'",
    ),
    "age off the grid": (
        {"returns": changed(returns(), 1, "recapture_age", 2.5)},
        "returns, row 1 .*recapture_age 2.5 is off the grid of step 1.*0.5 for half-years",
    ),
    "time typed as age": (
        {"returns": changed(returns(), 1, "recapture_age", 2005)},
        "row 1 .*time typed as an age",
    ),
    "mistyped cohort": (
        {"catch": changed(catch(), 1, "cohort", 20000)},
        "above the limit.*mistyped",
    ),
    "keys that disagree": (
        {"releases": releases(release_time=[2001, 2002, 2004])},
        r"row 2 .*cohort \+ release_age",
    ),
    "unknown column": (
        {"returns": returns(fishry="net")},
        "unknown column 'fishry'. Did you mean 'fishery'",
    ),
    "missing column": ({"returns": returns().drop(columns="returned")}, "'returned' is missing"),
    "one key only": ({"releases": releases().drop(columns="cohort")}, "two of cohort, release_age"),
    "key only in returns": (
        {"returns": returns(group="A")},
        "returns has group, but releases does not",
    ),
    "key only in releases": (
        {"releases": pd.concat([releases(group="A"), releases(group="B")])},
        "Add group to returns",
    ),
    "three tags": ({"releases": releases(tags=3)}, "must be 1 or 2"),
    "two tags from one": ({"returns": returns(tags_left=2)}, "Set tags to 2"),
    "tags_left partly blank": (
        {
            "releases": releases(tags=2),
            "returns": changed(returns(tags_left=2), 1, "tags_left", None),
        },
        "row 1 .*double_tags table",
    ),
    "timing of one": ({"releases": releases(timing=1)}, "below 1"),
    "unknown fate": ({"returns": returns(fate="kpet")}, "Did you mean 'kept'"),
    "cv and sd": ({"catch": catch(cv=0.1, sd=3)}, "both a cv and an sd"),
    "cv as a percentage": ({"catch": catch(cv=30)}, "cv must be from 0 to 5"),
    "catch with one key": ({"catch": catch().drop(columns="cohort")}, "catch: give two of"),
    "more reported than seeded": (
        {"seeding": {"seeded": [10], "reported": [11]}},
        "11 tags were reported of only 10",
    ),
    "liberty in days": (
        {"double_tags": {"liberty": [412], "tags_left": [1]}},
        "in years, not days",
    ),
    "plus label on a release": (
        {"releases": changed(releases(), 2, "release_age", "3+")},
        "one period here",
    ),
    "horizon inside a plus group": (
        {"returns": returns(recapture_age=[1, 2, 3, "4+", 2, 3, "4+", 3, "4+"]), "last_age": 4},
        r"pooled from 4\+",
    ),
    "horizon before any release": ({"last_time": 1990}, "no fish were released within"),
    "horizon off the grid": ({"last_time": 2003.5}, "last_time 2003.5 is off the grid"),
    "no returns table": ({"returns": None}, "no returns table"),
    "empty table": ({"catch": catch().head(0)}, "catch has no rows"),
    "a list in a cell": ({"reporting": [{"age": [1, 2], "rate": 1}]}, "holds a list"),
    "not a table": ({"catch": 3}, "catch must be a DataFrame"),
    "missing file": ({"catch": "nowhere.csv"}, "no such file"),
    "step of zero": ({"step": 0}, "step must be above 0"),
    "misspelt setting": ({"last_tme": 2003}, "Did you mean 'last_time'"),
}


@pytest.mark.parametrize(("changes", "message"), CASES.values(), ids=CASES)
def test_fault_is_named(changes, message):
    with pytest.raises(bp.DataError, match=message):
        small_study(**changes)


def test_all_faults_are_named_at_once():
    faulty = changed(changed(returns(), 4, "returned", -1), 7, "recapture_age", 2)
    with pytest.raises(ValueError, match="4 faults") as raised:
        small_study(returns=changed(faulty, 0, "returned", 106), reporting=[{"rate": 18}])
    for fault in ("124 returns", "not -1", "before their release", "write 0.18"):
        assert fault in str(raised.value)


def test_a_row_of_a_file_is_named_as_a_spreadsheet_shows_it(tmp_path):
    changed(returns(), 4, "returned", -1).to_csv(tmp_path / "returns.csv", index=False)
    with pytest.raises(bp.DataError, match="returns, row 6 "):
        small_study(returns=tmp_path / "returns.csv")
