"""Simulated studies, made with the plain-loop model."""

import numpy as np
import pandas as pd

import brownie_petersen as bp
from support import plain

DEFAULTS = {
    "M": 0.2,
    "F": 0.3,
    "F_released": 0.1,
    "reporting": 1.0,
    "retention": 1.0,
    "shedding": 0.0,
    "tag_survival": 1.0,
    "tag_mortality": 0.0,
    "release_mortality": 0.0,
    "dispersion": 1.0,
    "abundance": 1e6,
}


def truth(**values):
    """A `value` function from numbers, or from functions of a dict of keys."""

    def value(name, **keys):
        if name not in values and name.endswith("_unmixed"):
            name = name.removesuffix("_unmixed")
        given = (DEFAULTS | values)[name]
        return given(keys) if callable(given) else given

    return value


def aged_releases(cohorts=(2000,), ages=(1, 2, 3), released=2000, **labels):
    return [
        {"cohort": cohort, "release_age": age, "released": released, **labels}
        for cohort in cohorts
        for age in ages
    ]


def timed_releases(times=(1, 2, 3), released=2000, **labels):
    return [{"release_time": time, "released": released, **labels} for time in times]


def simulate_returns(releases, value, setup, random=None):
    """Rows of returns: random, or their expected values if `random` is None."""
    rows = []
    for release in releases:
        chances = plain.return_probabilities(release, value, setup)
        keys = {key: release[key] for key in plain.RELEASE_KEYS if key in release}
        counts = _counts(release["released"], chances, value("dispersion", **keys), setup, random)
        for (period, fishery, fate, left), count in zip(chances, counts, strict=True):
            time = plain.release_cell(release)["time"] + period * setup.step
            row = keys | {"recapture_time": time, "returned": count}
            row |= {"fishery": fishery} if fishery else {}
            row |= {"fate": fate} if len(setup.fates) > 1 else {}
            rows.append(row | ({"tags_left": left} if left else {}))
    return rows


def _counts(released, chances, dispersion, setup, random):
    p = np.array(list(chances.values()))
    if random is None:
        return released * p
    if setup.negative_binomial:
        if dispersion == 1:
            return random.poisson(released * p)
        return random.negative_binomial(released * p / (dispersion - 1), 1 / dispersion)
    p = np.append(p, 1 - p.sum())
    if dispersion > 1:
        p = random.dirichlet(p * released / (dispersion - 1))
    return random.multinomial(int(released), p)[:-1]


def first_cells(releases):
    """Each cohort's cell at the study's youngest release age."""
    if "cohort" not in releases[0]:
        return [{"time": min(release["release_time"] for release in releases)}]
    age = min(release["release_age"] for release in releases)
    cohorts = sorted({release["cohort"] for release in releases})
    return [{"cohort": cohort, "age": age, "time": cohort + age} for cohort in cohorts]


def simulate_catch(releases, value, setup, cv, random=None, by_fishery=False):
    """Rows of catch. With no `random`, each is the value that the likelihood favours."""
    rows = []
    for start in first_cells(releases):
        for cell, abundance, exploited, _ in plain.population(
            start, value("abundance", **start), value, setup
        ):
            for fishery in setup.fisheries if by_fishery else [None]:
                share = value("shares", **cell, fishery=fishery) if fishery else 1
                noise = random.standard_normal() if random else 0
                spread = np.sqrt(np.log1p(cv**2))
                error = (
                    1 + cv * noise if setup.normal_catch else np.exp(spread * noise - spread**2 / 2)
                )
                row = cell | {"catch": abundance * exploited * share * error, "cv": cv}
                rows.append(row | ({"fishery": fishery} if fishery else {}))
    return rows


def simulated_study(releases, value, setup, seed=None, catch_cv=None, by_fishery=False, **tables):
    """A simulated study: random if there is a seed, and otherwise of expected counts."""
    random = None if seed is None else np.random.default_rng(seed)
    returns = simulate_returns(releases, value, setup, random)
    if catch_cv:
        tables["catch"] = simulate_catch(releases, value, setup, catch_cv, random, by_fishery)
    return bp.Study(
        pd.DataFrame(releases), pd.DataFrame(returns), step=setup.step, title="Simulated", **tables
    )
