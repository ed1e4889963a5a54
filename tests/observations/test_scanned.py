"""Fish scanned, indices and holding trials. All but the reference data are simulated."""

from math import exp

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from support import plain, real_designs
from support.evaluation import Evaluated
from support.growing import Growing
from support.marks import misfit_allowed
from support.tables import rows_of

N, M, F, SURVIVAL, DETECTION, REPORTING = 200_000, 0.2, 0.3, 0.8, 0.9, 0.6
TAGGED = 3000


def programme(seed):
    """One cohort, fish by fish. A plant scans a fifth of the catch; boats report the rest."""
    random = np.random.default_rng(seed)
    died = 1 + random.exponential(1 / (F + M), N)
    caught, in_plant, tagged_at = (
        random.random(N) < F / (F + M),
        random.random(N) < 0.2,
        np.zeros(N),
    )
    for age in (1, 2, 3):
        chosen = random.choice(
            np.flatnonzero((died > age) & (tagged_at == 0)), TAGGED, replace=False
        )
        tagged_at[chosen[random.random(TAGGED) < SURVIVAL]] = age  # the rest die, beside the stock
    fish = pd.DataFrame({"cohort": 2000, "release_age": tagged_at, "recapture_age": np.floor(died)})
    fish = fish.assign(fishery=np.where(in_plant, "plant", "boats"))[caught & (died < 6)]
    is_seen = random.random(len(fish)) < np.where(fish["fishery"] == "plant", DETECTION, REPORTING)
    scanned = (
        fish.query("fishery == 'plant'").groupby(["cohort", "recapture_age", "fishery"]).size()
    )
    ages = np.arange(1, 6)
    return bp.Study(
        {"cohort": 2000, "release_age": [1, 2, 3], "released": TAGGED},
        fish[is_seen & (fish["release_age"] > 0)].value_counts().rename("returned").reset_index(),
        scanned=scanned.rename("scanned").reset_index().rename(columns={"recapture_age": "age"}),
        seeding=[{"fishery": "plant", "seeded": 400, "reported": random.binomial(400, DETECTION)}],
        holding=[{"held": 300, "survived": random.binomial(300, SURVIVAL)}],
        indices={"cohort": 2000, "age": ages, "timing": 0.5, "cv": 0.1}
        | {"index": [1e-3 * np.sum(died > a + 0.5) * random.lognormal(0, 0.1) for a in ages]},
        title="Simulated",
    )


# The boats' tags are reported from four fifths of the catch.
MODEL = bp.Model(
    M=bp.Estimate(),
    F=bp.Estimate(),
    reporting=[
        {"fishery": "plant", "rate": "estimate"},
        {"fishery": "boats", "rate": 0.8 * REPORTING},
    ],
)


def test_the_likelihood_equals_a_plain_loop():
    study = programme(1)
    stan = Evaluated(study, MODEL)
    size, rate = (
        stan.reported("abundance", cohort=2000, age=1),
        stan.reported("F", cohort=2000, age=1),
    )
    Z, survival = rate + stan.reported("M", age=1), stan.reported("tag_survival")
    scanned, total = study.scanned.set_index("age")["scanned"], 0
    for start in (1, 2, 3):
        chances = {}
        for age in range(start, 6):
            alive = survival * exp(-Z * (age - start))
            chances[age, "boats"] = alive * rate / Z * (1 - exp(-Z)) * 0.8 * REPORTING
            detection = stan.reported("reporting", fishery="plant")
            chances[age, "plant"] = scanned[age] * detection * alive / (size * exp(-Z * (age - 1)))
        own = study.returns.query(f"release_age == {start}").set_index(["recapture_age", "fishery"])
        total += plain.returns_log_likelihood(
            TAGGED, own["returned"].to_dict(), chances, 1, plain.Setup()
        )
    assert stan.pointwise("returns").sum() == pytest.approx(total, abs=1e-8)

    held = stats.binom.logpmf(study.holding["survived"], 300, survival)
    assert stan.pointwise("holding") == pytest.approx(held)
    expected = (
        stan.reported("index_catchability") * size * np.exp(-Z * (study.indices["age"] - 0.5))
    )
    each = [
        plain.catch_log_likelihood({"catch": index, "cv": 0.1}, mean, plain.Setup())
        for index, mean in zip(study.indices["index"], expected, strict=True)
    ]
    assert stan.pointwise("indices") == pytest.approx(each)


