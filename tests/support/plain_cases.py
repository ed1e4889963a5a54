"""Random simulated studies with every option of the plain program, and a test of its posterior."""

from itertools import product

import numpy as np

import brownie_petersen as bp
from support import plain, simulated


def plain_case(seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def maybe(chance=0.5):
        return bool(random.random() < chance)

    step, aged = pick(1.0, 0.5, 0.25), maybe(0.75)
    offsets = sorted(random.choice(4, pick(1, 2, 3), replace=False))
    setup = plain.Setup(step=step, last_time=2000 + step * (offsets[-1] + 4))
    if aged:
        cohorts = [2000 + step * n for n in sorted(random.choice(3, pick(1, 2, 3), replace=False))]
        base = simulated.aged_releases(cohorts, [step * (1 + n) for n in offsets])
        setup.last_age = step * (offsets[-1] + 5)
        setup.last_time = cohorts[-1] + setup.last_age - step * pick(0, 1)
    else:
        base = simulated.timed_releases([2000 + step * n for n in offsets])
    choices = (("group", "AB"), ("tag_type", ("plain", "reward")), ("tags", pick((1, 2), (2,))))
    labels = {key: levels for key, levels in choices if maybe(0.5)}
    releases = [
        release | dict(zip(labels, levels, strict=True)) | {"released": random.uniform(50, 3000)}
        for release, levels in product(base, product(*labels.values()))
    ]
    setup.records_tags_left = "tags" in labels and maybe(0.7)

    closed = setup.last_time - step if maybe(0.25) else None
    value = simulated.truth(
        F=lambda keys: 0.0 if keys["time"] == closed else 0.2 / step, reporting=0.6, retention=0.9
    )
    returns = simulated.simulate_returns(releases, value, setup, random)
    for row in returns:
        row["returned"] *= pick(1, 1, 0.83)
    tables = {"releases": releases, "returns": returns}
    axis = "age" if aged else "time"
    settings = {
        "M": pick(None, 0.3, bp.Estimate(), bp.Estimate(by="time")),
        "F": pick(None, None, bp.Estimate(by=axis), 0.25),
        "reporting": pick(0.7, bp.Beta(mean=0.6, sd=0.1), bp.Estimate(by="time")),
        "retention": pick(0.9, bp.Estimate(), bp.Beta(mean=0.9, n=30)),
        "shedding": pick(0.0, 0.05, bp.Gamma(mean=0.1, sd=0.03), bp.Estimate()),
        "mixing": pick(0, 1, 1, 2),
        "release_unit": pick("event", "event", "release"),
        "quasi_likelihood": "never",
    }
    if "group" in labels and maybe():
        settings["retention"] = [{"group": "A", "rate": 0.95}, {"group": "B", "rate": 0.8, "n": 40}]
        settings["shedding"] = bp.Estimate(by="group")
    if "tag_type" in labels and maybe():
        rates = {"reward": 1.0, "plain": "estimate"}
        settings["reporting"] = [{"tag_type": key, "rate": rate} for key, rate in rates.items()]
    if maybe(0.4):
        settings["reporting"] = None
        tables["seeding"] = {"seeded": [40, 25.5], "reported": [random.integers(41), 17]}
    if maybe(0.4):
        settings["shedding"] = bp.Estimate()
        fish = {"liberty": [0.3, 0.3, 1.7, 1.7], "tags_left": [1, 2, 1, 2], "group": "B"}
        tables["double_tags"] = fish | {"fish": random.integers(1, 30, 4)}
        if "group" not in labels:
            del tables["double_tags"]["group"]
    if closed or maybe(0.6):
        tables["catch"] = simulated.simulate_catch(releases, value, setup, 0.2, random)
        for row in tables["catch"]:
            cv = row.pop("cv")
            row |= pick({}, {}, {"cv": cv}, {"sd": cv * row["catch"]} if row["catch"] else {})
        settings["catch_cv"] = pick(0.3, bp.Estimate())
        settings["catch_bias"] = pick(1.0, 0.8, bp.LogNormal(median=1, log_sd=0.15))
    if maybe(0.8):
        settings["dispersion"] = pick(2.5, bp.Estimate(), bp.Estimate(by="release_time"))
        settings["returns_cv"] = pick(0.0, 0.3, bp.Estimate())
    elif not settings["mixing"]:
        settings["returns_cv"] = pick(0.0, bp.Estimate())
    settings["release_cv"] = pick(0.0, 0.5, bp.Estimate())

    ends = {"last_time": setup.last_time, "step": step, "title": "Simulated"}
    ends |= {"last_age": setup.last_age} if aged else {}
    ends |= {"max_liberty": 3 * step} if maybe(0.3) else {}
    return bp.Study(**tables, **ends), bp.Model(**settings)


def assert_agrees_with_the_fast_program(study, model, **size):
    plain = bp.fit(study, model, seed=1, engine="stanli", program="plain", **size)
    first, second = bp.summary(plain), bp.summary(bp.fit(study, model, seed=2, engine="stanli"))
    assert first.iloc[:, :-7].equals(second.iloc[:, :-7])  # the same labels
    # The Monte Carlo error of a median is about 1.25 sd / sqrt(ESS).
    error = 1.25 * np.hypot(
        *(t["sd"] / np.sqrt(t[["ess_bulk", "ess_tail"]].min(axis=1)) for t in (first, second))
    )
    assert (np.abs(first["estimate"] - second["estimate"]) < 4.5 * error).all()
    return plain
