"""Tagging programmes simulated fish by fish, with the faults of real ones.

It shares no code with the package. Each fish lives in continuous time: it is tagged on a day,
meets the hazards of each period in turn, and may be caught and reported.
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Programme:
    """Ages count periods. A fishery has its region, its share of F there, and its reporting."""

    M: float = 0.3
    F: float = 0.3
    step: float = 1.0
    cohorts: int = 3
    release_ages: int = 3
    last_age: int = 6
    released: int = 1000
    fisheries: dict = field(default_factory=lambda: {"all": (0, 1.0, 0.7)})
    movement: float = 0.15
    school: int = 1
    """The mean number of fish that stay together, and so are caught together."""
    tagger_survival: tuple = (1.0,)
    """Fish are dealt to taggers at random, whatever their schools."""
    year_round: bool = False
    unmixed: tuple = ()
    """F on tagged fish over F on the rest, in their first periods at large."""
    catch_cv: float = 0.2
    common_catch_error: float = 0.0

    @property
    def regions(self):
        return 1 + max(region for region, _, _ in self.fisheries.values())

    def run(self, seed):
        """Tables of each `fish` and of the `catch`, and the `truth` in each cell."""
        random = np.random.default_rng(seed)
        shape = (self.cohorts, self.last_age + 1, self.regions)
        F = self.F * random.lognormal(0, 0.25, shape)
        events = product(range(self.cohorts), range(1, self.release_ages + 1), range(self.regions))
        fish = pd.concat([self._release(*event, F, random) for event in events], ignore_index=True)
        return fish, *self._population(F, random)

    def _release(self, cohort, first_age, home, F, random):
        sizes = 1 + random.poisson(self.school - 1, self.released)
        school = np.repeat(np.arange(self.released), sizes)[: self.released]
        count = school[-1] + 1
        tagged = first_age + random.random(count) * self.year_round
        region, at_large = np.full(count, home), np.ones(count, dtype=bool)
        caught, fishery = np.full(count, np.nan), np.full(count, "", dtype=object)
        for liberty, age in enumerate(range(first_age, self.last_age + 1)):
            rate = F[cohort, age, region] * (*self.unmixed, *[1] * self.last_age)[liberty]
            start = np.maximum(tagged, age)
            hooked = start + random.exponential(1 / (rate * self.step))
            dies = start + random.exponential(1 / (self.M * self.step), count)
            for at in np.flatnonzero(at_large & (hooked < np.minimum(dies, age + 1))):
                caught[at], fishery[at] = hooked[at], self._fishery_in(region[at], random)
            at_large &= np.minimum(hooked, dies) > age + 1
            moves = at_large & (random.random(count) < self.movement)
            region = np.where(moves, (region + 1) % self.regions, region)
        tagger = random.integers(len(self.tagger_survival), size=self.released)
        reporting = [self.fisheries[name][2] if name else 0 for name in fishery[school]]
        seen = random.random(self.released) < np.take(self.tagger_survival, tagger) * reporting
        return pd.DataFrame(
            {
                "cohort": 2000 + cohort * self.step,
                "tagged_at": tagged[school] * self.step,
                "release_age": first_age * self.step,
                "release_region": f"R{home}",
                "group": [f"T{one}" for one in tagger],
                "caught_at": np.where(seen, caught[school], np.nan) * self.step,
                "recapture_age": np.where(seen, np.floor(caught[school]), np.nan) * self.step,
                "recapture_region": [f"R{one}" for one in region[school]],
                "fishery": fishery[school],
            }
        )

    def _fishery_in(self, region, random):
        left = random.random()
        for name, (home, share, _) in self.fisheries.items():
            left -= share * (home == region)
            if left < 0:
                return name
        raise ValueError("The shares of a region must add up to 1.")

    def _population(self, F, random):
        """A stock of millions follows its expected course."""
        catch, truth = [], []
        common, log_sd = (
            random.lognormal(0, self.common_catch_error),
            np.sqrt(np.log1p(self.catch_cv**2)),
        )
        for cohort in range(self.cohorts):
            alive = 1e7 * random.lognormal(0, 0.4, self.regions)
            for age in range(1, self.last_age + 1):
                fishing = F[cohort, age]
                dying = 1 - np.exp(-(fishing + self.M) * self.step)
                cell = {"cohort": 2000 + cohort * self.step, "age": age * self.step}
                for at in range(self.regions):
                    rates = {"M": self.M, "F": fishing[at], "abundance": alive[at]}
                    truth.append(cell | {"region": f"R{at}"} | rates)
                for name, (at, share, _) in self.fisheries.items():
                    taken = alive[at] * dying[at] * share * fishing[at] / (fishing[at] + self.M)
                    recorded = taken * common * random.lognormal(-(log_sd**2) / 2, log_sd)
                    catch.append(cell | {"region": f"R{at}", "fishery": name, "catch": recorded})
                alive = alive * (1 - dying)
                alive = alive * (1 - self.movement) + np.roll(alive, 1) * self.movement
        return pd.DataFrame(catch), pd.DataFrame(truth)
