"""Whole assessments. The small ones are simulated, and their values are worked out by hand."""

import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.cli import main
from support import assessments as sim
from support.assessments import MULTIFAN, SYNTHESIS
from support.reference import reference

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
PTTP = {"programmes": "PTTP", "years": (2006, 2013), "regions": [5, 6, 7, 8]}


@pytest.fixture
def read(tmp_path_factory):
    def reader(files, **options):
        folder = sim.written(tmp_path_factory.mktemp("run"), files)
        study, model = bp.io.read_assessment(folder, **options)
        bp.stan_data(study, model)  # they go together
        return study, model

    return reader


def total(table, count, **keys):
    chosen = np.all([table[key] == value for key, value in keys.items()], axis=0)
    return table[count][chosen].sum()


def changed(files, name, old, new):
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def test_multifan_by_default_has_no_ages_fisheries_or_catch(read):
    study, model = read(MULTIFAN)
    assert study.releases["released"].tolist() == [1200, 300, 500]
    assert study.releases["release_time"].tolist() == [2000, 2000.25, 2001]
    assert set(study.releases["timing"]) == {0.5}
    by_region = study.returns.groupby("recapture_region")["returned"].sum()
    assert by_region.to_dict() == {"1": 79, "2": 26, "3": 3}
    assert (study.step, study.last_time, study.catch) == (0.25, 2001.5, None)
    assert "fishery" not in study.returns
    assert model.movement == bp.Movement(neighbours=[("1", "2"), ("2", "3")])
    assert (model.mixing, model.F_unmixed) == (2, bp.DecayingRatio())
    assert "no mixing period" in study.notes


def test_a_reporting_group_is_one_parameter_with_its_prior(read):
    rates = read(MULTIFAN)[0].reporting.set_index(["tag_type", "fishery"])
    # The penalty p × (rate - target)² is a normal prior with variance 1 / 2p.
    assert rates.loc[("A", "1"), ["rate", "sd"]].tolist() == pytest.approx([0.8, 0.01])
    assert rates.loc[("B", "1"), ["rate", "sd"]].tolist() == pytest.approx([0.4, 0.05])
    assert rates["shared"]["A", "1"] == rates["shared"]["A", "3"] != rates["shared"]["B", "1"]
    assert (rates["rate"]["A", "2"], rates["rate"]["A", "4"]) == (0.25, "estimate")


def test_shares_are_those_of_the_raised_returns(read):
    shares = read(MULTIFAN)[1].shares.to_frame()
    first, second = 44 / 0.8 + 25 / 0.4, 10 / 0.25
    share = total(shares, "rate", region="1", fishery="1")
    assert share == pytest.approx(first / (first + second), abs=1e-4)
    assert total(shares, "rate", region="2", fishery="1") == 0


def test_shares_change_once_there_are_enough_returns(read):
    files = changed(MULTIFAN, "sim.tag", "2 2000 5 10", "2 2000 5 100")
    shares = read(changed(files, "sim.tag", "2001 8 25", "2001 8 125"))[1].shares.to_frame()
    own = shares.query("region == '1' and fishery == '2'")
    assert own["rate"].tolist() == pytest.approx([400 / 450, 0], abs=1e-4)


def test_groups_of_one_programme_with_other_rates_are_another_tag_type(read):
    study, _ = read(changed(MULTIFAN, "sim.tag", "Tag_program B", "Tag_program A"))
    assert study.releases["tag_type"].tolist() == ["A 1", "A 1", "A 2"]


@pytest.mark.parametrize("version", [1000, 1001, 1003, 1004, 1005, 1006, 1007])
def test_every_version_of_the_ini_file(read, version):
    study, model = read(MULTIFAN | {"sim.ini": sim.ini(version)}, by="length", ages=(0.25, 1))
    lengths = model.growth.length(np.arange(1, 6) / 4 + 0.125)
    assert lengths == pytest.approx([25, 45, 55, 60, 62.5])
    assert model.length_weight == pytest.approx((1e-8, 3))
    assert model.shedding == (0.04 if version >= 1004 else 0)
    assert (study.reporting is None) == (version == 1000)
    assert (model.mixing == 2) == (version < 1007)


