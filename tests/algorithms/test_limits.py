"""`mle` converges where a variance belongs at either of its limits. The data are simulated."""

import numpy as np
import pytest

import brownie_petersen as bp
from support.battery import study_by_length
from support.growing import Growing
from support.noisy import Noisy
from support.tables import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")


def assert_at_limit(result, name, limit):
    table = bp.summary(result)
    row = rows_of(table, name).iloc[0]
    assert result.converged
    assert (row["note"], row["estimate"]) == ("at boundary", pytest.approx(limit, rel=1e-6))
    assert rows_of(table, "M")["sd"].gt(0).all()


@pytest.mark.parametrize(
    ("name", "settings", "limit"),
    [
        ("dispersion", {"dispersion": "estimate"}, 1),
        ("release_cv", {"release_cv": "estimate"}, 0),
        ("returns_cv", {"returns_cv": "estimate"}, 0),
        ("returns_cv", {"returns_cv": bp.Uniform(0.1, 0.5)}, 0.1),
        ("release_cv", {"release_cv": bp.Uniform(0, 4)}, 0),
        ("catch_cv", {"catch_cv": "estimate"}, 0),
        ("seeding_variation", {"seeding_variation": "estimate"}, 0),
        ("F_sd", {"F": bp.RandomEffect(by="time")}, 0),
        ("F_sd", {"F": bp.RandomWalk(by="time")}, 0),
    ],
)
def test_exact_counts_put_a_variance_at_its_lower_limit(name, settings, limit):
    plan = bp.design.Plan(cohorts=3, catch_cv=0.1, catch_error="lognormal", reporting=0.5)
    study = bp.simulate(plan, expected=True)
    study = study.replace(seeding={"seeded": [100] * 4, "reported": 50})
    model = bp.Model(**{"M": "estimate", "catch_cv": 0.1} | settings)
    assert_at_limit(bp.mle(study, model), name, limit)


@pytest.mark.parametrize(
    ("name", "lowest", "highest"),
    [("dispersion", 1, 2), ("release_cv", 0, 0.1), ("returns_cv", 0, 0.1)],
)
def test_noisy_counts_put_a_variance_at_the_top_of_its_range(name, lowest, highest):
    *tables, _ = Noisy(release_sd=0.6, count_sd=0.6).run(1)
    model = bp.Model(reporting=0.25, mixing=1, **{name: bp.Uniform(lowest, highest)})
    assert_at_limit(bp.mle(bp.Study(*tables, step=0.25), model), name, highest)


def test_trials_that_report_all_or_nothing_vary_as_much_as_they_can():
    study = bp.simulate(bp.design.Plan(cohorts=3, reporting=0.5), expected=True)
    study = study.replace(seeding={"seeded": 20, "reported": [0, 20] * 4})
    model = bp.Model(M="estimate", reporting=bp.Beta(0.5, 0.05), seeding_variation="estimate")
    assert_at_limit(bp.mle(study, model), "seeding_variation", 1)


@pytest.mark.slow
def test_multinomial_length_samples_are_worth_all_of_their_fish():
    curve, programme = bp.growth.VonBertalanffy(150, 0.25), Growing(remeasured=False)
    model = bp.Model(growth=curve, length_cv=0.1, first_age=1, reporting=0.8, catch_cv=0.05)
    results = [bp.mle(study_by_length(programme, seed)[0], model) for seed in range(8)]
    assert all(result.converged for result in results)
    sizes = [
        rows_of(bp.summary(result), "effective_size")["estimate"].iloc[0] for result in results
    ]
    assert_at_limit(results[int(np.argmax(sizes))], "effective_size", np.inf)
