"""Each structure gives every cell the value that its formula does.

The counts are those that the plain loop expects from a formula written here. A fit must return
that formula's values, with just as many parameters as the formula has.
"""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from support import plain, simulated
from support.tables import returns, row_of, rows_of, small_study

AGED = simulated.aged_releases(cohorts=(2000, 2001, 2002))
QUARTERLY = simulated.aged_releases(ages=(1, 1.25, 1.5))
TO_AGE_5 = plain.Setup(last_age=5)
TWO_FISHERIES = plain.Setup(last_age=5, fisheries=("net", "line"), returns_name_fishery=True)
CURVE = bp.growth.VonBertalanffy(linf=100, k=0.3, a0=-0.5)


def expected_study(tagged=AGED, setup=TO_AGE_5, effort=None, **true):
    return simulated.simulated_study(tagged, simulated.truth(**true), setup, effort=effort)


def assert_fit(study, settings, count, **formulas):
    result = bp.mle(study, bp.Model(**{"reporting": 1, "M": 0.2} | settings))
    table = bp.summary(result)
    for name, formula in formulas.items():
        rows = rows_of(table, name)
        assert len(rows), name
        wanted = [formula(keys) for keys in rows.to_dict("records")]
        np.testing.assert_allclose(rows["estimate"], wanted, rtol=1e-4, err_msg=name)
    assert result.n_parameters == pytest.approx(count, abs=1e-3)
    return table


def assert_expects(study, **settings):
    """With every part fixed, the package expects the very counts of the plain loop."""
    model = bp.Model(**{"reporting": 1, "M": 0.2, "F": 0.3} | settings)
    pd.testing.assert_frame_equal(
        bp.simulate(study, model, expected=True).returns, study.returns, rtol=1e-9
    )


def divided(partial_F):
    """The total F and the shares that follow from each fishery's own F."""

    def total(keys):
        return sum(partial_F(keys | {"fishery": name}) for name in TWO_FISHERIES.fisheries)

    return {"F": total, "shares": lambda keys: partial_F(keys) / total(keys)}


def full_F(keys):
    return 0.2 + 0.04 * (keys["time"] - 2000)


def test_each_break_starts_a_block():
    def F(keys):
        return [[0.1, 0.25], [0.45, 0.3]][int(keys["age"] >= 3)][int(keys["time"] >= 2004)]

    setting = bp.Estimate(("age", "time"), {"age": [1, 3], "time": [2001, 2004]})
    assert_fit(expected_study(F=F), {"F": setting}, 4, F=F)


def test_breaks_fall_within_the_year_and_each_label_has_its_own_blocks():
    def partial_F(keys):
        return {"net": [0.4, 0.1], "line": [0.2, 0.6]}[keys["fishery"]][int(keys["age"] >= 1.75)]

    setup = plain.Setup(0.25, last_age=2.5, fisheries=("net", "line"), returns_name_fishery=True)
    true = divided(partial_F)
    setting = bp.Estimate(("age", "fishery"), [1, 1.75])
    assert_fit(expected_study(QUARTERLY, setup, **true), {"F": setting}, 4, **true)


@pytest.mark.parametrize("reference_age", [1, 2, 3])
def test_separable_F_has_blocks_a_plus_age_and_a_reference_age(reference_age):
    def curve(keys):
        block = [0.3, 1.0, 0.7] if keys["time"] < 2003 else [0.6, 0.9, 1.2]
        return block[int(min(keys["age"], 3)) - 1]

    def at_reference(keys):
        return curve(keys | {"age": reference_age})

    def F(keys):
        return full_F(keys) * curve(keys)

    study = expected_study(simulated.aged_releases(range(1999, 2003)), F=F)
    assert_fit(
        study,
        {"F": bp.Separable([2000, 2003], reference_age, plus_age=3)},
        8 + 2 * 2,  # years, and two other ages in each block
        F=F,
        selectivity=lambda keys: curve(keys) / at_reference(keys),
        F_reference=lambda keys: full_F(keys) * at_reference(keys),
    )


def test_the_default_reference_age_has_the_most_returns():
    at_age = {1: 0.2, 2: 0.5, 3: 1.0, 4: 0.6, 5: 0.4}
    study = expected_study(F=lambda keys: 0.3 * at_age[keys["age"]])
    assert study.returns.groupby("recapture_age")["returned"].sum().idxmax() == 3
    assert_fit(
        study,
        {"F": bp.Separable(time=bp.Estimate())},
        1 + 4,
        selectivity=lambda keys: at_age[keys["age"]],
        F_reference=lambda _: 0.3,
    )


def test_each_fishery_has_its_own_selectivity_and_time_effect():
    def selectivity(keys):
        curve = {"net": [1.5, 1, 0.4], "line": [0.2, 1, 1.8]}[keys["fishery"]]
        return curve[int(min(keys["age"], 3)) - 1]

    def by_time(keys):
        return full_F(keys) / 2 if keys["fishery"] == "net" else 0.5 - full_F(keys) * 0.8

    true = divided(lambda keys: by_time(keys) * selectivity(keys))
    assert_fit(
        expected_study(setup=TWO_FISHERIES, **true),
        {"F": bp.Separable(reference_age=2, plus_age=3, by_fishery=True)},
        2 * (7 + 2),
        selectivity=selectivity,
        F_reference=by_time,
        **true,
    )


