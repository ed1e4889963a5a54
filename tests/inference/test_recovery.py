"""Each option recovers the true values behind a simulated study."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.tables.keys import KEYS
from support import plain, simulated
from support.tables import assert_sampled_well, rows_of

AGED = simulated.aged_releases(cohorts=(2000, 2001, 2002), released=5000)
TIMED = simulated.timed_releases(range(1, 11), released=3000)
CURVE = bp.growth.VonBertalanffy(linf=100, k=0.3, a0=-0.5)
EFFORT = {
    (time, name): size * (1 + np.sin(time * size) / 2)
    for time in range(1, 13)
    for name, size in (("net", 90), ("line", 35))
}
CATCHABILITY = {"net": 0.002, "line": 0.004}
SHEDDING = dict(zip("ABCDEFGH", 0.1 * np.exp(0.5 * np.linspace(-1.5, 1.5, 8)), strict=True))
WALK = dict(
    enumerate(
        0.3 * np.exp(np.cumsum([0, 0.2, -0.1, 0.25, 0.1, -0.3, -0.2, 0.15, -0.2, 0.1, 0.2, -0.25])),
        1,
    )
)


def selectivity(keys):
    return [0.3 if keys["time"] < 2003 else 0.6, 1, 0.7][min(int(keys["age"]), 3) - 1]


def full_F(keys):
    return 0.2 + 0.04 * (keys["time"] - 2000)


def partial_F(keys):
    return CATCHABILITY[keys["fishery"]] * EFFORT[keys["time"], keys["fishery"]]


def total_F(keys):
    return sum(partial_F(keys | {"fishery": fishery}) for fishery in CATCHABILITY)


def labelled(releases, **levels):
    ((key, labels),) = levels.items()
    return [release | {key: label} for release in releases for label in labels]


def trials(random):
    rates = np.full(40, 0.6) if random is None else random.beta(0.6 * 9, 0.4 * 9, 40)
    return {
        "seeding": {
            "seeded": 50,
            "reported": 50 * rates if random is None else random.binomial(50, rates),
        }
    }


def double_tags(random):
    rows = []
    for group, shedding in (("A", 0.05), ("B", 0.3)):
        for liberty in (0.1, 0.5, 1, 2, 3):
            kept = 0.9 * np.exp(-shedding * liberty)
            chance = kept**2 / (kept**2 + 2 * kept * (1 - kept))
            both = 400 * chance if random is None else random.binomial(400, chance)
            rows += [(group, liberty, 2, both), (group, liberty, 1, 400 - both)]
    return {"double_tags": pd.DataFrame(rows, columns=["group", "liberty", "tags_left", "fish"])}


@dataclass
class Option:
    releases: list
    true: dict
    settings: dict
    setup: dict = field(default_factory=dict)
    catch_cv: float | None = None
    tables: object = None
    mle_on: str = "expected counts"

    def study(self, seed):
        ends = {"last_age": 6} if "cohort" in self.releases[0] else {"last_time": 12}
        setup, value = plain.Setup(**ends | self.setup), simulated.truth(**self.true)
        tables = self.tables(seed and np.random.default_rng(seed)) if self.tables else {}
        return simulated.simulated_study(
            self.releases, value, setup, seed, self.catch_cv, bool(setup.fisheries), **tables
        )

    def errors(self, result):
        """For M, F and each named true value: the estimates' errors and standard deviations."""
        table, value = bp.summary(result), simulated.truth(**self.true)
        # The true abundance is that of each cohort's first period.
        table = table[(table["parameter"] != "abundance") | (table["age"] == 1)]
        for name in {"M", "F", *self.true}:
            rows = rows_of(table, name)
            assert len(rows) or name == "shares" or self.settings.get(name) == self.true[name], name
            keys = rows[[key for key in KEYS if key in rows]].to_dict("records")
            yield (
                name,
                rows["estimate"] / [value(name, **one) for one in keys] - 1,
                rows["sd"] / rows["estimate"],
            )


