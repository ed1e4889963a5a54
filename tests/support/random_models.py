"""Random simulated studies and models that between them use every option."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

import brownie_petersen as bp
from support import plain, simulated


@dataclass
class Case:
    setup: plain.Setup
    tables: dict
    settings: dict
    closed: list
    raised_by: float = 1.0

    def study(self):
        frames = {name: pd.DataFrame(rows) for name, rows in self.tables.items()}
        ends = {"last_time": self.setup.last_time, "step": self.setup.step}
        if "cohort" in frames["releases"]:
            ends["last_age"] = self.setup.last_age
        return bp.Study(**frames, **ends)


def random_case(seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def maybe(chance=0.5):
        return bool(random.random() < chance)

    step, aged = pick(1.0, 0.5, 0.25, 2.0), maybe(0.7)
    setup = plain.Setup(
        step=step,
        mixing=pick(0, 0, 1, 2, 3),
        pulse=maybe(0.25),
        fisheries=pick((), (), ("net", "line"), ("net", "line", "trap")),
        fates=pick(("kept",), ("kept",), ("kept", "released")),
        negative_binomial=maybe(0.25),
        normal_catch=maybe(),
    )
    setup.returns_name_fishery = bool(setup.fisheries) and maybe(0.7)
    offsets = sorted(random.choice(4, pick(1, 2, 3), replace=False))
    if aged:
        cohorts = [2000 + step * n for n in sorted(random.choice(4, pick(1, 2, 3), replace=False))]
        base = simulated.aged_releases(cohorts, [step * (1 + n) for n in offsets])
        setup.last_age = step * (offsets[-1] + pick(4, 5))
        setup.last_time = cohorts[-1] + setup.last_age - step * pick(0, 1)
    else:
        base = simulated.timed_releases([2000 + step * n for n in offsets])
        setup.last_time = 2000 + step * (offsets[-1] + pick(3, 4))
    labels = {
        key: levels
        for key, levels in (("group", "AB"), ("tag_type", ("plain", "reward")), ("tags", (1, 2)))
        if maybe(0.4)
    }
    timed, fractional = not setup.pulse and maybe(), maybe(0.3)
    releases = []
    for release in base:
        timing = {"timing": random.uniform(0, 0.9)} if timed else {}
        for levels in product(*labels.values()):
            size = random.integers(20, 3000) + fractional * random.random()
            releases.append(
                release | dict(zip(labels, levels, strict=True)) | timing | {"released": size}
            )
    setup.records_tags_left = "tags" in labels and maybe()

    starts = simulated.first_cells(releases)
    cells = [cell for start in starts for cell in plain.cells_from(start, setup)]
    has_catch = maybe(0.6)
    closed = [cells[random.integers(len(cells))]] if has_catch and maybe(0.3) else []
    value = simulated.truth(
        F=lambda keys: 0.0 if any(keys.items() >= cell.items() for cell in closed) else 0.2 / step,
        F_released=0.1 / step,
        shares=1 / max(len(setup.fisheries), 1),
        reporting=0.6,
        retention=0.9,
    )
    returns = simulated.simulate_returns(releases, value, setup, random)
    for row in returns:
        row["returned"] *= random.uniform(0.8, 1) if fractional else 1
    tables = {"releases": releases, "returns": returns}
    by_fishery = has_catch and bool(setup.fisheries) and maybe()
    if has_catch:
        catch = simulated.simulate_catch(releases, value, setup, 0.2, random, by_fishery)
        for row in catch:
            if maybe(0.2) and row["catch"] > 0:
                row["sd"] = row.pop("cv") * row["catch"]
        first_times = {start["time"] for start in starts}
        tables["catch"] = [
            r for r in catch if r["time"] in first_times or not r["catch"] or maybe(0.9)
        ]
    settings = _random_settings(random, pick, maybe, setup, tables, cells, list(labels), by_fishery)
    settings["release_unit"] = pick("event", "event", "release")
    settings["quasi_likelihood"] = pick("never", "never", "always")
    if has_catch:
        settings["catch_bias"] = pick(1.0, 0.8, bp.Estimate(), bp.Estimate(by="time"))
        if maybe(0.4):
            settings["catch_cv"] = pick(0.35, bp.Estimate())
            for row in tables["catch"]:
                row.pop("cv", None)
    raised_by = pick(1.0, 1.0, 1.25)
    if raised_by > 1 or setup.negative_binomial:
        for row in returns:
            row |= {"returned": row["returned"] * raised_by, "raised_by": raised_by}
    if maybe(0.6):
        settings |= _random_noise(pick, settings["quasi_likelihood"] == "always")
    return Case(setup, tables, settings, closed, raised_by)


def _random_noise(pick, is_quasi):
    by_time = bp.Estimate(by="release_time")
    noise = {"release_cv": pick(0.0, 0.5, bp.Estimate(), bp.Gamma(mean=0.3, sd=0.1), by_time)}
    if noise["release_cv"] != 0:
        noise["release_error"] = pick("lognormal", "lognormal", "student-t")
    if is_quasi:
        return noise | {"split_cv": 0.0}
    return noise | {"returns_cv": pick(0.0, 0.3, bp.Estimate(), by_time)}


def _random_settings(random, pick, maybe, setup, tables, cells, labels, by_fishery):
    aged = "age" in cells[0]
    axis = "age" if aged else "time"
    times = sorted({cell["time"] for cell in cells})
    release_labels = [key for key in labels if key != "tags"]

    def table(key, levels, low, high):
        rows = [{key: level, "rate": random.uniform(low, high)} for level in levels]
        rows[0] |= pick({}, {"sd": 0.02}, {"rate": "estimate"})
        return rows

    def by_cell(low, high):
        return pick(
            random.uniform(low, high),
            bp.Estimate(),
            bp.Estimate(by=axis),
            bp.Estimate(by="time", breaks=[times[0], times[-2]]),
            bp.Gamma(mean=high / 2, sd=high / 8),
            bp.RandomEffect(by="time"),
            bp.RandomWalk(by=axis),
            table("time", times, low, high),
        )

    def by_release(low, high):
        options = [random.uniform(low, high), bp.Estimate(), bp.Uniform(low, high)]
        for key in release_labels:
            levels = sorted({release[key] for release in tables["releases"]})
            options += [bp.Estimate(by=key), bp.RandomEffect(by=key), table(key, levels, low, high)]
        return pick(*options)

    settings = {
        "M": pick(None, by_cell(0.05, 0.6)),
        "F": pick(None, by_cell(0.05, 0.6), bp.Separable() if aged else None, bp.Effort()),
        "reporting": by_cell(0.3, 0.9),
        "retention": by_release(0.7, 0.98),
        "shedding": pick(0.0, by_release(0.02, 0.3)),
        "tag_survival": pick(1.0, by_release(0.6, 0.98)),
        "tag_mortality": pick(0.0, by_release(0.02, 0.2)),
        "dispersion": pick(
            1.0, random.uniform(1.1, 6), bp.Estimate(), bp.Estimate(by="release_time")
        ),
        "mixing": setup.mixing,
        "fishing": "pulse" if setup.pulse else "continuous",
        "returns_error": "negative-binomial" if setup.negative_binomial else "multinomial",
        "catch_error": "normal" if setup.normal_catch else "lognormal",
    }
    if aged and maybe(0.15):
        settings["M"] = bp.Lorenzen(bp.growth.VonBertalanffy(100, 0.3, -0.5))
    if isinstance(settings["F"], bp.Effort):
        tables["effort"] = [{"time": time, "effort": random.uniform(50, 200)} for time in times]
    if setup.mixing:
        settings["F_unmixed"] = pick(None, bp.Ratio(), bp.Estimate(by="liberty"), 0.4)
    if "released" in setup.fates:
        settings["F_released"] = pick(None, by_cell(0.05, 0.3))
        settings["release_mortality"] = pick(0.0, 0.1, bp.Beta(mean=0.2, sd=0.05))
    if setup.fisheries:
        shares = random.dirichlet(np.full(len(setup.fisheries), 5))
        fixed = [{"fishery": f, "share": s} for f, s in zip(setup.fisheries, shares, strict=True)]
        is_named = by_fishery or setup.returns_name_fishery
        settings["shares"] = pick(fixed, None, bp.Estimate()) if is_named else fixed
        if is_named and settings["F"] is None and len(setup.fates) == 1 and maybe():
            settings |= {"F": bp.Estimate(by=("time", "fishery")), "shares": None}
    by_kind = ["fishery"] * bool(setup.fisheries) + [k for k in ("tag_type",) if k in labels]
    if maybe():
        settings["reporting"] = bp.Estimate(
            by=by_kind + ["fate"] * (len(setup.fates) > 1 and maybe())
        )
        if "fate" not in settings["reporting"].by and maybe():
            keys = {"fishery": "net", "tag_type": "plain"}
            trial = {key: keys[key] for key in by_kind}
            tables["seeding"] = [
                trial | {"seeded": 40, "reported": random.integers(41)} for _ in range(3)
            ]
            settings["seeding_variation"] = pick(0.0, 0.1, bp.Estimate())
    if maybe(0.3):
        settings["shedding"] = bp.Estimate(by=release_labels[:1])
        first = {key: tables["releases"][0][key] for key in release_labels}
        tables["double_tags"] = [
            first | {"liberty": liberty, "tags_left": left, "fish": random.integers(1, 30)}
            for liberty in (0.3, 1.7)
            for left in (1, 2)
        ]
    if maybe(0.3):
        kinds = ("returns", "catch", "seeding", "double_tags")
        setup.weights = {kind: random.uniform(0.1, 2) for kind in kinds if kind in tables}
        settings["weights"] = setup.weights
    return settings