@pytest.fixture(scope="module")
def result():
    return bp.mle(programme(1), MODEL)


def test_scanning_gives_abundance_with_no_catch(result):
    table = bp.summary(result)
    true = {"abundance": N, "M": M, "F": F, "tag_survival": SURVIVAL, "index_catchability": 1e-3}
    for name, value in true.items():
        row = rows_of(table, name).iloc[0]
        assert abs(row.estimate - value) < 3 * row.sd < 0.4 * value, name


def test_they_are_saved_simulated_and_reported(result, tmp_path):
    study = programme(1)
    bp.save(result, tmp_path / "fit.nc")
    bp.save_study(study, MODEL, tmp_path / "study")
    assert (
        bp.inputs(bp.load_result(tmp_path / "fit.nc"))
        == bp.load(tmp_path / "study")
        == (study, MODEL)
    )
    again = bp.simulate(result, expected=True)
    assert again.scanned["scanned"].tolist() == study.scanned["scanned"].tolist()
    np.testing.assert_allclose(
        bp.summary(bp.mle(again, MODEL))["estimate"], bp.summary(result)["estimate"], rtol=0.01
    )
    page = bp.report(result, tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(
        words in page
        for words in ("Scanned", "Residuals of the indices", "Residuals of the holding")
    )


def gene_study(**changes):
    tables = {
        "releases": {"cohort": [2010, 2011], "release_age": 2, "released": [5000, 4000]},
        "returns": {
            "cohort": [2010, 2011],
            "release_age": 2,
            "recapture_age": 3,
            "returned": [50, 20],
        },
        "scanned": {"cohort": [2010, 2011], "age": 3, "scanned": [10_000, 12_000]},
    }
    return bp.Study(**tables | changes)


def test_gene_tags_give_petersens_estimate_and_nothing_that_they_cannot_know():
    table = bp.summary(bp.mle(gene_study(), bp.Model(reporting=1)))
    assert table[["parameter", "age"]].to_numpy().tolist() == [["abundance", 2]] * 2
    assert table["estimate"].tolist() == pytest.approx([1e6, 2.4e6])
    assert table["sd"][0] / 1e6 == pytest.approx(np.sqrt(0.99 / 50), rel=1e-3)


def test_tags_found_before_they_mix_can_be_left_out():
    early = {"cohort": [2010], "release_age": 2, "recapture_age": 2, "returned": 400}
    study = gene_study()
    study = study.replace(
        returns=pd.concat([study.returns[list(early)], pd.DataFrame(early)]),
        scanned={"cohort": [2010, 2010, 2011], "age": [2, 3, 3], "scanned": [9000, 10_000, 12_000]},
    )
    assert bp.summary(bp.mle(study, bp.Model(reporting=1, mixing=1)))["estimate"][
        0
    ] == pytest.approx(1e6)


def test_fish_tagged_in_mid_year_give_the_survival_between_releases():
    releases = {"cohort": 2000, "release_age": [1, 2], "timing": 0.5, "released": 1000}
    returns = [
        {
            "cohort": 2000,
            "release_age": start,
            "recapture_age": 3,
            "returned": 5e6 / (1e5 * exp(-0.5 * (start - 0.5))),
        }
        for start in (1, 2)
    ]
    study = bp.Study(releases, returns, scanned={"cohort": [2000], "age": 3, "scanned": 5000})
    found = (
        bp.summary(bp.mle(study, bp.Model(reporting=1))).groupby("parameter")["estimate"].first()
    )
    assert found[["abundance", "survival"]].tolist() == pytest.approx([1e5, exp(-0.5)], rel=1e-4)


def test_a_fishery_that_scans_keeps_its_share_beside_another_fisherys_catch():
    ages = np.arange(1, 6)
    boats = 0.8 * N * np.exp(-(F + M) * (ages - 1)) * F / (F + M) * -np.expm1(-F - M)
    with pytest.warns(bp.FitWarning, match="'plant' is in returns but not in catch"):
        study = programme(1).replace(
            catch={"cohort": 2000, "age": ages, "fishery": "boats", "catch": boats}
        )
    rates = [{"fishery": "plant", "rate": "estimate"}, {"fishery": "boats", "rate": REPORTING}]
    model = MODEL.replace(M=M, reporting=rates, shares="estimate", catch_cv=0.05)
    share = rows_of(bp.summary(bp.mle(study, model)), "shares", fishery="plant").iloc[0]
    assert abs(share.estimate - 0.2) < 3 * share.sd < 0.2


def test_a_gene_tagging_study_can_be_planned():
    plan = bp.design.Plan(
        release_ages=[2], last_age=3, released=5000, scanned=10_000, abundance=1e6
    )
    assert rows_of(bp.design.precision(plan), "abundance")["cv"].item() == pytest.approx(
        np.sqrt(0.99 / 50), rel=1e-3
    )
    assert bp.simulate(plan, expected=True).returns["returned"].sum() == pytest.approx(50)


@misfit_allowed
def test_fish_may_be_scanned_by_length():
    fish = Growing("dome", years=4, tagging_years=3, reporting=1).run(2)
    # The whole catch is scanned, and the samples give its lengths.
    each = fish["samples"].merge(fish["totals"]).assign(scanned=lambda t: t["catch"] / 2000)
    records = bp.io.read_records(fish["releases"], fish["recaptures"], bin_width=4)
    study = records.study(
        scanned=each[["time", "length", "scanned"]], length_samples=fish["samples"]
    )
    curve = bp.growth.VonBertalanffy(150, 0.25)
    shape = bp.Separable(time=0.4, selectivity=bp.DoubleNormal(level=0.15))
    model = bp.Model(
        growth=curve, length_cv=0.1, first_age=1, platoons=3, reporting=1, M=0.3, F=shape
    )
    found = rows_of(bp.summary(bp.mle(study, model)), "abundance").merge(
        fish["truth"], on=["cohort", "age"]
    )
    young = found.query("age <= 3")
    assert young["estimate"].sum() == pytest.approx(young["abundance"].sum(), rel=0.12)


def test_an_index_of_all_ages_is_their_sum():
    study = gene_study(indices={"time": [2012, 2013, 2014], "index": 1.0, "cv": 0.2})
    true = {"M": 0.2, "F": 0.1, "recruitment": 1e6, "index_catchability": 1e-3}
    index = bp.simulate(study, bp.Model(reporting=1, plus_age=4), expected=True, **true).indices[
        "index"
    ]
    np.testing.assert_allclose(index, 1e3 / -np.expm1(-0.3), rtol=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scanned": {"cohort": [2010], "age": 3, "scanned": 900}}, "where no fish were scanned"),
        ({"scanned": {"time": [2013, 2014], "scanned": 900}}, "by age, or set plus_age"),
        (
            {"scanned": {"time": [2013], "age": 3, "scanned": 9, "fishery": "x"}},
            "to both scanned and returns",
        ),
        ({"scanned": {"time": [2013], "length": 50, "scanned": 9}}, "by length, but the releases"),
        ({"scanned": {"time": [2013], "age": 3, "scanned": -9}}, "scanned"),
        ({"scanned": {"cohort": [2010, 2011], "age": 3, "scanned": 10}}, "more tags were found"),
        ({"indices": {"time": [2013], "index": 3}}, "all ages needs every cohort"),
        ({"indices": {"time": [2013], "age": 3, "index": 0}}, "cannot be 0"),
        ({"holding": {"held": [10], "survived": 11}}, "more survived"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(bp.DataError, match=message):
        bp.stan_data(gene_study(**changes), bp.Model(reporting=1))


def test_southern_bluefin_gene_tags():
    millions = bp.summary(bp.mle(*real_designs.gene_tags()))["estimate"] / 1e6
    np.testing.assert_allclose(
        millions, [2.27, 1.15, 1.14, 1.52, 1.68, 1.97, 2.62, 3.53], rtol=0.01
    )


@misfit_allowed
def test_atka_mackerel():
    table = bp.summary(bp.mle(*real_designs.atka_mackerel()))
    assert rows_of(table, "tag_survival")["estimate"].item() == pytest.approx(0.896, abs=0.005)
    assert rows_of(table, "reporting")["estimate"].tolist() == pytest.approx(
        [0.957, 0.782], abs=0.005
    )
    abundance = rows_of(table, "abundance").iloc[0]
    assert abundance.lower < 1096e6 < abundance.upper
