"""A plan's study, errors, costs and trials, against arithmetic done here."""

import numpy as np
import pytest
from scipy import stats

import brownie_petersen as bp
from brownie_petersen.design import Costs, Plan, best_split, monte_carlo, precision
from support import plain, simulated
from support.tables import row_of, rows_of

Z_90 = stats.norm.ppf(0.95)
ONE_CELL = Plan(release_ages=[1], last_age=1, released=500, F=0.4)


def test_a_plan_expects_the_returns_of_the_plain_model():
    plan = Plan(
        step=0.5,
        cohorts=2,
        release_ages=[1, 1.5],
        released=[300, 700],
        last_age=2.5,
        F=[0.1, 0.2, 0.4, 0.3],
        mixing=1,
        unmixed_ratio=0.5,
        reporting=0.8,
    )
    F = {1: 0.1, 1.5: 0.2, 2: 0.4, 2.5: 0.3}
    value = simulated.truth(
        F=lambda keys: F[keys["age"]], F_unmixed=lambda keys: F[keys["age"]] / 2, reporting=0.8
    )
    tagged = [
        {"cohort": cohort, "release_age": age, "released": released}
        for cohort in (0, 0.5)
        for age, released in ((1, 300), (1.5, 700))
    ]
    wanted = simulated.simulated_study(tagged, value, plain.Setup(0.5, last_age=2.5, mixing=1))
    found = bp.simulate(plan, expected=True)
    columns = ["cohort", "release_age", "recapture_age", "returned"]
    np.testing.assert_allclose(found.returns[columns], wanted.returns[columns])


@pytest.mark.parametrize("coverage", [0, 0.2])
def test_seeded_tags_are_the_total_over_all_ages(coverage):
    plan = Plan(reporting=0.6, seeded=100, observer_coverage=coverage)
    trials = bp.simulate(plan, expected=True).seeding
    assert trials[["seeded", "reported"]].sum().tolist() == pytest.approx([100, 60])


def test_one_release_has_the_binomials_error_and_a_90_percent_interval():
    table = precision(ONE_CELL.replace(fishing="pulse"), {"M": 0.2})
    sd = np.sqrt(np.expm1(0.4) / 500)
    assert row_of(table, "F")[["sd", "cv", "lower", "upper"]].tolist() == pytest.approx(
        [sd, sd / 0.4, 0.4 * np.exp(-Z_90 * sd / 0.4), 0.4 * np.exp(Z_90 * sd / 0.4)], rel=1e-5
    )


@pytest.mark.parametrize(
    ("error", "information"), [("lognormal", 1 / np.log(1 + 0.6**2)), ("normal", 1 / 0.6**2 + 2)]
)
def test_with_known_rates_each_catch_adds_its_information_on_abundance(error, information):
    table = precision(Plan(catch_cv=0.6, catch_error=error), {"M": 0.2, "F": 0.15})
    np.testing.assert_allclose(rows_of(table, "abundance")["cv"], (5 * information) ** -0.5, 1e-5)


def test_a_budget_pays_for_the_tags_of_every_cohort_and_release_age():
    plan = Plan(cohorts=2, release_ages=[1, 2], last_age=2, reporting=0.5, high_reward=10)
    costs = Costs(released=5, high_reward=40)
    best = best_split(plan, costs, 20_000, "reporting", fitted={"M": 0.2})
    spent = {"released": 4 * 5 * best.plan.released, "high_reward": 4 * 40 * best.plan.high_reward}
    assert best.spending == pytest.approx(spent)
    assert 20_000 - 4 * (5 + 40) < best.cost == sum(spent.values()) <= 20_000


def test_monte_carlo_summarises_its_own_estimates():
    plan = ONE_CELL.replace(fishing="pulse", reporting=0.9)
    run = monte_carlo(plan, plan.model().replace(M=0.2, reporting=1), replicates=12)
    each = rows_of(run.estimates, "F")
    F = each["estimate"].to_numpy()
    reach = np.exp(Z_90 * np.sqrt(np.expm1(F) / 500) / F)
    np.testing.assert_allclose(each[["lower", "upper"]].T, [F / reach, F * reach], rtol=1e-4)
    wanted = {
        "truth": 0.4,
        "mean": F.mean(),
        "bias": F.mean() - 0.4,
        "relative_bias": F.mean() / 0.4 - 1,
        "sd": F.std(ddof=1),
        "cv": F.std(ddof=1) / 0.4,
        "rmse": np.sqrt(np.mean((F - 0.4) ** 2)),
        "coverage": np.mean((F / reach < 0.4) & (0.4 < F * reach)),
        "fits": 12,
    }
    assert row_of(run.table, "F")[list(wanted)].to_dict() == pytest.approx(wanted)