TWO = {"fisheries": ("net", "line"), "returns_name_fishery": True}
OPTIONS = {
    "observers, shares from catch": Option(
        AGED,
        {
            "shares": lambda k: 0.1 * k["age"] if k["fishery"] == "net" else 1 - 0.1 * k["age"],
            "reporting": lambda k: 1 if k["fishery"] == "net" else 0.5,
            "abundance": 1e6,
        },
        {"reporting": {"fishery": ["net", "line"], "rate": [1, "estimate"]}},
        TWO,
        catch_cv=0.05,
    ),
    "high-reward tags, reporting in time blocks": Option(
        labelled(TIMED, tag_type=("plain", "reward")),
        {"reporting": lambda k: 1 if k["tag_type"] == "reward" else 0.4 if k["time"] < 6 else 0.7},
        {
            "reporting": {
                "tag_type": ["reward", "plain", "plain"],
                "time": [None, "1..5", "6+"],
                "rate": [1, "estimate", "estimate"],
            }
        },
    ),
    "pulse fishing": Option(
        AGED, {"abundance": 1e6}, {"fishing": "pulse"}, {"pulse": True}, catch_cv=0.05
    ),
    "seeding": Option(
        TIMED,
        {"reporting": 0.6},
        {"reporting": None, "seeding_variation": 0.1},
        tables=trials,
        mle_on="a sample",
    ),
    "variation between seeding trials": Option(
        TIMED,
        {"reporting": 0.6, "seeding_variation": 0.1},
        {"reporting": None, "seeding_variation": bp.Estimate()},
        tables=trials,
        mle_on="a sample",
    ),
    "shedding from tags left": Option(
        labelled(TIMED, tags=[2]),
        {"retention": 0.9, "shedding": 0.15},
        {"retention": bp.Estimate(), "shedding": bp.Estimate()},
        {"records_tags_left": True},
    ),
    "shedding by tagger from a table": Option(
        labelled(TIMED, group="AB"),
        {"retention": 0.9, "shedding": lambda k: {"A": 0.05, "B": 0.3}[k["group"]]},
        {"retention": bp.Estimate(), "shedding": bp.Estimate(by="group")},
        tables=double_tags,
    ),
    "pooled tagger effects": Option(
        labelled(simulated.timed_releases(released=500, tags=2), group=SHEDDING),
        {"shedding": lambda k: SHEDDING[k["group"]], "shedding_median": 0.1, "shedding_sd": 0.5},
        {"shedding": bp.RandomEffect(by="group")},
        {"records_tags_left": True, "last_time": 6},
        mle_on="a sample",
    ),
    "tag survival and lasting tag mortality": Option(
        labelled(TIMED, tag_type=("dart", "implant")),
        {
            "tag_survival": lambda k: 0.8 if k["tag_type"] == "implant" else 1,
            "tag_mortality": lambda k: 0.15 if k["tag_type"] == "implant" else 0,
        },
        {
            "tag_survival": {"tag_type": ["dart", "implant"], "rate": [1, "estimate"]},
            "tag_mortality": {"tag_type": ["dart", "implant"], "rate": [0, "estimate"]},
        },
    ),
    "catch and release": Option(
        AGED,
        {"F_released": 0.4, "release_mortality": 0.1, "F_adjusted": 0.34, "abundance": 1e6},
        {"release_mortality": 0.1},
        {"fates": ("kept", "released")},
        catch_cv=0.05,
    ),
    "separable F": Option(
        AGED,
        {
            "F": lambda k: full_F(k) * selectivity(k),
            "selectivity": selectivity,
            "F_reference": full_F,
        },
        {"F": bp.Separable(breaks=[2001, 2003], reference_age=2, plus_age=3)},
    ),
    "catchability and effort": Option(
        TIMED,
        {
            "F": total_F,
            "shares": lambda k: partial_F(k) / total_F(k),
            "catchability": lambda k: CATCHABILITY[k["fishery"]],
        },
        {"F": bp.Effort()},
        TWO,
        tables=lambda _: {
            "effort": [{"time": t, "fishery": f, "effort": e} for (t, f), e in EFFORT.items()]
        },
    ),
    "random walk": Option(
        TIMED,
        {"F": lambda k: WALK[k["time"]], "F_sd": 0.2},
        {"F": bp.RandomWalk()},
        mle_on="a sample",
    ),
    "random effect": Option(
        TIMED,
        {"F": lambda k: WALK[k["time"]], "F_median": 0.35},
        {"F": bp.RandomEffect(by="time")},
        mle_on="a sample",
    ),
    "Lorenzen M": Option(
        AGED,
        {
            "M": lambda k: 0.4 * (1 - np.exp(-0.6)) / (1 - np.exp(-0.3 * (k["age"] + 1))),
            "M_reference": 0.4,
        },
        {"M": bp.Lorenzen(CURVE)},
    ),
    "F before mixing as a ratio": Option(
        TIMED,
        {
            "F": lambda k: WALK[k["time"]],
            "F_unmixed": lambda k: 0.4 * WALK[k["time"]],
            "F_unmixed_ratio": 0.4,
        },
        {"mixing": 1, "F_unmixed": bp.Ratio()},
        {"mixing": 1},
    ),
    "negative binomial": Option(
        TIMED,
        {"dispersion": 4.0},
        {"dispersion": bp.Estimate(), "returns_error": "negative-binomial"},
        {"negative_binomial": True},
        mle_on="a sample",
    ),
}