def test_a_script_sets_the_mixing_of_all_groups_and_of_each(read):
    script = "mfcl sim.frq <<END\n -9999 1 1 # all\n# -9999 1 7\n-10001 1 3  -10002 2 5\nEND\n"
    _, model = read(MULTIFAN | {"doitall.sh": script})
    periods = [{"group": group, "periods": n} for group, n in ((1, 1), (2, 3), (3, 1))]
    assert model.mixing == bp.Model(mixing=periods).mixing


@pytest.mark.parametrize(
    ("parest", "lengths"),
    [
        ({}, [30, 50, 60, 65]),
        ({173: 3}, [30, 48, 61, 65]),
        ({226: 1}, [30, (30**0.5 + (67.5**0.5 - 30**0.5) * 8 / 15) ** 2]),
    ],
)
def test_the_last_par_file_comes_before_the_ini(read, parest, lengths):
    pars = {"00.par": "unread", "9.par": "unread", "10.par": sim.par(parest)}
    study, model = read(MULTIFAN | pars, by="length", ages=(0.25, 1))
    assert model.growth.length(np.arange(len(lengths)) / 4 + 0.375) == pytest.approx(lengths)
    assert model.mixing == 4
    assert "starting value" not in study.notes


def test_reporting_by_fishery_comes_from_the_fish_flags(read):
    study, _ = read(MULTIFAN | {"01.par": sim.par(by_release=0)}, programmes="a")
    assert study.reporting["rate"].tolist() == pytest.approx([0.3, 0.4, 0.5, 0.45])


def test_an_old_frq_file_has_fewer_sections(read):
    lines = sim.FRQ.splitlines()
    records = [line.replace(" -1 -1  ", " -1  ").rsplit(" ", 1)[0] for line in lines[13:]]
    records[3] = "2000 2 1 3 3 -1 -1"
    old = ["3 4 1 3 2000 0 0 4 0 2", *lines[2:8], "8 4 20 10 1 1e-5", *records, ""]
    study, _ = read(MULTIFAN | {"sim.frq": "\n".join(old)}, by="length", by_fishery=True)
    assert total(study.catch, "catch", fishery="1") == 35


def test_lengths_are_sliced_and_weights_become_numbers(read):
    study, model = read(MULTIFAN, by="age", ages=(0.25, 1))
    # The classes meet at 35, 50 and 57.5 cm.
    assert total(study.releases, "released", group="1", release_age=0.25) == pytest.approx(500)
    assert total(study.releases, "released", group="1", release_age=0.5) == pytest.approx(700)
    assert total(study.returns, "returned", group="2", release_age=0.25) == pytest.approx(12)
    fish = 10 / (1e-8 * (0.75 * 35**3 + 0.25 * 55**3))
    first = study.catch.query("region == '1' and time == 2000")["catch"].tolist()
    assert sorted(first) == pytest.approx(fish * np.array([1, 3, 6, 6]) / 16 + [0, 0, 0, 500])
    # The next quarter has no sample, and twice the weight.
    assert total(study.catch, "catch", region="1", time=2000.25) == pytest.approx(2 * fish)
    # Fish of 0.27 to 1.25 kg are 30 to 50 cm long.
    weighed = total(study.catch, "catch", region="2", time=2000)
    assert weighed == pytest.approx(3 / (1e-8 * (35**3 + 45**3) / 2))
    assert study.catch.query("region == '2' and time == 2000.25").empty  # unknown, and not zero
    assert study.ages_from_lengths
    assert model.F == bp.Separable()


def test_by_length_samples_are_summed_by_their_catch_or_kept_apart(read):
    summed, _ = read(MULTIFAN, by="length", ages=(0.25, 1))
    fish = 10 / (1e-8 * (0.75 * 35**3 + 0.25 * 55**3))
    sample = total(summed.length_samples, "fish", region="1", time=2000, length=40)
    assert sample == pytest.approx(48 * 500 / (500 + fish))
    apart, _ = read(MULTIFAN, by="length", ages=(0.25, 1), by_fishery=True)
    assert total(apart.catch, "catch", time=2000, unit="weight") == 13
    assert total(apart.catch, "catch", time=2000, unit="fish") == 500
    assert total(apart.length_samples, "fish", fishery="2", length=40) == 8


