"""Tuna programmes with the noise of real returns, simulated fish by fish.

It shares no code with the package. Each school lives in continuous time until it dies or is caught.
Each tag is then reported with a chance that its release, and the period, may raise or lower.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd


def mean_one(random, log_sd, shape=None):
    return random.lognormal(-(log_sd**2) / 2, log_sd, shape)


@dataclass(frozen=True)
class Noisy:
    """With no `cohorts`, there are no ages and no catch. Times and ages count periods."""

    M: float = 1.6
    F: float = 0.5
    step: float = 0.25
    cohorts: int = 0
    releases: int = 16
    released: int = 10_000
    watched: int = 6
    """The periods after the last release, or the last of each cohort."""
    reporting: float = 0.25
    unmixed_sd: float = 0.5
    """The log sd of F* over F in the period of release."""
    release_sd: float = 0.0
    count_sd: float = 0.0
    odd_releases: int = 0
    """So many releases return a tenth as many tags as the rest."""
    school: int = 1
    catch_cv: float = 0.2

    def run(self, seed):
        """Tables of `releases`, `returns` and `catch`, and the `truth` in each cell."""
        random, cohorts = np.random.default_rng(seed), max(self.cohorts, 1)
        each = self.releases // cohorts
        F = self.F * mean_one(random, 0.25, (cohorts, each + self.watched))
        factors = mean_one(random, self.release_sd, self.releases)
        factors[random.choice(self.releases, self.odd_releases, replace=False)] /= 10
        releases, returns = [], []
        for number, factor in enumerate(factors):
            cohort, first = divmod(number, each)
            fish = int(self.released * mean_one(random, 0.5))
            keys = self._keys(cohort, first, "release_")
            releases.append(keys | {"released": fish})
            counts = self._returns(fish, F[cohort, first:], factor, random)
            for later, count in enumerate(counts):
                returns.append(
                    keys | self._keys(cohort, first + later, "recapture_") | {"returned": count}
                )
        return pd.DataFrame(releases), pd.DataFrame(returns), *self._population(F, random)

    def _keys(self, cohort, period, event=""):
        if not self.cohorts:
            return {f"{event}time": 2000 + period * self.step}
        return {"cohort": 2000 + cohort * self.step, f"{event}age": (1 + period) * self.step}

    def _returns(self, fish, F, factor, random):
        sizes = 1 + random.poisson(self.school - 1, fish)
        school = np.repeat(np.arange(fish), sizes)[:fish]
        at_large, counts = np.ones(school[-1] + 1, dtype=bool), []
        for liberty, rate in enumerate(F):
            rate *= mean_one(random, self.unmixed_sd) if liberty == 0 else 1
            hooked = random.exponential(1 / rate, len(at_large))
            dies = random.exponential(1 / self.M, len(at_large))
            caught = at_large & (hooked < np.minimum(dies, self.step))
            at_large &= np.minimum(hooked, dies) > self.step
            chance = self.reporting * factor * mean_one(random, self.count_sd)
            counts.append(int(np.sum(random.random(caught[school].sum()) < chance)))
        return counts

    def _population(self, F, random):
        """A stock of millions follows its expected course."""
        rows, log_sd = [], np.sqrt(np.log1p(self.catch_cv**2))
        for cohort, rates in enumerate(F):
            alive = 1e8 * random.lognormal(0, 0.4)
            for period, rate in enumerate(rates):
                dying = alive * (1 - np.exp(-(rate + self.M) * self.step))
                catch = dying * rate / (rate + self.M) * mean_one(random, log_sd)
                rows.append(
                    self._keys(cohort, period) | {"F": rate, "abundance": alive, "catch": catch}
                )
                alive -= dying
        table = pd.DataFrame(rows)
        catch = table.drop(columns=["F", "abundance"]) if self.cohorts else None
        return catch, table.drop(columns="catch")
