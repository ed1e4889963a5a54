"""The model by length of docs/lengths.md as plain loops, with one dict for each kind of thing.

`value(name, **keys)` gives each parameter. Nothing else comes from the package.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product
from math import ceil, erfc, exp, floor, hypot, lgamma, log, sqrt

from scipy import stats


def below(x, mean, sd):
    return erfc((mean - x) / sd / sqrt(2)) / 2


def spread_over(count):
    """The platoons' offsets and shares, and the sd within one."""
    within = 1.08 / sqrt(count)
    steps = [2 * within * (nth - (count - 1) / 2) for nth in range(count)]
    heights = [exp(-(step**2) / (2 * (1 - within**2))) for step in steps]
    shares = [height / sum(heights) for height in heights]
    scale = sqrt((1 - within**2) / sum(p * x**2 for p, x in zip(shares, steps, strict=True)))
    return [scale * step for step in steps], shares, within


@dataclass(eq=False)
class Plain:
    """Yearly steps. Fishery "a" is logistic, and "b" double normal."""

    value: object
    times: range
    ages: range
    regions: tuple
    edges: list
    parts: dict
    """Into how many stages each age's year is cut."""
    platoons: int = 3

    def __post_init__(self):
        self.offsets, self.shares, self.within = spread_over(self.platoons)
        self.chance, self.F = cache(self._chance), cache(self._F)
        self.N = self._population()

    def curve(self, age):
        return self.value("linf") * (1 - exp(-self.value("k") * (age - self.value("a0"))))

    def _chance(self, lower, upper, age, platoon, timing, timing_sd):
        early, late, cv = (
            self.curve(age + timing - timing_sd),
            self.curve(age + timing + timing_sd),
            self.value("length_cv"),
        )
        size, middle = 1 + cv * self.offsets[platoon], (early + late) / 2
        sd = hypot(self.within * cv * middle, size * (late - early) / 2)
        return below(upper, size * middle, sd) - below(lower, size * middle, sd)

    def selectivity(self, fishery, x):
        def part(name):
            return self.value(f"selectivity_{name}", fishery=fishery)

        if fishery == "a":
            return 1 / (1 + 19 ** ((part("half") - x) / part("width")))
        if x < part("peak"):
            return exp(-(((x - part("peak")) / part("rise")) ** 2) / 2)
        return part("level") + (1 - part("level")) * exp(
            -(((x - part("peak")) / part("fall")) ** 2) / 2
        )

    def selected(self, fishery, age, platoon, stage):
        """For each bin, the share of fish that are in it and selected. The ends hold the tails."""
        count, open_edges = self.parts[age], [-1e6, *self.edges[1:-1], 1e6]
        return [
            self.chance(lower, upper, age, platoon, (stage + 0.5) / count, 1 / count / sqrt(12))
            * self.selectivity(fishery, edge + (self.edges[1] - self.edges[0]) / 2)
            for edge, (lower, upper) in zip(self.edges, pairwise(open_edges), strict=False)
        ]

    def _F(self, fishery, time, region, age, platoon, entered=0):
        count = self.parts[age]
        weights = [
            exp(-max(stage / count, entered) / 2) - exp(-max((stage + 1) / count, entered) / 2)
            for stage in range(count)
        ]
        mean = sum(
            w * sum(self.selected(fishery, age, platoon, at)) for at, w in enumerate(weights)
        )
        return (
            self.value("F_reference", time=time, region=region, fishery=fishery)
            * mean
            / sum(weights)
        )

    def Z(self, time, region, age, platoon):
        return self.value("M", age=age) + sum(self.F(k, time, region, age, platoon) for k in "ab")

    def _population(self):
        N, first, oldest = defaultdict(float), self.times[0], self.ages[-1]
        for region, platoon in product(self.regions, range(self.platoons)):
            left = self.shares[platoon]
            for age in self.ages:
                survival = exp(-self.Z(first, region, age, platoon))
                N[first, region, age, platoon] = (
                    self.value("recruitment", cohort=first - age, region=region)
                    * left
                    / (1 - survival * exp(-1e-6) if age == oldest else 1)
                )
                left *= survival
        for time, region, platoon in product(self.times[1:], self.regions, range(self.platoons)):
            recruits = self.value("recruitment", cohort=time - self.ages[0], region=region)
            N[time, region, self.ages[0], platoon] = recruits * self.shares[platoon]
            for source, age in product(self.regions, self.ages):
                N[time, region, min(age + 1, oldest), platoon] += (
                    N[time - 1, source, age, platoon]
                    * exp(-self.Z(time - 1, source, age, platoon))
                    * self.value("movement", region=source, to_region=region)
                )
        return N

    def kinds(self):
        return product(self.ages, range(self.platoons))

    def catch(self, fishery, time, region):
        total = 0
        for age, platoon in self.kinds():
            Z, F = self.Z(time, region, age, platoon), self.F(fishery, time, region, age, platoon)
            total += self.N[time, region, age, platoon] * F / Z * (1 - exp(-Z))
        return total

    def catch_at_length(self, fishery, time, region):
        caught = [0.0] * (len(self.edges) - 1)
        full = self.value("F_reference", time=time, region=region, fishery=fishery)
        for age, platoon in self.kinds():
            Z, count = self.Z(time, region, age, platoon), self.parts[age]
            for stage in range(count):
                at_risk = (exp(-Z * stage / count) - exp(-Z * (stage + 1) / count)) / Z
                for at, share in enumerate(self.selected(fishery, age, platoon, stage)):
                    caught[at] += self.N[time, region, age, platoon] * full * at_risk * share
        return caught

    def ages_given(self, lower, upper, time, region, timing, timing_sd=0):
        weights = {
            (age, platoon): self.N[time, region, age, platoon]
            * exp(-self.Z(time, region, age, platoon) * timing)
            * (self.chance(lower, upper, age, platoon, timing, timing_sd) + 1e-13)
            for age, platoon in self.kinds()
        }
        return {kind: weight / sum(weights.values()) for kind, weight in weights.items()}

    def return_chances(self, release):
        """{(time, region, fishery): chance}, with one period to mix."""
        start, home, timing = (release[key] for key in ("release_time", "release_region", "timing"))
        lengths = release["release_length"], release["release_length"] + release["bin_width"]
        ratio, found = (
            self.value("F_unmixed_ratio", **release, time=start, region=home),
            defaultdict(float),
        )
        for (age, platoon), share in self.ages_given(*lengths, start, home, timing).items():
            alive = {home: share * self.value("retention")}
            for time in range(start, self.times[-1] + 1):
                now, moved = min(age + time - start, self.ages[-1]), defaultdict(float)
                entered, times = (timing, ratio) if time == start else (0, 1)
                for region, fish in alive.items():
                    F = {k: times * self.F(k, time, region, now, platoon, entered) for k in "ab"}
                    hazard = sum(F.values()) + self.value("M", age=now) + self.value("shedding")
                    survival = exp(-hazard * (1 - entered))
                    for k in "ab":
                        found[time, region, k] += (
                            fish
                            * F[k]
                            / hazard
                            * (1 - survival)
                            * self.value("reporting", fishery=k)
                        )
                    for other in self.regions:
                        moved[other] += (
                            fish * survival * self.value("movement", region=region, to_region=other)
                        )
                alive = moved
        return found

    def recapture_length(self, fish, release):
        lengths = release["release_length"], release["release_length"] + release["bin_width"]
        kinds = self.ages_given(
            *lengths, release["release_time"], release["release_region"], release["timing"]
        )
        mean = 1 / sum(p / self.curve(age + release["timing"]) for (age, _), p in kinds.items())
        linf, k = self.value("linf"), self.value("k")
        return fish["release_length"] / mean * (linf - (linf - mean) * exp(-k * fish["liberty"]))


def parts_of_each_age(curve, cv, ages, bin_width):
    def spread(age):
        return max(cv * (curve(age) + curve(age + 1)) / 2, bin_width / 2)

    return {age: min(ceil((curve(age + 1) - curve(age)) / (1.5 * spread(age))), 6) for age in ages}


def edges_for(curve, cv, ages, lengths, bin_width):
    ends = [curve(ages[0]) * (1 - 3 * cv), curve(ages[-1] + 1) * (1 + 3 * cv), *lengths]
    return [
        bin_width * n for n in range(floor(min(ends) / bin_width), floor(max(ends) / bin_width) + 2)
    ]


def sample_log_likelihood(counts, shares, concentration):
    return stats.dirichlet_multinomial.logpmf(
        counts, [concentration * p for p in shares], sum(counts)
    )


def multinomial_log_likelihood(counts, shares):
    terms = (y * log(p) - lgamma(y + 1) for y, p in zip(counts, shares, strict=True))
    return lgamma(sum(counts) + 1) + sum(terms)
