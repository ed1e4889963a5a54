"""An invented study by length, with regions and every kind of data; and a model for it."""

from itertools import product

import brownie_petersen as bp

TIMES, AGES, REGIONS, WIDTH = range(2001, 2005), range(1, 6), ("N", "S"), 8
GUESS = bp.growth.VonBertalanffy(linf=100, k=0.4, a0=-0.2)
LENGTHS = range(32, 96, WIDTH)
MISREAD = {(age, age + off): p for age in AGES for off, p in ((0, 0.8), (1, 0.2))}


def invented(random):
    releases = [
        {"release_time": time, "release_region": region, "timing": timing}
        | {"release_length": length, "bin_width": WIDTH, "released": 200}
        for (time, timing), region, length in product(
            ((2001, 0.1), (2002, 0.6)), REGIONS, (40, 56, 80)
        )
    ]
    returns = [
        {key: release[key] for key in ("release_time", "release_region", "release_length")}
        | {"recapture_time": time, "recapture_region": region, "fishery": fishery}
        | {"returned": int(random.poisson(4))}
        for release, time, region, fishery in product(releases, TIMES, REGIONS, "ab")
        if (time, region) == (release["release_time"], release["release_region"])
        or time > release["release_time"]
    ]
    places = [
        dict(zip(("time", "region", "fishery"), keys, strict=True))
        for keys in product(TIMES, REGIONS, "ab")
    ]
    return {
        "releases": releases,
        "returns": returns,
        "catch": [
            p | {"catch" if p["fishery"] == "a" else "weight": random.uniform(1e4, 2e4)}
            for p in places
        ],
        "length_samples": [
            p | {"length": x, "fish": int(random.poisson(9))} for p in places[::3] for x in LENGTHS
        ],
        "age_readings": [
            {
                "time": 2003,
                "region": "S",
                "length": x,
                "age": age,
                "fish": int(random.poisson(3)) + 1,
            }
            for x, age in product((48, 72), (1, 2, 3, 6))
        ],
        "ageing_error": [
            {"age": a, "read_age": r, "probability": p} for (a, r), p in MISREAD.items()
        ],
        "recapture_lengths": [
            {key: release[key] for key in ("release_time", "release_region")}
            | {"release_length": release["release_length"] + 3, "liberty": 1.3}
            | {"recapture_length": 0.6 * release["release_length"] + random.normal(42, 3)}
            for release in releases
        ],
    }


MODEL = bp.Model(
    growth=bp.growth.VonBertalanffy(bp.Normal(100, 3), bp.Normal(0.4, 0.03), bp.Normal(-0.2, 0.05)),
    length_cv=bp.LogNormal(median=0.1, log_sd=0.1),
    first_age=1,
    plus_age=5,
    platoons=3,
    F=bp.Separable(selectivity={"a": bp.Logistic(), "b": bp.DoubleNormal()}),
    M=bp.Estimate(by="age", breaks=[1, 3]),
    mixing=1,
    retention=bp.Beta(0.9, 0.02),
    shedding=bp.Gamma(0.1, 0.02),
    reporting=bp.Estimate(by="fishery", prior=bp.Beta(0.7, 0.05)),
    catch_cv=0.2,
    length_weight=(2e-5, 3),
)
