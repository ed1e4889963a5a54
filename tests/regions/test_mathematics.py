from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from brownie_petersen.inference.simulation import Truth
from support import three_regions as three
from support.evaluation import Evaluated
from support.tables import rows_of

COUNT = 400_000


@pytest.fixture(scope="module")
def fish():
    random = np.random.default_rng(0)
    return {release: three.fish_by_fish(release, COUNT, random) for release in three.RELEASES}


def agreement(observed, expected):
    observed, expected = np.array(observed), np.array(expected)
    return stats.chi2.sf(np.sum((observed - expected) ** 2 / expected), len(expected))


@pytest.mark.parametrize("name", ["yellowfin", "sbt-simulated"])
def test_one_region_is_the_model_with_none(name):
    study, model = bp.example(name)
    one = study.replace(
        releases=study.releases.assign(release_region="all"),
        returns=study.returns.assign(recapture_region="all"),
        catch=study.catch.assign(region="all"),
    )
    plain, spatial = Evaluated(study, model), Evaluated(one, model)
    assert (plain.layout.data["tags_move"], spatial.layout.data["n_region"]) == (0, 1)
    assert spatial.program.log_density(plain.point)[0] == pytest.approx(
        plain.program.log_density(plain.point)[0], abs=1e-10
    )


def test_returns_agree_with_fish(fish):
    returns = bp.simulate(three.template(COUNT), three.true_model(), expected=True).returns
    seen = Counter()
    for (age, home, tags), paths in fish.items():
        for (path, left), count in paths.items():
            seen[
                home,
                age + (len(path) - 1) * three.STEP,
                three.REGIONS[path[-1]],
                left * (tags == 2),
            ] += count
    keys = returns[["release_region", "recapture_age", "recapture_region", "tags_left"]].fillna(0)
    observed = [seen.pop(tuple(row), 0) for row in keys.to_numpy()]
    assert not seen
    assert agreement(observed, returns["returned"]) > 1e-3
    assert agreement(observed, 1.02 * returns["returned"]) < 1e-3


def test_abundance_and_catch_agree_with_a_loop():
    truth, (abundance, catch) = (
        Truth(three.template(100), three.true_model(), np.random.default_rng(0)),
        three.population(),
    )
    np.testing.assert_allclose(truth._outputs["abundance"], abundance.T.ravel())
    np.testing.assert_allclose(truth.study(None).catch["catch"], catch.ravel())


def test_the_chance_of_each_track_agrees_with_fish(fish):
    paths = [(release, path) for release in fish for path in {path for path, _ in fish[release]}]
    rows = [
        {"tag": n, "cohort": 2000, "age": age + at * three.STEP, "region": three.REGIONS[region]}
        for n, ((age, _, _), path) in enumerate(paths)
        for at, region in enumerate(path)
    ]
    study = bp.simulate(three.template(COUNT), three.true_model(), expected=True).replace(
        archival=rows
    )
    chance = np.exp(
        Truth(study, three.true_model(), np.random.default_rng(0))._outputs["log_lik_archival"]
    )
    table = pd.DataFrame(
        {
            "end": [(release, len(path), path[-1]) for release, path in paths],
            "fish": [fish[release][path, 1] + fish[release][path, 2] for release, path in paths],
        }
    )
    expected = chance * table.groupby("end")["fish"].transform("sum")
    assert len(paths) > 100
    assert agreement(table["fish"][expected > 5], expected[expected > 5]) > 1e-3


def test_simulated_tracks_are_like_those_of_fish(fish):
    tracks = bp.simulate(three.template(COUNT // 8), three.true_model(), seed=0).archival
    ours = Counter(tracks["region"].map(three.REGIONS.index).groupby(tracks["tag"]).agg(tuple))
    theirs = Counter()
    for paths in fish.values():
        for (path, _), count in paths.items():
            theirs[path] += count
    common = [(ours[path], count) for path, count in theirs.items() if count > 30]
    assert stats.chi2_contingency(common).pvalue > 1e-3


def test_movement_by_season_and_age_is_recovered():
    movement = bp.Movement(
        ("season", "age"), {"age": [1, 2]}, forbidden=[("east", "west"), ("West", "east")]
    )
    study = bp.simulate(three.template(20_000), three.true_model(), expected=True)
    model = three.true_model().replace(
        movement=movement, abundance=None, catch_cv=0.001, M=bp.Estimate()
    )
    fit = bp.mle(study, model)
    moves = rows_of(bp.summary(fit), "movement")
    true = [
        three.matrix(row.age)[three.REGIONS.index(row.region), three.REGIONS.index(row.to_region)]
        for row in moves.itertuples()
    ]
    assert len(moves) == 4 * 9
    np.testing.assert_allclose(moves["estimate"], true, atol=1e-3)
