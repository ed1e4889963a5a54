"""Pop-up tags, and returns given recapture. The fish are simulated one by one."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from support.evaluation import Evaluated
from support.tables import rows_of

F, LEAVES, REGIONS = np.array([0.2, 0.6]), np.array([0.3, 0.1]), np.array(["E", "W"])
KNOWN_F = [{"region": "E", "rate": 0.2}, {"region": "W", "rate": 0.6}]


def programme(count=3000):
    """M is 0.3. Reporting is low, and changes at random from year to year."""
    random, returns, popups = np.random.default_rng(1), [], []
    for start, is_popup in product((0, 1), (False, True)):
        region = np.full(count // 10 if is_popup else count, start)
        for year in range(1, 5):
            if is_popup and year == 3:
                popups += [(REGIONS[start], r) for r in REGIONS[region]]
            dies = random.exponential(1 / (F[region] + 0.3)) < 1
            seen = dies & (
                random.random(len(region))
                < random.uniform(0.3, 0.9) * F[region] / (F[region] + 0.3)
            )
            returns += [(REGIONS[start], year, r) for r in REGIONS[region[seen]]] * (not is_popup)
            region = region[~dies]
            region = np.where(random.random(len(region)) < LEAVES[region], 1 - region, region)
    return bp.Study(
        {"release_time": 1, "release_region": REGIONS, "released": count},
        pd.DataFrame(
            returns, columns=["release_region", "recapture_time", "recapture_region"]
        ).assign(release_time=1, returned=1),
        popups=pd.DataFrame(popups, columns=["release_region", "region"]).assign(
            release_time=1, time=3
        ),
        skip_totals=False,
    )


MODEL = bp.Model(F=KNOWN_F, given_recapture=True)


def test_the_likelihood_equals_a_plain_loop():
    study = programme()
    stan = Evaluated(study, MODEL)
    moves = np.array(
        [[stan.reported("movement", region=a, to_region=b) for b in REGIONS] for a in REGIONS]
    )
    alive = {n: np.linalg.matrix_power(np.exp(-F)[:, None] * moves, n) for n in range(4)}

    def log_chance(rows, count, weights):
        counts = rows.groupby("recapture_region")[count].sum().reindex(REGIONS, fill_value=0)
        return float(
            stats.multinomial.logpmf(counts.to_numpy(), counts.sum(), weights / weights.sum())
        )

    popped = [
        log_chance(study.popups[study.popups["release_region"] == r], "fish", alive[2][at])
        for at, r in enumerate(REGIONS)
    ]
    assert stan.pointwise("popups") == pytest.approx(popped, abs=1e-3)


def test_returns_given_recapture_equal_a_plain_loop_but_for_a_constant():
    study, found = programme().replace(popups=None), []
    for seed in (1, 2):
        stan, total = Evaluated(study, MODEL.replace(M=0.3), seed), 0
        moves = np.array(
            [[stan.reported("movement", region=a, to_region=b) for b in REGIONS] for a in REGIONS]
        )
        for row in study.returns.itertuples():
            alive = np.linalg.matrix_power(np.exp(-F)[:, None] * moves, int(row.recapture_time) - 1)
            caught = (
                alive[list(REGIONS).index(row.release_region)] * F / (F + 0.3) * -np.expm1(-F - 0.3)
            )
            total += row.returned * np.log(
                caught[list(REGIONS).index(row.recapture_region)] / caught.sum()
            )
        found.append(stan.pointwise("returns").sum() - total)
    assert found[0] == pytest.approx(found[1], abs=1e-6)


@pytest.mark.parametrize("weights", [{"returns": 0}, {"popups": 0}])
def test_either_recovers_movement_whatever_the_reporting(weights, tmp_path):
    bp.save(bp.mle(programme(), MODEL.replace(weights=weights)), tmp_path / "fit.nc")
    result = bp.load_result(tmp_path / "fit.nc")
    moves = rows_of(bp.summary(result), "movement").query("region != to_region")
    assert (np.abs(moves["estimate"] - LEAVES) < 3 * moves["sd"]).all()
    assert moves["sd"].max() < 0.07
    assert "M" not in set(bp.summary(result)["parameter"])
    assert bp.plot.residuals(result, data="popups").axes
    drawn, seen = (
        one.returns.groupby("recapture_time")["returned"].sum()
        for one in (bp.simulate(result, seed=1), programme())
    )
    assert drawn.tolist() == seen.tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"F": None}, "depends on where the fishing is"),
        ({"dispersion": 2}, "with dispersion"),
        ({"movement": bp.Movement(forbidden=[("E", "W")])}, "cannot (reach|lead)"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, message):
    with pytest.raises(bp.DataError, match=message):
        bp.stan_data(programme(), MODEL.replace(**changes))
