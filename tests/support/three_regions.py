"""A study of three regions with most options in use, and two independent accounts of it."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd

import brownie_petersen as bp

REGIONS, AGES, STEP = ["east", "mid", "west"], [1, 1.5, 2, 2.5, 3], 0.5
M, RETENTION, SHEDDING, RATIO, TIMING = 0.3, 0.9, 0.2, 0.5, 0.25
REPORTING, START = np.array([0.9, 0.6, 0.8]), np.array([3e7, 1e7, 2e7])
RELEASES = [(1, "east", 1), (1, "west", 2), (1.5, "mid", 1)]  # age, region, tags


def F(age):
    return np.array([0.2, 0.9, 0.5]) * (1 + 0.1 * age)


def matrix(age):
    """By season and age block. The two ends do not touch."""
    out, back = (0.3, 0.05) if age % 1 else (0.1, 0.25)
    out *= 1.5 if age >= 2 else 1
    return np.array([[1 - out, out, 0], [back, 1 - back - out, out], [0, back, 1 - back]])


def template(released):
    releases = pd.DataFrame(RELEASES, columns=["release_age", "release_region", "tags"])
    releases = releases.assign(cohort=2000, tag_type="archival", released=released, timing=TIMING)
    returns = releases.drop(columns=["released", "timing"]).assign(
        recapture_age=3, recapture_region="mid", tags_left=1, returned=0
    )
    catch = [{"cohort": 2000, "age": a, "region": r, "catch": 1e6} for a in AGES for r in REGIONS]
    return bp.Study(releases, returns, catch, step=STEP)


def true_model():
    moves = [
        {
            "age": ages,
            "season": season,
            "region": REGIONS[a],
            "to_region": REGIONS[b],
            "rate": matrix(first + season)[a, b],
        }
        for (ages, first), season, a, b in product(
            (("1..1.5", 1), ("2+", 2)), (0, 0.5), range(3), range(3)
        )
    ]
    return bp.Model(
        M=M,
        F=[{"age": a, "region": r, "rate": F(a)[at]} for a in AGES for at, r in enumerate(REGIONS)],
        movement=moves,
        reporting={"region": REGIONS, "rate": REPORTING},
        abundance={"region": REGIONS, "rate": START},
        retention=RETENTION,
        shedding=SHEDDING,
        mixing=2,
        F_unmixed=bp.Ratio(RATIO),
        catch_cv=0.2,
    )


def population():
    """Abundance and catch, each as ages by regions."""
    size, found = START, []
    for age in AGES:
        Z = F(age) + M
        found.append((size, size * F(age) / Z * (1 - np.exp(-Z * STEP))))
        size = (size * np.exp(-Z * STEP)) @ matrix(age)
    return np.array(found).transpose(1, 0, 2)


def fish_by_fish(release, count, random):
    """How many fish came back with each path of regions and number of tags."""
    first_age, home, tags = release
    lost_at = random.exponential(1 / SHEDDING, (count, tags)) * (
        random.random((count, tags)) < RETENTION
    )
    path, alive, clock = [np.full(count, REGIONS.index(home))], np.ones(count, dtype=bool), 0
    found = Counter()
    for period, age in enumerate(a for a in AGES if a >= first_age):
        length, region = STEP * (1 - TIMING * (period == 0)), path[-1]
        hooked = random.exponential(1 / (F(age)[region] * (RATIO if period < 2 else 1)))
        dies = random.exponential(1 / M, count)
        left = (lost_at > (clock + hooked)[:, None]).sum(axis=1)
        back = alive & (hooked < np.minimum(dies, length)) & (left > 0)
        back &= random.random(count) < REPORTING[region]
        found.update(
            zip(map(tuple, np.transpose(path)[back].tolist()), left[back].tolist(), strict=True)
        )
        alive &= np.minimum(hooked, dies) > length
        clock += length
        path.append(
            (random.random((count, 1)) > matrix(age).cumsum(axis=1)[region, :2]).sum(axis=1)
        )
    return found
