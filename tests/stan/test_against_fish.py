"""Cell probabilities against a simulation of individual fish."""

import numpy as np
import pytest
from scipy import stats

import brownie_petersen as bp
from support import plain, simulated
from support.evaluation import Evaluated
from support.fish import simulate_fish

FIXED = {
    "F_unmixed": 0.9,
    "retention": 0.85,
    "shedding": 0.3,
    "tag_survival": 0.9,
    "tag_mortality": 0.1,
}
SHARES = {"net": 0.7, "line": 0.3}
REPORTING = {"net": 0.8, "line": 0.4}


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        ({"timing": 0.4}, {}),
        ({"tags": 2}, {"fisheries": ("net", "line")}),
        ({"tags": 2, "timing": 0.7}, {"records_tags_left": True, "fates": ("kept", "released")}),
        (
            {"tags": 2},
            {
                "pulse": True,
                "fates": ("kept", "released"),
                "fisheries": ("net", "line"),
                "returns_name_fishery": True,
                "records_tags_left": True,
            },
        ),
    ],
)
def test_probabilities_agree_with_fish(labels, options):
    setup = plain.Setup(step=0.5, last_age=3, mixing=2, **options)
    (release,) = simulated.aged_releases(ages=[1], released=400_000, **labels)
    ages = np.arange(1, 3.5, 0.5)
    rates = {
        "M": dict(zip(ages, 0.8 / ages, strict=True)),
        "F": dict(zip(ages, 0.3 * ages, strict=True)),
    }
    let_go = {"F_released": 0.25, "F_released_unmixed": 0.5} if len(setup.fates) > 1 else {}
    value = simulated.truth(
        **{name: lambda keys, by_age=by_age: by_age[keys["age"]] for name, by_age in rates.items()},
        shares=lambda keys: SHARES[keys["fishery"]],
        reporting=lambda keys: REPORTING[keys["fishery"] or "net"],
        **FIXED | let_go,
    )
    settings = {
        name: {"age": ages, "rate": list(by_age.values())} for name, by_age in rates.items()
    }
    settings["reporting"] = REPORTING["net"]
    if setup.fisheries:
        settings["shares"] = {"fishery": list(SHARES), "share": list(SHARES.values())}
        settings["reporting"] = {"fishery": list(SHARES), "rate": list(REPORTING.values())}
    model = bp.Model(
        **settings | FIXED | let_go,
        mixing=2,
        fishing="pulse" if setup.pulse else "continuous",
        dispersion=bp.Estimate(),  # something must be free, and this leaves the means alone
    )
    evaluated = Evaluated(simulated.simulated_study([release], value, setup, seed=0), model)

    counts = simulate_fish(release, value, setup, np.random.default_rng(1))
    outcomes = evaluated.layout.returns.rows
    keys = zip(
        outcomes["period"],
        outcomes.get("fishery", None),
        outcomes.get("fate", "kept"),
        outcomes.get("tags_left", None),
        strict=True,
    )
    observed = np.array([counts[key] for key in keys])
    expected = release["released"] * evaluated.outputs["return_probability"]
    assert observed.sum() == sum(counts.values())
    observed, expected = (np.append(x, release["released"] - x.sum()) for x in (observed, expected))
    assert stats.chisquare(observed, expected).pvalue > 0.001
