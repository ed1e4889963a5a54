"""Which samples a catch with none of its own takes, in a simulated assessment."""

import pytest

import brownie_petersen as bp
from support import assessments

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")

# Year, month, week, fishery, tonnes, two blanks, then the fish of 25, 35, 45 and 55 cm or none.
# The first fishery catches small fish in February and large ones in May.
RECORDS = """\
2000 2 1 1 10 -1 -1  0 40 0 0  -1
2000 5 1 1 10 -1 -1  0 0 0 40  -1
2000 8 1 1 10 -1 -1  -1 -1
2001 2 1 1 10 -1 -1  -1 -1
2001 5 1 1 10 -1 -1  -1 -1
2000 2 1 3 3 -1 -1  0 0 8 0  -1
2000 8 1 4 7 -1 -1  0 0 5 0  -1
2002 11 1 1 1 -1 -1  -1 -1
"""
TONNES, SMALL, LARGE = 10, 1e-8 * 35**3, 1e-8 * 55**3


@pytest.fixture(scope="module")
def fish_caught(tmp_path_factory):
    """By time, in the first fishery's region."""
    header = assessments.FRQ[: assessments.FRQ.index("2000 2 1 1")]
    files = assessments.MULTIFAN | {"sim.frq": header + RECORDS}
    folder = assessments.written(tmp_path_factory.mktemp("run"), files)
    study, _ = bp.io.read_assessment(folder, by="length", ages=(0.25, 1))
    return study.catch.query("region == '1'").set_index("time")["catch"]


def test_a_catch_with_no_sample_takes_that_of_its_season(fish_caught):
    assert fish_caught.loc[2001] == pytest.approx(TONNES / SMALL)
    assert fish_caught.loc[2001.25] == pytest.approx(TONNES / LARGE)


def test_a_season_that_was_never_sampled_takes_the_mean_of_the_others(fish_caught):
    assert fish_caught.loc[2000.5] == pytest.approx(TONNES / ((SMALL + LARGE) / 2))
