import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.cli import main
from brownie_petersen.design import Costs, Plan, best_split, cheapest, grid, precision
from support.tables import row_of, rows_of

OBSERVED = Plan(reporting=0.75, observer_coverage=0.1)
COSTS = Costs(released=50, observer_coverage=1e6)


def cvs(plan):
    table = precision(plan)
    first = rows_of(table, "abundance", age=1)["cv"].tolist()
    return rows_of(table, "F")["cv"].tolist() + rows_of(table, "M")["cv"].tolist()[:2] + first


@pytest.mark.parametrize(
    ("plan", "known"),
    [
        (Plan(), [0.095, 0.077, 0.096, 0.179, 0.282, 0.340, 0.362]),
        (Plan(catch_cv=0.1), [0.071, 0.065, 0.092, 0.174, 0.275, 0.327, 0.355, 0.063]),
        (
            OBSERVED.replace(observer_coverage=0.05),
            [0.382, 0.382, 0.415, 0.467, 0.558, 0.525, 0.534, 0.216],
        ),
        (
            OBSERVED.replace(observer_coverage=0.3),
            [0.130, 0.129, 0.163, 0.242, 0.353, 0.413, 0.430, 0.097],
        ),
    ],
)
def test_cvs_match_an_independent_implementation(plan, known):
    assert cvs(plan) == pytest.approx(known, rel=0.02)


@pytest.mark.parametrize(
    "settings",
    [
        {
            "cohorts": 3,
            "mixing": 1,
            "unmixed_ratio": 0.5,
            "F": [0.1, 0.2, 0.3, 0.3, 0.2],
            "M": [0.4] + [0.2] * 4,
        },
        {"tags": 2, "retention": 0.9, "shedding": 0.1, "step": 0.5, "released": [500, 900, 700]},
        {"reporting": 0.6, "high_reward": 100, "fishing": "pulse"},
        {"reporting": 0.6, "seeded": 80},
        {"reporting": 0.6, "reporting_sd": 0.05},
        {"reporting": 0.6, "observer_coverage": 0.2, "high_reward": 50, "seeded": 100},
    ],
)
def test_errors_are_those_of_an_mle_on_expected_counts(settings):
    plan = Plan(catch_cv=0.02, catch_error="lognormal", **settings)
    planned, fitted = (
        precision(plan),
        bp.summary(bp.mle(bp.simulate(plan, expected=True), plan.model())),
    )
    assert planned["parameter"].tolist() == fitted["parameter"].tolist()
    np.testing.assert_allclose(planned["estimate"], fitted["estimate"], rtol=1e-3)
    np.testing.assert_allclose(planned["sd"], fitted["sd"], rtol=0.01)


def test_dispersion_scales_the_errors():
    assert cvs(Plan(dispersion=4)) == pytest.approx(2 * np.array(cvs(Plan())))


def test_what_a_plan_cannot_estimate_has_no_cv():
    table = precision(Plan(release_ages=[1]))
    assert set(rows_of(table, "M")["note"]) == {"not separable"}
    assert row_of(table, "exploitation", age=1).cv > 0
    assert precision(Plan(release_ages=[1]), {"M": 0.2})["cv"].notna().all()


def test_a_grid_with_the_papers_link_or_ones_own():
    table = grid(OBSERVED, released=[500, 1000], observer_coverage=[0.1, 0.3])
    chosen = (
        table.query("released == 500 and observer_coverage == 0.3")
        .iloc[:, 2:]
        .reset_index(drop=True)
    )
    wanted = OBSERVED.replace(
        released=500, observer_coverage=0.3, catch_cv=lambda c: 0.75 * 0.05**c**0.5
    )
    pd.testing.assert_frame_equal(chosen, precision(wanted))
    ax = bp.plot.precision(table, "F", age=1).axes[0]
    assert (ax.get_xlabel(), len(ax.collections)) == ("Fish in each release", 1)
    plt.close("all")


@pytest.mark.slow
def test_the_best_split_beats_every_other_on_the_budget_line():
    best = best_split(OBSERVED, COSTS, 300_000, "F", age=2)
    assert 299_700 < best.cost <= 300_000
    for coverage in np.linspace(0.02, 0.28, 14):
        other = OBSERVED.replace(
            observer_coverage=coverage, released=(300_000 - coverage * 1e6) / 150
        )
        assert best.cv <= 1.001 * row_of(precision(other), "F", age=2).cv


@pytest.mark.slow
def test_the_cheapest_plan_is_the_best_split_of_its_own_cost():
    costs = Costs(released=50, observer_coverage=1e6, high_reward=200, seeded=100)
    cheap = cheapest(OBSERVED, costs, 0.3, "M", age=1)
    assert 0.299 < cheap.cv <= 0.3
    assert best_split(OBSERVED, costs, cheap.cost, "M", age=1).cv == pytest.approx(0.3, rel=3e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Plan(relesed=5), "Did you mean 'released'"),
        (lambda: Plan(F=[0.1, 0.2]), "one for each age from 1 to 5"),
        (lambda: Plan(observer_coverage=30, reporting=0.5), "write 0.3"),
        (lambda: Plan(observer_coverage=0.3), "true reporting rate"),
        (lambda: Plan(last_age=2), "last_age"),
        (lambda: precision(Plan(), {"F": bp.Separable()}), "no true value"),
        (lambda: best_split(OBSERVED, COSTS, 10, "F"), "more than the budget"),
        (
            lambda: best_split(Plan(), Costs(released=1), 1e4, "abundance"),
            "does not estimate abundance",
        ),
        (
            lambda: cheapest(Plan(catch_cv=0.3), Costs(released=1), 0.05, "abundance", age=1),
            "the least is 0.12",
        ),
    ],
)
def test_faults(make, message):
    with pytest.raises(bp.DataError, match=message):
        make()


@pytest.mark.slow
def test_the_command(tmp_path):
    (tmp_path / "plan.toml").write_text(
        "[plan]\nreporting = 0.75\n[costs]\nreleased = 50\nobserver_coverage = 1e6\n"
        '[goal]\nparameter = "F"\nage = 2\nbudget = 300000\n'
        "[grid]\nreleased = [500, 900]\nseeded = [10, 90]\n"
    )
    done = CliRunner().invoke(
        main,
        ["design", str(tmp_path / "plan.toml"), "--out", str(tmp_path)],
        catch_exceptions=False,
    )
    assert "observer_coverage" in done.stdout
    written = row_of(pd.read_csv(tmp_path / "precision.csv"), "F", age=2)
    assert written.cv == pytest.approx(best_split(OBSERVED, COSTS, 300_000, "F", age=2).cv)
    assert (tmp_path / "grid.png").exists()


def test_a_truth_that_the_fitted_model_cannot_follow_is_named():
    with pytest.warns(bp.FitWarning, match="cannot follow the plan's M"):
        precision(Plan(M=[0.8, 0.5, 0.3, 0.15, 0.1]))
    found = precision(Plan(M=[0.8, 0.5, 0.5, 0.5, 0.5]))  # with no warning
    np.testing.assert_allclose(rows_of(found, "M")["estimate"], [0.8, 0.5, 0.5, 0.5, 0.5])