@pytest.mark.parametrize(
    ("choice", "released", "returned", "note"),
    [
        ({"programmes": ["B"]}, 500, 25, "Kept 1 of 3"),
        ({"years": (1990, 2000)}, 1500, 83, "75% of the fish"),
        ({"regions": [1]}, 1700, 75, "9 tags came back from outside"),
        ({"regions": [1, 3]}, 1700, 75, "3 tags from regions that no chain"),
        ({"max_liberty": 0.25}, 2000, 70, ""),
    ],
)
def test_a_choice_keeps_its_own_fish(read, choice, released, returned, note):
    study, _ = read(MULTIFAN, **choice)
    assert study.releases["released"].sum() == released
    assert study.returns["returned"].sum() == returned
    assert note in study.notes


def test_fish_still_cross_a_region_that_no_tag_shows(read):
    files = changed(MULTIFAN, "sim.tag", "40 3 2000 8", "40 1 2000 8")
    study, model = read(changed(files, "sim.tag", "2 2000 5\n", "2 1999 5\n"), years=(2000, 2001))
    assert model.movement == bp.Movement(neighbours=[("1", "3")])
    assert total(study.returns, "returned", recapture_region="3") == 3


def test_a_fishery_that_never_reports_loses_its_returns_and_its_summed_catch(read):
    files = changed(MULTIFAN, "sim.ini", " 0.25 ", " 0 ")
    files = changed(files, "sim.frq", "2 500 -1", "2 5000 -1")
    study, _ = read(files, by="age", ages=(0.25, 1))
    fish = 10 / (1e-8 * (0.75 * 35**3 + 0.25 * 55**3))
    assert total(study.catch, "catch", region="1", time=2000) == pytest.approx(fish)
    for words in ("10 tags from where", "by_fishery=True: 2.", "counts as M"):
        assert words in study.notes
    apart, _ = read(files, by="age", ages=(0.25, 1), by_fishery=True)
    assert total(apart.catch, "catch", fishery="2") == pytest.approx(5000)


def test_more_returns_than_fish_need_the_negative_binomial(read):
    _, model = read(changed(MULTIFAN, "sim.tag", "0 500 0 0", "0 20 0 0"))
    assert model.returns_error == "negative-binomial"


@pytest.mark.parametrize("is_old", [False, True])
def test_stock_synthesis(read, is_old):
    files = SYNTHESIS | {
        "sim.d": sim.OLD_DATA if is_old else sim.DATA,
        "sim.c": sim.control(is_old),
    }
    study, model = read(files)
    assert sorted(study.releases["release_age"]) == [1, 2.5]
    assert (study.step, study.last_time, study.returns["returned"].sum()) == (0.5, 2002.5, 117)
    # Half-way through the first season, ages 1 and 2 are 36.4 and 53.2 cm long.
    bound = 70 - 30 * 2**-0.25
    fish = 10 / (1e-8 * 45**3)
    assert total(study.catch, "catch", time=2000, age=1) == pytest.approx(fish * (bound - 40) / 10)
    assert total(study.catch, "catch", time=2000.5) == pytest.approx(20 / (1e-8 * 55**3))
    # The bins of ages 1 and 3 hold other ages too, so only age 2 is known.
    assert total(study.catch, "catch", time=2001) == pytest.approx(1500)
    assert (model.retention, model.shedding) == pytest.approx((0.880797, 0.047426), abs=1e-6)
    assert study.reporting["rate"].tolist() == pytest.approx([0.731059, 0.5], abs=1e-6)
    assert study.reporting["sd"][1] == pytest.approx(0.1 / 4, rel=0.01)
    assert (model.mixing, model.movement) == (1, bp.Movement(neighbours=[("1", "2")]))


@pytest.mark.parametrize(
    ("growth", "shape", "lengths"),
    [
        ("2", [2], [np.sqrt(4500 - 3600 * 2**-0.25), np.sqrt(4500 - 3600 * 2**-1.25)]),
        ("3 1 2", [2], [62 - 32 * 2**-0.25, 62 - 32 * 2**-1.5]),
        ("4 1 1", [1.25], [70 - 40 * 2**-0.3125, 70 - 40 * 2**-1.5]),
        ("5 1 2", [2], [70 - 40 * 2**-0.25, 70 - 40 * 2**-1.5]),
    ],
)
def test_other_growth_models_slice_the_catch(read, growth, shape, lengths):
    study, _ = read(SYNTHESIS | {"sim.c": sim.control(growth=growth, shape=shape)})
    young = total(study.catch, "catch", time=2000, age=1) * 1e-8 * 45**3 / 10
    assert young == pytest.approx((np.mean(lengths) - 40) / 10)


