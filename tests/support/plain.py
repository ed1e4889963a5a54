"""The model in plain loops, written from its equations and not from the Stan program.

`value(name, **keys)` gives any quantity at any keys. Tables are lists of dicts.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import product
from math import exp, lgamma, log, pi

import mpmath
from scipy import stats

RELEASE_KEYS = ("cohort", "release_age", "release_time", "group", "tag_type", "tags")


@dataclass
class Setup:
    step: float = 1.0
    last_time: float = 1e9
    last_age: float = 1e9
    mixing: int = 0
    pulse: bool = False
    fisheries: tuple = ()
    returns_name_fishery: bool = False
    fates: tuple = ("kept",)
    records_tags_left: bool = False
    negative_binomial: bool = False
    normal_catch: bool = False
    weights: dict = field(default_factory=dict)


def cells_from(start, setup):
    """The keys of each period from `start` to the horizon."""
    cell = dict(start)
    while cell["time"] < setup.last_time + 1e-6 and cell.get("age", 0) < setup.last_age + 1e-6:
        yield dict(cell)
        for key in ("age", "time"):
            if key in cell:
                cell[key] += setup.step


def release_cell(release):
    if "cohort" not in release:
        return {"time": release["release_time"]}
    cohort, age = release["cohort"], release["release_age"]
    return {"cohort": cohort, "age": age, "time": cohort + age}


def return_probabilities(release, value, setup):
    """{(period, fishery, fate, tags_left): probability} for one release."""
    own = {key: release[key] for key in RELEASE_KEYS if key in release}
    own["release_time"] = release_cell(release)["time"]
    retention, shedding = value("retention", **own), value("shedding", **own)
    elapsed_hazard, elapsed_time, found = 0.0, 0.0, {}
    for period, cell in enumerate(cells_from(release_cell(release), setup)):
        keys = own | cell | {"liberty": period * setup.step}
        length = setup.step * (1 - release.get("timing", 0) if period == 0 else 1)
        suffix = "_unmixed" if period < setup.mixing else ""
        rate = {"kept": value(f"F{suffix}", **keys), "released": 0.0}
        if "released" in setup.fates:
            rate["released"] = value(f"F_released{suffix}", **keys)
        fishing = rate["kept"] + rate["released"]
        total = fishing + value("M", **cell) + value("tag_mortality", **own)
        for fate in setup.fates:
            e = {}
            for n in (1, 2):
                alive = retention**n * exp(-elapsed_hazard - n * shedding * elapsed_time)
                competing = fishing if setup.pulse else total + n * shedding
                caught = rate[fate] and rate[fate] / competing * (1 - exp(-competing * length))
                e[n] = value("tag_survival", **own) * alive * caught
            if release.get("tags", 1) == 1:
                carrying = {None: e[1]}
            elif setup.records_tags_left:
                carrying = {2: e[2], 1: 2 * (e[1] - e[2])}
            else:
                carrying = {None: 2 * e[1] - e[2]}
            for fishery, left in product(setup.fisheries or [None], carrying):
                share = value("shares", **cell, fishery=fishery) if rate[fate] and fishery else 1
                if carrying[left] * share:
                    reporting = value("reporting", **keys, fishery=fishery, fate=fate)
                    outcome = (period, fishery if setup.returns_name_fishery else None, fate, left)
                    found[outcome] = found.get(outcome, 0) + carrying[left] * share * reporting
        elapsed_hazard += total * length
        elapsed_time += length
    return {outcome: chance for outcome, chance in found.items() if chance > 0}


def returns_log_likelihood(released, counts, probabilities, dispersion, setup):
    pairs = [(counts.get(outcome, 0.0), chance) for outcome, chance in probabilities.items()]
    assert set(counts) <= set(probabilities)
    if setup.negative_binomial:
        return sum(_count_density(y, released * p, dispersion) for y, p in pairs)
    pairs.append((released - sum(y for y, _ in pairs), 1 - sum(p for _, p in pairs)))
    total = lgamma(released + 1) - sum(lgamma(y + 1) for y, _ in pairs)
    if dispersion == 1:
        return total + sum(y * log(p) for y, p in pairs)
    alpha = released / (dispersion - 1)
    total += lgamma(alpha) - lgamma(alpha + released)
    return total + sum(lgamma(y + alpha * p) - lgamma(alpha * p) for y, p in pairs)


def with_factor(probabilities, factor, setup):
    """A factor that would leave under a tenth as many tags unreturned is bent short of that."""
    total = sum(probabilities.values())
    never, knee = 1 - factor * total, (1 - total) / 10
    if never < knee and not setup.negative_binomial:
        factor = (1 - knee**2 / (2 * knee - never)) / total
    return {outcome: factor * chance for outcome, chance in probabilities.items()}


@dataclass
class Noise:
    dispersion: float = 1
    returns_cv: float = 0
    split_cv: float = 0
    has_free_F_unmixed: bool = False
    pools_tags_left: bool = True


def event_log_likelihood(releases, noise, setup, lengths=None):
    """Releases that share their luck, each as (released, counts, probabilities).

    Each has its own multinomial. Their pooled returns are dispersed, and the split of those among
    their `lengths`, and before mixing among fisheries, is Dirichlet-multinomial.
    """
    lengths = lengths or [None] * len(releases)
    fish = sum(released for released, _, _ in releases)
    seen, means = defaultdict(Counter), defaultdict(Counter)
    for length, (released, counts, probabilities) in zip(lengths, releases, strict=True):
        for outcome, chance in probabilities.items():
            period, fishery, fate, left = outcome
            is_split = noise.split_cv and period < setup.mixing
            cell = (period, None if is_split else fishery, fate, noise.pools_tags_left or left)
            seen[cell][length, fishery] += counts.get(outcome, 0)
            means[cell][length, fishery] += chance * released
    pooled = {cell: sum(seen[cell].values()) for cell in means}
    chances = {cell: sum(means[cell].values()) / fish for cell in means}

    # With slack between lengths, only the event as a whole is held to the number released.
    apart = (
        replace(setup, negative_binomial=True)
        if noise.split_cv and len(set(lengths)) > 1
        else setup
    )
    total = sum(returns_log_likelihood(*release, 1, apart) for release in releases)
    total -= returns_log_likelihood(fish, pooled, chances, 1, apart)
    total += _pooled_log_likelihood(fish, pooled, chances, noise, setup)
    for cell in (cell for cell in means if noise.split_cv and pooled[cell]):
        alpha = noise.split_cv**-2
        total += lgamma(alpha) - lgamma(alpha + pooled[cell])
        for share, y in seen[cell].items():
            part = means[cell][share] / (fish * chances[cell])
            total += lgamma(alpha * part + y) - lgamma(alpha * part) - y * log(part)
    return total


def _pooled_log_likelihood(fish, counts, chances, noise, setup):
    """Negative binomial counts, given that they and the tags never returned add up to `fish`."""
    if not noise.returns_cv:
        return returns_log_likelihood(fish, counts, chances, noise.dispersion, setup)
    total, variance, expected = 0, 0, fish * sum(chances.values())
    for cell, chance in chances.items():
        cv = 0 if noise.has_free_F_unmixed and cell[0] < setup.mixing else noise.returns_cv
        dispersion = noise.dispersion + cv**2 * fish * chance
        total += _count_density(counts[cell], fish * chance, dispersion)
        variance += dispersion * fish * chance
    if setup.negative_binomial or not expected:
        return total
    dispersion = variance / expected if variance / expected > 1 + 1e-12 else 1
    never = _count_density(fish - sum(counts.values()), fish - expected, dispersion)
    return total + never - _count_density(fish, fish, dispersion)


def _count_density(y, mean, dispersion):
    if dispersion == 1:
        return y * log(mean) - mean - lgamma(y + 1)
    with mpmath.workdps(30):  # near the Poisson, lgamma would lose its digits
        size = mpmath.mpf(mean) / (dispersion - 1)
        ways = mpmath.loggamma(y + size) - mpmath.loggamma(size) - lgamma(y + 1)
        return float(ways - (size + y) * mpmath.log(dispersion) + y * log(dispersion - 1))


def population(start, first_abundance, value, setup):
    """For each cell of one cohort: its keys, abundance, exploitation rate and survival."""
    abundance = first_abundance
    for cell in cells_from(start, setup):
        harvest = fishing = value("F", **cell)
        if "released" in setup.fates:
            fishing += value("release_mortality", **cell) * value("F_released", **cell)
        total = fishing + value("M", **cell)
        competing = fishing if setup.pulse else total
        exploitation = harvest and harvest / competing * (1 - exp(-competing * setup.step))
        yield cell, abundance, exploitation, exp(-total * setup.step)
        abundance *= exp(-total * setup.step)


def catch_log_likelihood(row, expected, setup):
    caught = row["catch"]
    if setup.normal_catch:
        return stats.norm.logpdf(caught, expected, row.get("sd") or row["cv"] * expected)
    variance = log(1 + (row.get("cv") or row["sd"] / caught) ** 2)
    centred = log(caught) - log(expected) + variance / 2
    return -log(caught) - log(2 * pi * variance) / 2 - centred**2 / (2 * variance)


def seeding_log_likelihood(trial, rate, variation):
    if variation == 0:
        return stats.binom.logpmf(trial["reported"], trial["seeded"], rate)
    size = 1 / variation - 1
    return stats.betabinom.logpmf(
        trial["reported"], trial["seeded"], size * rate, size * (1 - rate)
    )


def double_tags_log_likelihood(both, one, liberty, retention, shedding):
    kept = retention * exp(-shedding * liberty)
    two_tags, one_tag = kept**2, 2 * kept * (1 - kept)
    return stats.binom.logpmf(both, both + one, two_tags / (two_tags + one_tag))
