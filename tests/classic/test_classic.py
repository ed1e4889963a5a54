import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from brownie_petersen import classic
from brownie_petersen.basics.resources import DATA_FOLDER
from support import plain, pollock, simulated
from support.reference import expected, reference
from support.tables import row_of, small_study

M = {1: 0.20, 2: 0.13, 3: 0.10, 4: 0.07}


def test_closed_forms_match_fishmethods():
    assert classic.chapman(948, 421, 167)[:2] == pytest.approx((2382.80, 129.06), abs=0.005)
    assert classic.bailey(948, 421, 167)[:2] == pytest.approx((2381.29, 142.11), abs=0.005)


def test_petersen_and_schnabel_errors_match_simulation():
    random = np.random.default_rng(0)
    recaptured = random.hypergeometric(2000, 8000, 3000, 4000)
    assert classic.petersen(2000, 3000, 600)[:2] == pytest.approx(
        (10_000, np.std(6e6 / recaptured)), rel=0.04
    )
    marked, caught = [0, 1000, 2000], [1000, 3000, 2000]
    totals = random.binomial(caught, np.array(marked) / 1e5, (4000, 3)).sum(axis=1)
    assert classic.schnabel(marked, caught, [0, 30, 40])[:2] == pytest.approx(
        (1e5, np.std(7e6 / totals)), rel=0.1
    )


def test_brownie_matches_the_mallards():
    table, known = classic.brownie(bp.load(reference("mallard"))[0]), expected("mallard")
    assert len(table) == len(known["estimate"]) == 17
    for label, estimate in known["estimate"].items():
        row = row_of(table, {"S": "survival", "f": "recovery"}[label[0]], time=int(label[2:]))
        assert [row.estimate, row.sd] == pytest.approx([estimate, known["se"][label]], abs=1e-6)


def test_brownie_is_the_full_models_mle_when_returns_outlast_releases():
    study = simulated.simulated_study(
        simulated.timed_releases(), simulated.truth(), plain.Setup(last_time=5), seed=1
    )
    full = bp.summary(bp.mle(study, bp.Model(reporting=1, M=bp.Estimate(by="time", breaks=[1, 2]))))
    for ours, theirs in (("survival", "survival"), ("recovery", "exploitation")):
        closed, fitted = row_of(classic.brownie(study), ours, time=2), row_of(full, theirs, time=2)
        assert [closed.estimate, closed.sd] == pytest.approx([fitted.estimate, fitted.sd], rel=1e-4)


def test_attrition_is_total_loss_after_mixing():
    value, setup = (
        simulated.truth(F_unmixed=1.5, shedding=0.1),
        plain.Setup(step=0.5, last_time=6, mixing=1),
    )
    studies = [
        simulated.simulated_study(simulated.timed_releases(), value, setup, seed)
        for seed in [None, *range(150)]
    ]
    exact, *random = (classic.attrition(study, mixing=1) for study in studies)
    assert exact.estimate == pytest.approx(0.3 + 0.2 + 0.1)
    assert exact.sd == pytest.approx(np.std([one.estimate for one in random]), rel=0.2)


def test_reporting_estimates():
    assert classic.reporting_from_rewards(1000, 240, 100, 40).estimate == pytest.approx(0.6)
    wilson = stats.binomtest(35, 50).proportion_ci(0.9, "wilson")
    assert classic.reporting_from_seeding(50, 35) == pytest.approx(
        (0.7, np.sqrt(0.21 / 50), *wilson)
    )
    keys = (("observed", "standard"), ("unobserved", "standard"))
    study = pollock.design(dict(zip(keys, (1, 0.6), strict=True)))
    returned = study.returns.groupby("fishery")["returned"].sum()
    closed = classic.reporting_from_observers(returned["unobserved"], returned["observed"], 0.1)
    fitted = row_of(
        bp.summary(bp.mle(study, pollock.model(dict(zip(keys, (1, "estimate"), strict=True))))),
        "reporting",
    )
    assert closed[:2] == pytest.approx((fitted.estimate, fitted.sd), rel=1e-3)


@pytest.fixture(scope="module")
def red_drum():
    return pd.read_csv(DATA_FOLDER / "red-drum" / "tagging_rates.csv").rename(
        columns={"published_cv": "F_cv"}
    )


def test_all_red_drum_abundances_lie_within_the_rounding_of_F(red_drum):
    high, low = (
        classic.abundance_from_F(
            red_drum.assign(F=red_drum["F"] + e, F_adjusted=red_drum["F_adjusted"] + e), M
        )["abundance"]
        for e in (-0.0005, 0.0005)
    )
    assert red_drum["published_abundance"].between(0.999 * low, 1.001 * high).sum() == 88


def test_all_red_drum_combined_cvs(red_drum):
    """From the published abundances: the printed F of 0.001 at age 4 has only one digit."""
    published = red_drum.assign(
        abundance=red_drum["published_abundance"],
        sd=red_drum["published_abundance"] * red_drum["F_cv"],
    )
    known = pd.read_csv(DATA_FOLDER / "red-drum" / "combined_cv.csv")
    np.testing.assert_allclose(
        classic.total_abundance(published)["cv"], known["published_cv"], atol=1e-4
    )


def test_errors_and_the_catch_curve_on_exact_data():
    cells = plain.population(
        {"cohort": 0, "age": 1, "time": 1}, 1e4, simulated.truth(), plain.Setup(last_age=4)
    )
    rates = [
        cell | {"F": 0.3, "F_cv": 0.3, "catch": size * exploited}
        for cell, size, exploited, _ in cells
    ]
    table = classic.abundance_from_F(rates, 0.2, catch_cv=0.4)
    assert table.loc[0, ["abundance", "cv", "upper"]].tolist() == pytest.approx(
        [1e4, 0.5, 1e4 * (1 + 1.64485 * 0.5)], rel=1e-5
    )
    assert classic.catch_curve(table)["F_implied"].tolist() == pytest.approx([0.3, 0.3])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: classic.petersen(100, 50, 0), "recaptured is 0"),
        (lambda: classic.chapman(100, 50, 60), "cannot be more than caught"),
        (lambda: classic.schnabel([1, 2], [3], [0]), "one entry for each sample"),
        (lambda: classic.brownie(small_study().without_releases(release_age=2)), "consecutive"),
        (lambda: classic.attrition(small_study(), mixing=3), "two periods"),
        (
            lambda: classic.abundance_from_F({"time": 1, "age": 5, "F": 0.1, "catch": 9}, M),
            "M is blank",
        ),
    ],
)
def test_faults(make, message):
    with pytest.raises(bp.DataError, match=message):
        make()


def test_brownies_model_warns_of_releases_late_in_a_period():
    study = small_study()
    with pytest.warns(bp.FitWarning, match="start of its period"):
        classic.brownie(study.replace(releases=study.releases.assign(timing=[0, 0.5, 0])))