def effort_at(keys):
    return 40 + 25 * (keys["time"] % 3) + 30 * (keys.get("fishery") == "net")


def effort_table(**levels):
    rows = [dict(zip(levels, keys, strict=True)) for keys in product(*levels.values())]
    return [row | {"effort": effort_at(row)} for row in rows]


def test_F_is_catchability_times_the_effort_of_the_period_at_any_step():
    study = expected_study(
        QUARTERLY,
        plain.Setup(0.25, last_age=2.5),
        effort_table(time=np.arange(2001, 2002.75, 0.25)),
        F=lambda keys: 0.004 * effort_at(keys),
    )
    assert_expects(study, F=bp.Effort(0.004))
    assert_fit(study, {"F": bp.Effort()}, 1, catchability=lambda _: 0.004)


def test_catchability_can_differ_by_age_within_each_fishery():
    def catchability(keys):
        return {"net": [3e-3, 1e-3], "line": [5e-4, 2e-3]}[keys["fishery"]][int(keys["age"] >= 3)]

    true = divided(lambda keys: catchability(keys) * effort_at(keys))
    effort = effort_table(time=range(2001, 2008), fishery=("net", "line"))
    study = expected_study(setup=TWO_FISHERIES, effort=effort, **true)
    setting = bp.Effort(bp.Estimate("age", [1, 3]))
    assert_fit(study, {"F": setting}, 4, catchability=catchability, **true)


def test_the_prior_of_catchability_follows_the_units_of_effort():
    study = small_study(effort={"time": [2001, 2002, 2003, 2004], "effort": [50, 100, 150, 300]})
    listed = bp.priors(study, bp.Model(reporting=1, F=bp.Effort()))
    assert row_of(listed, "catchability").prior == repr(bp.LogNormal(median=0.3 / 150, log_sd=2))


@pytest.mark.parametrize(
    ("step", "arguments"),
    [
        (1, {}),
        (1, {"exponent": -0.4}),
        (1, {"reference_age": 3}),
        (0.25, {"exponent": -1.5, "reference_age": 1.5}),
    ],
    ids=repr,
)
def test_lorenzen_M_is_a_power_of_length_at_mid_period(step, arguments):
    def length(age):
        return 100 * (1 - np.exp(-0.3 * (age + step / 2 + 0.5)))

    def M(keys):
        relative = length(keys["age"]) / length(arguments.get("reference_age", 1))
        return 0.4 * relative ** arguments.get("exponent", -1)

    tagged = simulated.aged_releases(ages=(1, 1 + step))
    study = expected_study(tagged, plain.Setup(step, last_age=1 + 4 * step), M=M)
    assert_expects(study, M=bp.Lorenzen(CURVE, reference=0.4, **arguments))
    settings = {"M": bp.Lorenzen(CURVE, **arguments), "F": 0.3}
    assert_fit(study, settings, 1, M=M, M_reference=lambda _: 0.4)


def test_F_before_mixing_has_a_ratio_for_each_period_at_liberty():
    def ratio(keys):
        return {0: 0.4, 1: 1.6}[keys["liberty"]]

    setup = plain.Setup(last_age=5, mixing=2)
    study = expected_study(setup=setup, F=full_F, F_unmixed=lambda k: ratio(k) * full_F(k))
    assert_fit(
        study,
        {"mixing": 2, "F": bp.Estimate("time"), "F_unmixed": bp.Ratio()},
        7 + 2,
        F=full_F,
        F_unmixed_ratio=ratio,
        F_unmixed=lambda keys: ratio({"liberty": keys["age"] - keys["release_age"]}) * full_F(keys),
    )


@pytest.mark.parametrize(("own", "ratio"), [(None, 0.4), (bp.Ratio(2.5), 2.5)], ids=repr)
def test_catch_and_release_takes_the_ratio_of_F_unless_it_has_its_own(own, ratio):
    setup = plain.Setup(last_age=5, mixing=1, fates=("kept", "released"))
    study = expected_study(setup=setup, F_unmixed=0.4 * 0.3, F_released_unmixed=ratio * 0.1)
    assert_expects(study, mixing=1, F_released=0.1, F_unmixed=bp.Ratio(0.4), F_released_unmixed=own)


def net_share(keys):
    share = 0.8 if keys["age"] < 3 else 0.45
    return share if keys["fishery"] == "net" else 1 - share


def test_shares_are_known_or_estimated_in_blocks():
    study = expected_study(setup=TWO_FISHERIES, shares=net_share)
    table = {
        "fishery": ["net", "line"] * 2,
        "age": ["1..2", "1..2", "3+", "3+"],
        "share": [0.8, 0.2, 0.45, 0.55],
    }
    assert_expects(study, shares=table)
    assert_fit(study, {"F": 0.3, "shares": bp.Estimate("age", [1, 3])}, 2, shares=net_share)


