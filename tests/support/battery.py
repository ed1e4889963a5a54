"""Trials of the intervals and the checks, on the simulated programmes of `programme.py`
and `growing.py`."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import brownie_petersen as bp
from support.growing import SELECTIVITY, Growing
from support.noisy import Noisy
from support.programme import Programme

DISPERSION_ALONE = {"release_cv": 0, "returns_cv": 0}
PLAIN = {"mixing": 0, "dispersion": 1, "catch_cv": 0.2, "catch_bias": 1} | DISPERSION_ALONE
NOT_MISFITS = ("prior", "set-up")


@dataclass(frozen=True)
class Trial:
    programme: Programme | Noisy | Growing
    cause: str = ""
    """The check that names the fault, if the model is not told of it."""
    settings: dict = field(default_factory=dict)
    """Changes to the cautious settings."""
    is_raised: bool = False


_CONFINED = {"north": (0, 1.0, 0.8), "south 1": (1, 0.5, 0.2), "south 2": (1, 0.5, 0.3)}
_QUARTER_REPORTED = Programme(fisheries={"all": (0, 1.0, 0.25)})
TRIALS = {
    "Clean": Trial(Programme()),
    "Clean, plain model": Trial(Programme(), settings=PLAIN),
    "Schools of 8": Trial(Programme(school=8)),
    "Schools, and 10 like taggers": Trial(Programme(school=8, tagger_survival=(1.0,) * 10)),
    "Schools, plain model": Trial(Programme(school=8), "overdispersion", PLAIN),
    "One of 4 taggers kills 40%": Trial(Programme(tagger_survival=(1, 1, 1, 0.6)), "taggers"),
    "Tagging all year": Trial(Programme(M=0.8, F=0.6, year_round=True, last_age=5)),
    "Tagging all year, plain model": Trial(
        Programme(M=0.8, F=0.6, year_round=True, last_age=5), settings=PLAIN
    ),
    "Raised fourfold": Trial(_QUARTER_REPORTED, is_raised=True),
    "Raised fourfold, plain model": Trial(_QUARTER_REPORTED, settings=PLAIN, is_raised=True),
    "Mixing in one period": Trial(Programme(unmixed=(2.5,))),
    "Mixing in two periods": Trial(Programme(unmixed=(2.5, 1.6)), "mixing"),
    "Catch CV of 0.6": Trial(Programme(catch_cv=0.6)),
    "Catch CV of 0.6, plain model": Trial(Programme(catch_cv=0.6), "catch CV", PLAIN),
    "Common catch error of 15%": Trial(Programme(common_catch_error=0.15)),
    "M = 0.05, 10 release ages": Trial(
        Programme(M=0.05, F=0.1, cohorts=1, release_ages=10, last_age=14)
    ),
    "M = 2.5, by quarter": Trial(Programme(M=2.5, F=1.2, step=0.25, release_ages=4, last_age=7)),
    "Fisheries confined to regions": Trial(Programme(cohorts=2, last_age=5, fisheries=_CONFINED)),
}


_NOISE = {
    "none": {},
    "by release": {"release_sd": 0.6},
    "by count": {"count_sd": 0.7},
    "two odd releases": {"odd_releases": 2},
    "schools of 25": {"school": 25},
    "all three": {"school": 10, "release_sd": 0.4, "count_sd": 0.4},
}
_MEASURED = Growing(years=7, tagging_years=6, tagged=3000, reporting=0.25, remeasured=False)
NOISE_TRIALS = {
    f"Noise, {design}, {words}": Trial(Noisy(cohorts=cohorts, **noise))
    for design, cohorts in (("no ages", 0), ("by age", 4))
    for words, noise in _NOISE.items()
} | {
    f"Noise, by length, {words}": Trial(replace(_MEASURED, **_NOISE[words]))
    for words in ("none", "by release", "by count")
}
# Of these tags, 83% are caught. The chance of a report stops at 1, so its noise must be small.
_HEAVILY_FISHED = Noisy(M=0.3, F=1.5, step=1, releases=8, released=1000, watched=1, unmixed_sd=0.2)
NOISE_TRIALS |= {
    "Noise, most tags return, none": Trial(replace(_HEAVILY_FISHED, reporting=1)),
    "Noise, most tags return, by release": Trial(
        replace(_HEAVILY_FISHED, reporting=0.8, release_sd=0.12)
    ),
    "Noise, most tags return, by count": Trial(
        replace(_HEAVILY_FISHED, reporting=0.7, count_sd=0.2)
    ),
    "Noise, 4 releases, none": Trial(Noisy(releases=4)),
    "Noise, 4 releases, by release": Trial(Noisy(releases=4, release_sd=0.6)),
}


def is_clean(name):
    return name.startswith("Clean") or name.endswith(", none")


def counts_of(programme, fish):
    """Releases and returns, with only the labels that this programme has use for."""
    if programme.year_round:
        return _from_records(fish)
    several = programme.regions > 1
    released = ["cohort", "release_age"] + ["group"] * (len(programme.tagger_survival) > 1)
    released += ["release_region"] * several
    returned = [*released, "recapture_age", *["recapture_region", "fishery"] * several]
    return [
        fish.groupby(keys).size().rename(count).reset_index()
        for keys, count in ((released, "released"), (returned, "returned"))
    ]


def _from_records(fish):
    def dates(age):
        year, part = np.divmod(fish["cohort"] + age, 1)
        return pd.to_datetime(year, format="%Y") + pd.to_timedelta(np.floor(365 * part), "D")

    records = fish[["cohort"]].assign(
        tag=[f"A{n}" for n in fish.index],
        release_date=dates(fish["tagged_at"]),
        recapture_date=dates(fish["caught_at"]),
    )
    read = bp.io.read_records(records)
    return read.releases, read.returns


def inputs_of(trial, seed):
    programme = trial.programme
    fish, catch, truth = programme.run(seed)
    releases, returns = counts_of(programme, fish)
    reporting = [
        {"fishery": name, "rate": rate} for name, (*_, rate) in programme.fisheries.items()
    ]
    if programme.regions == 1:
        catch, truth = catch.drop(columns=["region", "fishery"]), truth.drop(columns="region")
        reporting = reporting[0]["rate"]
    if trial.is_raised:
        returns = returns.assign(returned=returns["returned"] / reporting, raised_by=1 / reporting)
        reporting = 1
    study = bp.Study(releases, returns, catch, step=programme.step, title="Simulated")
    return study, bp.Model.cautious(reporting=reporting, **trial.settings), truth


def inputs_with_noise(trial, seed):
    programme = trial.programme
    if isinstance(programme, Growing):
        study, truth = study_by_length(programme, seed)
        own = {
            "growth": bp.growth.VonBertalanffy(programme.linf, programme.k),
            "length_cv": programme.length_cv,
            "first_age": 1,
            "plus_age": 9,
            "platoons": 3,
            "F": bp.Separable(selectivity=programme.selectivity),
        }
    else:
        *tables, truth = programme.run(seed)
        study, own = bp.Study(*tables, step=programme.step, title="Simulated"), {"M": "estimate"}
    return study, bp.Model.cautious(reporting=programme.reporting, **own | trial.settings), truth


def outcome(name, method, seed, settings=None, **sampling):
    """The share of each quantity's 90% intervals that hold the truth, and what the checks said.

    An estimate with no interval counts as a miss.
    """
    trial = (TRIALS | NOISE_TRIALS).get(name) or Trial(LENGTH_TRIALS[name][0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bp.FitWarning)
        if name in LENGTH_TRIALS:
            study, model, truth = inputs_by_length(name, seed)
        else:
            study, model, truth = (inputs_of if name in TRIALS else inputs_with_noise)(trial, seed)
        model = model.replace(**settings or {})
        if method == "mle":
            result = bp.mle(study, model)
        else:
            result = bp.fit(study, model, seed=seed, engine="stanli", cores=1, **sampling)
        # Refits are slow, and matter only where false findings are counted.
        findings = bp.check(result, max_refits=2 * is_clean(name))
    table, figures = bp.summary(result), {}
    for quantity in ("M", "F", "abundance"):
        rows = table[table["parameter"] == quantity].drop_duplicates("estimate")
        if rows.empty:
            continue
        if quantity == "M":
            rows = rows.assign(M=trial.programme.M)
        else:
            keys = ("cohort", "age", "region") if "age" in truth else ("time",)
            rows = rows.merge(truth, on=[key for key in keys if key in truth])
        figures[quantity] = rows[quantity].between(rows["lower"], rows["upper"]).mean()
    checks = {one.check for one in findings if one.severity != "note"}
    if sampling:  # short chains cannot reach the usual limits, however well they mix
        checks -= {"convergence"}
    M = table.query("parameter == 'M'").iloc[0]
    return figures | {
        "bias of M": M["estimate"] / trial.programme.M - 1,
        "width of M": (M["upper"] - M["lower"]) / trial.programme.M,
        "cause": trial.cause in checks,
        "misfit": bool(checks - set(NOT_MISFITS)),
        "checks": checks,
    }


LENGTH_TRIALS = {
    f"By length, {shape}{words}": (Growing(shape), changes)
    for words, changes in (
        ("", {}),
        (
            ", growth estimated",
            {
                "growth": bp.growth.VonBertalanffy("estimate", "estimate", "estimate"),
                "length_cv": None,
            },
        ),
    )
    for shape in SELECTIVITY
}


def study_by_length(programme, seed):
    fish = programme.run(seed)
    records = bp.io.read_records(fish["releases"], fish["recaptures"], bin_width=4)
    totals = fish["totals"].drop(columns="weight")
    study = records.study(catch=totals, length_samples=fish["samples"], title="Simulated")
    return study, fish["truth"].query("age <= 8")  # older fish may be in the plus group


def inputs_by_length(name, seed):
    programme, changes = LENGTH_TRIALS[name]
    study, truth = study_by_length(programme, seed)
    curve = bp.growth.VonBertalanffy(programme.linf, programme.k)
    model = bp.Model(growth=curve, length_cv=0.1, first_age=1, reporting=0.8, catch_cv=0.05)
    return study, model.replace(**changes), truth
