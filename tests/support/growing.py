"""A tagging programme that measures its fish, simulated fish by fish.

It shares no code with the package. Every fish, tagged or not, has an asymptotic length of its own,
and each month meets the selectivity of its length. Each untagged fish stands for a hundred.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from support.noisy import mean_one

SELECTIVITY = {
    "flat": np.ones_like,
    "logistic": lambda length: 1 / (1 + np.exp(-(length - 65) / 6)),
    "dome": lambda length: 0.15 + 0.85 * np.exp(-(((length - 55) / 15) ** 2) / 2),
}
MONTH, STANDS_FOR, SPIN_UP = 1 / 12, 100, 14


@dataclass(frozen=True)
class Growing:
    selectivity: str = "logistic"
    M: float = 0.3
    F: float = 0.4
    linf: float = 150
    k: float = 0.25
    length_cv: float = 0.1
    years: int = 6
    tagging_years: int = 4
    tagged: int = 1500
    tagging_months: tuple = (0, 1, 2)
    reporting: float = 0.8
    measured: int = 2000
    catch_cv: float = 0.05
    recruits: int = 20_000
    remeasured: bool = True
    """Whether a fish may be in a length sample twice. If not, the samples are multinomial."""
    release_sd: float = 0.0
    count_sd: float = 0.0
    """The log sd of reporting between years of release, and between the counts of each."""

    def length(self, size, age):
        return size * (1 - np.exp(-self.k * age))

    def run(self, seed):
        """Tables: `releases`, `recaptures`, `totals`, `samples`, `otoliths` and the `truth`."""
        random = np.random.default_rng(seed)
        luck = np.random.default_rng([seed, 1])
        reporting = self.reporting * mean_one(luck, self.release_sd, self.tagging_years)
        born, size, tag = np.empty(0), np.empty(0), np.empty(0, dtype=int)
        parts = {
            name: []
            for name in ("releases", "recaptures", "totals", "samples", "otoliths", "truth")
        }
        for year in range(2001 - SPIN_UP, 2001 + self.years):
            count = int(self.recruits * random.lognormal(0, 0.5))
            born, tag = (
                np.append(born, np.full(count, year - 1)),
                np.append(tag, np.zeros(count, int)),
            )
            size = np.append(size, self.linf * random.normal(1, self.length_cv, count))
            full_F, catch = self.F * random.lognormal(0, 0.15), []
            start = np.bincount((year - born[tag == 0]).astype(int), minlength=60)
            exposure, deaths = np.zeros(60), np.zeros(60)
            # Before the study, a year passes in two steps.
            for month, months in [(0, 6), (6, 6)] if year < 2001 else [(m, 1) for m in range(12)]:
                now = year + month * MONTH
                if 0 <= year - 2001 < self.tagging_years and month in self.tagging_months:
                    born, size, tag = self._tag(random, now, born, size, tag, parts["releases"])
                F = full_F * SELECTIVITY[self.selectivity](
                    self.length(size, now + months / 24 - born)
                )
                lasts = random.exponential(1 / (F + self.M))
                dies = lasts < months * MONTH
                caught = dies & (random.random(len(F)) < F / (F + self.M))
                if year >= 2001:
                    age, wild = (year - born).astype(int), tag == 0
                    at_risk = np.minimum(lasts, MONTH) * wild
                    exposure += np.bincount(age, at_risk, 60)
                    deaths += np.bincount(age, at_risk * F, 60)
                    when = now + lasts[caught]
                    length = self.length(size[caught], when - born[caught])
                    catch.append(
                        pd.DataFrame(
                            {"tag": tag[caught], "when": when, "length": length, "age": age[caught]}
                        )
                    )
                born, size, tag = born[~dies], size[~dies], tag[~dies]
            if year >= 2001:
                rates = reporting * mean_one(luck, self.count_sd, self.tagging_years)
                self._record(random, year, pd.concat(catch), rates, parts)
                truth = {
                    "age": range(60),
                    "abundance": STANDS_FOR * start,
                    "F": deaths / (exposure + 1e-9),
                }
                parts["truth"].append(
                    pd.DataFrame(truth).assign(time=year, cohort=lambda t: t.time - t.age)
                )
        return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}

    def _tag(self, random, now, born, size, tag, releases):
        """Taggers take fish at random. Each tagged fish is a twin of an untagged one."""
        count, done = self.tagged // len(self.tagging_months), sum(map(len, releases))
        chosen = random.choice(np.flatnonzero(tag == 0), count)
        numbers = done + 1 + np.arange(count)
        length = self.length(size[chosen], now - born[chosen])
        releases.append(
            pd.DataFrame(
                {"tag": numbers, "date": _dates(np.full(count, now)), "length": length.round(1)}
            )
        )
        return np.append(born, born[chosen]), np.append(size, size[chosen]), np.append(tag, numbers)

    def _record(self, random, year, catch, reporting, parts):
        wild, tags = catch[catch["tag"] == 0], catch[catch["tag"] > 0]
        each_year = self.tagged - self.tagged % len(self.tagging_months)
        back = tags[random.random(len(tags)) < reporting[(tags["tag"] - 1) // each_year]]
        length = (back["length"] + random.normal(0, 1, len(back))).round(1)
        parts["recaptures"].append(
            pd.DataFrame(
                {"tag": back["tag"], "date": _dates(back["when"].to_numpy()), "length": length}
            )
        )
        error = STANDS_FOR * random.lognormal(0, self.catch_cv)
        weight = 2e-5 * np.sum(wild["length"] ** 3)
        parts["totals"].append(
            pd.DataFrame({"time": [year], "catch": len(wild) * error, "weight": weight * error})
        )
        measured = self.measured if self.remeasured else min(self.measured, len(wild))
        sample = wild.sample(measured, replace=self.remeasured, random_state=random)
        sample = sample.assign(time=year)
        parts["samples"].append(sample[["time", "length"]].round(1))
        parts["otoliths"].append(
            sample[["time", "length", "age"]].assign(timing=sample["when"] % 1).head(150)
        )


def _dates(years):
    first = (
        (np.floor(years + 1e-9).astype(int) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    )
    return first + np.floor(365 * ((years + 1e-9) % 1)).astype("timedelta64[D]")