def test_two_sexes_are_pooled_and_in_the_old_version_weight_follows_both(read):
    data = sim.OLD_DATA.replace("1 5  77", "2 5  77").replace("1 2 1\n0", "1 2 1  0 0 0\n0")
    data = data.replace("0 0 50  0 1 0 0", "3 0 50  0 1 0 0  0 0 1 0")
    data = data.replace("0 2 50  0 0 1 0", "0 2 50  0 0 1 0  9 9 9 9")  # sex 0 reads no males
    control = sim.control(is_old=True, males=[0.2, 1, 2, 0.3, 0.1, 0.1])
    study, _ = read(SYNTHESIS | {"sim.d": data, "sim.c": control})
    assert total(study.catch, "catch", time=2000) == pytest.approx(20 / (1e-8 * (45**3 + 55**3)))
    assert total(study.catch, "catch", time=2000.5) == pytest.approx(20 / (1e-8 * 55**3))
    assert "several growth curves" in study.notes


def test_what_stock_synthesis_lacks_or_adds_is_said(read):
    study, model = read({"data.ss": sim.DATA})
    assert (study.catch, model.reporting) == (None, bp.Estimate())
    assert "catch is left out" in study.notes
    assert "decays" in read(SYNTHESIS | {"sim.c": sim.control(decay=-0.1)})[0].notes
    at_once = read(changed(SYNTHESIS, "sim.d", "2 5 1 20", "2 5 0 3"))
    assert (at_once[1].mixing, at_once[0].returns["returned"].sum()) == (0, 97)


@pytest.mark.parametrize("log_odds", [-7, -20])
def test_a_rate_fixed_at_next_to_nothing_is_a_fleet_that_never_reports(read, log_odds):
    files = changed(SYNTHESIS, "sim.c", "200 3 0 0.1 6 2", f"200 {log_odds} 0 0.1 6 -2")
    study, model = read(changed(files, "sim.d", "1 -1 2 2 0 LINE", "1 -1 1 2 0 LINE"))
    assert study.returns["returned"].sum() == 50 + 20 + 5
    assert total(study.catch, "catch", time=2001) == 0  # only the silent fleet fished
    # One fleet is left, so it needs no share.
    assert study.reporting["rate"].tolist() == pytest.approx([0.731059], abs=1e-6)
    assert model.shares == bp.Model().shares


@pytest.mark.parametrize("by_fishery", [False, True])
@pytest.mark.parametrize("by", ["time", "age", "length"])
def test_a_region_with_one_fishery(read, by, by_fishery):
    study, _ = read(MULTIFAN, regions=2, by=by, by_fishery=by_fishery)
    assert study.returns["returned"].sum() == pytest.approx(20)
    assert study.reporting["rate"].tolist() == pytest.approx([0.8])


def test_catch_by_fisheries_that_returned_no_tag_is_pointed_out(read):
    files = changed(MULTIFAN, "sim.tag", "30 2 2000 5", "30 1 2000 5")
    files = changed(files, "sim.frq", "2 500 -1", "2 500000 -1")
    assert "returned none: 2." in read(files, by="age")[0].notes
    assert "returned none" not in read(MULTIFAN, by="age")[0].notes


def test_a_prior_is_cut_at_the_greatest_reporting_rate_of_the_run(read):
    study, _ = read(MULTIFAN | {"doitall": "1 33 80\n"})
    # What is left is the lower half of a normal with mean 0.8 and sd 0.01.
    half = [0.8 - 0.01 * np.sqrt(2 / np.pi), 0.01 * np.sqrt(1 - 2 / np.pi)]
    assert study.reporting[["rate", "sd"]].iloc[0].tolist() == pytest.approx(half, abs=1e-5)


@pytest.mark.parametrize(
    ("scripts", "periods"),
    [
        ({"doitall": "mfcl sim.frq 1.par 2.par -switch 2 1 1 200 -9999 1 3 > log\n"}, 3),
        ({"doitall": "-9999 1 3  1 50 $tolerance\n"}, 3),
        ({"doitall": "-9999 1 1\n-9999 1 3\n", "doitall.old": "-9999 1 3\n"}, 3),
        ({"doitall": "-9999 1 ${MIXING}\n"}, 2),
    ],
)
def test_other_ways_for_a_script_to_set_mixing(read, scripts, periods):
    study, model = read(MULTIFAN | {"sim.ini": sim.ini(1007)} | scripts)
    assert model.mixing == periods
    assert ("no mixing period" in study.notes) == (periods == 2)