def test_the_odds_of_shares_are_against_the_largest_fishery():
    study = small_study(returns=returns(fishery=["net"] * 6 + ["line", "trap", "trap"]))
    listed = bp.priors(study, bp.Model(reporting=1, shares=bp.Estimate()))
    assert set(rows_of(listed, "share_odds")["fishery"]) == {"line", "trap"}


def test_a_table_mixes_known_rates_and_estimates():
    def M(keys):
        return {1: 0.5, 2: 0.35, 3: 0.35}.get(keys["age"], 0.15)

    table = {"age": [1, "2..3", "4+"], "rate": [0.5, "estimate", "estimate"]}
    assert_fit(expected_study(M=M), {"M": table, "F": 0.3}, 2, M=M)


def test_an_uncertain_row_is_beta_for_a_probability_and_gamma_for_a_rate():
    model = bp.Model(
        F=0.3,
        M={"age": ["1..2", "3+"], "rate": [0.4, 0.2], "sd": [0.3, None]},
        reporting={"age": ["1..2", "3+"], "rate": [0.2, 0.7], "sd": [0.1, None], "n": [None, 5]},
    )
    drawn = bp.sample_prior(small_study(), model, draws=4000, seed=1).prior
    for name, age, wanted in (
        ("M", 2, stats.gamma((0.4 / 0.3) ** 2, scale=0.3**2 / 0.4)),
        ("reporting", 2, stats.beta(3, 12)),  # n = 0.2 × 0.8 / 0.1² − 1
        ("reporting", 3, stats.beta(3.5, 1.5)),
    ):
        draws = drawn[name].sel(age=age).to_numpy().ravel()
        assert stats.kstest(draws, wanted.cdf).pvalue > 1e-4, (name, age)
    np.testing.assert_array_equal(drawn["M"].sel(age=1), drawn["M"].sel(age=2))
    np.testing.assert_array_equal(drawn["M"].sel(age=3), 0.2)


REGIONS = ("east", "mid", "west")
F_IN = {"east": 0.2, "mid": 0.5, "west": 0.35}


def moving_study(chance, step=1, periods=5):
    """Expected returns of fish that move at each period's end with `chance(keys)`."""
    tagged, rows = [], []
    for home, first in product(REGIONS, range(3)):
        release = {"cohort": 2000, "release_age": 1 + first * step, "release_region": home}
        tagged.append(release | {"released": 5000})
        alive = {region: 5000.0 * (region == home) for region in REGIONS}
        for age in 1 + step * np.arange(first, periods):
            after = dict.fromkeys(REGIONS, 0.0)
            for region, F in F_IN.items():
                survival = np.exp(-(F + 0.2) * step)
                caught = alive[region] * F / (F + 0.2) * (1 - survival)
                where = {"recapture_age": age, "recapture_region": region}
                rows.append(release | where | {"returned": caught})
                for end in REGIONS:
                    keys = {"age": age, "season": age % 1, "region": region, "to_region": end}
                    after[end] += alive[region] * survival * chance(keys)
            alive = after
    return bp.Study(tagged, rows, step=step, title="Simulated")


def matrices(first, second, is_second):
    def chance(keys):
        matrix = second if is_second(keys) else first
        return matrix[REGIONS.index(keys["region"])][REGIONS.index(keys["to_region"])]

    return chance


KNOWN_F = {"F": {"region": list(F_IN), "rate": list(F_IN.values())}}
SLOW = [[0.85, 0.1, 0.05], [0.2, 0.65, 0.15], [0, 0.25, 0.75]]
FAST = [[0.5, 0.3, 0.2], [0.05, 0.55, 0.4], [0, 0.6, 0.4]]


@pytest.mark.parametrize(
    ("step", "arguments", "is_fast"),
    [
        (1, {"by": "age", "breaks": [1, 3]}, lambda keys: keys["age"] >= 3),
        (0.5, {"by": "season"}, lambda keys: keys["season"] == 0.5),
    ],
    ids=["age", "season"],
)
def test_a_move_has_the_keys_of_the_period_that_it_ends(step, arguments, is_fast):
    chance = matrices(SLOW, FAST, is_fast)
    setting = bp.Movement(forbidden=[("west", "east")], **arguments)
    assert_fit(moving_study(chance, step), KNOWN_F | {"movement": setting}, 2 * 5, movement=chance)


def test_estimated_moves_share_what_the_known_ones_leave():
    chance = matrices(SLOW, SLOW, lambda _: False)
    pairs = [{"region": a, "to_region": b} for a, b in product(REGIONS, REGIONS) if a != b]
    table = [p | {"rate": "estimate" if p["to_region"] == "west" else chance(p)} for p in pairs]
    assert_fit(moving_study(chance), KNOWN_F | {"movement": table}, 2, movement=chance)