def model_of(option):
    return bp.Model(**{"reporting": 1} | option.settings)


def assert_within_error(option, result):
    for name, relative_error, cv in option.errors(result):
        assert (np.abs(np.log1p(relative_error)) < 4 * cv).all(), name
        assert cv.median() < 0.5 or not len(cv), name


@pytest.mark.parametrize("option", OPTIONS.values(), ids=OPTIONS)
@pytest.mark.slow
def test_posterior_covers_the_truth(option):
    posterior = bp.fit(option.study(seed=1), model_of(option), seed=1, engine="stanli")
    assert_sampled_well(posterior)
    assert_within_error(option, posterior)


@pytest.mark.parametrize("option", OPTIONS.values(), ids=OPTIONS)
def test_mle_returns_the_truth(option):
    if option.mle_on == "a sample":
        assert_within_error(option, bp.mle(option.study(seed=1), model_of(option)))
    else:
        for name, relative_error, _ in option.errors(bp.mle(option.study(None), model_of(option))):
            assert (np.abs(relative_error) < 1e-4).all(), name


def test_a_weight_of_four_halves_the_standard_errors():
    study = OPTIONS["pulse fishing"].study(seed=1)
    plain_fit, weighted = (
        bp.summary(bp.mle(study, bp.Model(reporting=1, weights=weights)))
        for weights in (None, {"returns": 4, "catch": 4})
    )
    np.testing.assert_allclose(weighted["estimate"], plain_fit["estimate"], rtol=1e-4)
    np.testing.assert_allclose(weighted["sd"], plain_fit["sd"] / 2, rtol=1e-3)


def test_negative_binomial_takes_more_returns_than_releases():
    with pytest.warns(bp.FitWarning, match="raised by an unknown factor"):
        study = bp.Study(
            {"release_time": [1, 2], "released": [10, 1000]},
            {"release_time": [1, 2], "recapture_time": 2, "returned": [14, 290]},
            adjusted=True,
        )
    model = bp.Model(
        reporting=1, M=0.2, F=bp.Estimate(), dispersion=5, returns_error="negative-binomial"
    )
    assert bp.mle(study, model).converged
    with pytest.raises(bp.DataError, match="14 returns from only 10"):
        bp.mle(study, model.replace(returns_error="multinomial"))