def one_season(months):
    """The simulated run with no second season. Its years are numbered from 1000."""
    data = sim.DATA.replace("2000 2002 2 6 6", f"2000 2005 1 {months}")
    data = data.replace("1 2000 2 1 50", "1 2003 1 1 50").replace("2 2 2000 2", "2 2 2000 1")
    data = data.replace(" 2001 2 1 ", " 2002 1 1 ").replace("\n200", "\n100")
    return SYNTHESIS | {"sim.d": data.replace(" 200", " 100")}


def test_years_of_twelve_months_that_stand_for_quarters(read):
    assert "give step=0.25" in read(one_season(12))[0].notes
    study, model = read(one_season(12), step=0.25, first_time=1990)
    assert "give step" not in study.notes
    assert sorted(study.releases["release_age"]) == [0.25, 0.5]
    assert total(study.returns, "returned", recapture_time=1990.75) == 50
    assert model.shedding == pytest.approx(4 * 0.047426, abs=1e-5)
    # The same fish, in a file whose years last three months and whose K is four times as large.
    files = changed(one_season(3), "sim.c", "0.6931471805599453", "2.772588722239781")
    same, _ = read(files, first_time=1990)
    assert study.catch["catch"].sum() > 0
    for name in ("releases", "returns", "catch"):
        pd.testing.assert_frame_equal(getattr(study, name), getattr(same, name))


def test_a_fraction_of_an_age_is_dropped_as_stock_synthesis_drops_it(read):
    study, _ = read(changed(SYNTHESIS, "sim.d", "0 0 2 400", "0 0 2.5 400"))
    assert sorted(study.releases["release_age"]) == [1, 2.5]  # age 2, in its second season
    assert "1 release group are fractions" in study.notes


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        (MULTIFAN, {"max_liberty": 0.25}, "max_liberty=0.25 count as never returned: 38 tags"),
        (MULTIFAN, {"max_liberty": 0.25}, "before its release had mixed"),
        (changed(MULTIFAN, "sim.ini", "200 0 0 0", "0 0 0 0"), {}, "prior for 2 reporting rates"),
        (changed(SYNTHESIS, "starter.ss", "c\n0", "c\n1"), {}, "from its .par file"),
    ],
)
def test_a_note_is_given_only_where_it_applies(read, files, options, words):
    assert words in read(files, **options)[0].notes
    assert words not in read(MULTIFAN if "sim.frq" in files else SYNTHESIS)[0].notes


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        ({}, {}, "no .frq file"),
        (MULTIFAN | {"sim.tag": None}, {}, "no .tag file"),
        (MULTIFAN | {"other.frq": ""}, {}, "more than one .frq"),
        (MULTIFAN | {"sim.ini": None}, {"by": "age"}, "needs growth"),
        (changed(MULTIFAN, "sim.frq", "2000 0 0 4", "2000 2 0 4"), {}, "several species"),
        (changed(MULTIFAN, "sim.frq", "3 4 1 3", "3 4 1 5"), {}, "5 release groups"),
        (changed(MULTIFAN, "sim.frq", "8 4 20", "7 4 20"), {}, "line 21: numbers go on"),
        (changed(MULTIFAN, "sim.frq", "0 0 8 0", "0 8 0"), {}, "sim.frq, line 16"),
        (changed(MULTIFAN, "sim.ini", "0.3 0.25 0 0\n", ""), {}, "not five tables"),
        (changed(MULTIFAN, "sim.ini", "1e-5 3", "3"), {}, "does not end with the growth"),
        (changed(MULTIFAN | {"1.par": sim.par()}, "1.par", "tag flags", "x"), {}, "no section"),
        (MULTIFAN, {"programmes": "C"}, "Choose from: A, B"),
        (MULTIFAN, {"regions": [1, 4]}, "no '4'"),
        (MULTIFAN, {"years": (1990, 1991)}, "times 2000 to 2001"),
        (MULTIFAN, {"years": range(2000, 2005)}, "as a pair"),
        (MULTIFAN, {"ages": (0.25, 1)}, "ages needs"),
        (MULTIFAN, {"by": "age", "ages": (0.25, 2)}, "plus group"),
        (MULTIFAN, {"first_time": 1950}, "first_time is for"),
        (MULTIFAN, {"step": 0.25}, "step is for"),
        (changed(MULTIFAN, "sim.frq", "3 4 1 3", "3 4 1 0"), {}, "has no tags"),
        (MULTIFAN | {"doitall": "-9999 1 1", "doitall2": "-10001 1 2"}, {}, "group 2 different"),
        (SYNTHESIS, {"step": 0.25}, "one season"),
        (
            changed(SYNTHESIS, "sim.c", "200 3 0 0.1 6 2", "200 -9 0 0.1 6 -2"),
            {"regions": 2},
            "Every tag came back from a fishery",
        ),
        (SYNTHESIS, {"by": "length"}, "by age, not length"),
        (SYNTHESIS, {"programmes": "A"}, "name no programmes"),
        (SYNTHESIS | {"sim.c": None}, {}, "names sim.c"),
        (changed(SYNTHESIS, "sim.c", "1 # TG_custom\n-20", "1 # TG_custom\n#"), {}, "10 lines"),
    ],
)
def test_bad_input_is_refused(read, files, options, words):
    with pytest.raises(bp.DataError, match=words):
        read(files, **options)


def test_the_notes_are_said_once_and_stay_with_the_study(tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study, model = bp.io.read_assessment(sim.written(tmp_path, MULTIFAN), by="age")
    assert sum("no mixing period" in str(warning.message) for warning in caught) == 1
    assert "no mixing period" in str(study)
    bp.save_study(study, model, tmp_path / "saved")
    assert bp.load(tmp_path / "saved") == (study, model)


def test_the_command_makes_the_same_study(tmp_path):
    options = "--programme A --years 2000 2000 --region 1 --region 2 --by age --ages 0.25 1"
    words = ["read-assessment", str(sim.written(tmp_path, MULTIFAN)), "--out", str(tmp_path / "s")]
    run = CliRunner().invoke(main, [*words, *options.split(), "--by-fishery", "--max-liberty=inf"])
    assert (run.exit_code, "was read as follows" in run.output) == (0, True)
    choice = {"programmes": "A", "years": 2000, "regions": [1, 2], "ages": (0.25, 1)}
    wanted = bp.io.read_assessment(tmp_path, **choice, by="age", by_fishery=True, max_liberty=None)
    assert bp.load(tmp_path / "s") == wanted


def test_the_whole_skipjack_assessment():
    study, model = bp.io.read_assessment(reference("wcpo-skipjack"))
    assert (model.release_cv, model.returns_cv) == (bp.Estimate(), bp.Estimate())
    bp.stan_data(study, model)
    assert (len(study.releases), round(study.releases["released"].sum())) == (328, 383_387)
    assert study.returns["returned"].sum() == 63_305 - 79
    assert "(79 fish)" in str(study)
    assert len(model.movement.neighbours) == 12
    assert len(str(study).splitlines()) < 25


def test_skipjack_catch_and_growth_agree_with_a_plain_reading():
    folder = reference("wcpo-skipjack")
    study, model = bp.io.read_assessment(folder, **PTTP, by="length", ages=(0.25, 2.5))
    biology = pd.read_csv(folder / "biology.csv")
    assert model.growth.length(biology["age"] / 4 + 0.125) == pytest.approx(biology["length"], 2e-3)
    lines = (line.split() for line in (folder / "skj.frq").read_text().splitlines())
    records = [np.array(line, float) for line in lines if line[:2] == ["2010", "5"]]
    weights = 1.1437255174189e-8 * np.arange(3, 110, 2) ** 3.14828196980628
    seiners = [row for row in records if row[3] in (19, 20)]
    fish = sum(row[4] / np.average(weights, weights=row[7:]) for row in seiners)
    # The region's two other fisheries add very little.
    assert total(study.catch, "catch", region="6", time=2010.25) == pytest.approx(fish, rel=1e-3)
    aged, by_age = bp.io.read_assessment(folder, **PTTP, by="age", ages=(0.25, 2.5))
    bp.stan_data(aged, by_age)
    assert total(aged.catch, "catch", region="6", time=2010.25) == pytest.approx(fish, rel=0.01)


def test_the_indian_ocean_yellowfin_data_file():
    study, model = bp.io.read_assessment(reference("formats"), first_time=1950, max_liberty=None)
    assert study.releases["released"].sum() == pytest.approx(39_433.3)
    assert study.releases["release_time"].min() == 1950 + (234 - 13) / 4
    assert (model.mixing, model.returns_error) == (4, "negative-binomial")
