"""The model's quantities: their ranges, default priors and meanings."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from brownie_petersen.model.priors import Beta, Gamma, LogNormal, Normal, Prior


@dataclass(frozen=True)
class Quantity:
    meaning: str
    unit: str
    prior: Prior
    low: float = 0.0
    high: float = math.inf
    link: Literal["softplus", "exp", "none"] = "softplus"
    """Unless there is an upper limit, which calls for the logistic link."""
    bend: float = 1.0
    """Where the softplus link turns from exponential to linear; per period for a rate."""
    shares_mean: bool = False
    """Whether the default prior's mean is itself estimated, in common for all levels."""
    is_variance: bool = False
    """Whether it sets a scatter, and not a mean."""
    edges: tuple[float, float] = (-math.inf, math.inf)
    """Values at which a search takes it to have reached its limits, if it cannot go all the way."""


PER_YEAR = "per year"
_ANY_PROBABILITY = Beta(mean=0.5, n=2)
_ANY_SPREAD = Gamma(mean=0.4, shape=2)


def _probability(meaning: str) -> Quantity:
    return Quantity(meaning, "", _ANY_PROBABILITY, high=1)


def _fishing(meaning: str, shape: float) -> Quantity:
    return Quantity(meaning, PER_YEAR, Gamma(mean=0.3, shape=shape), shares_mean=True)


def _loss(meaning: str, prior: Prior) -> Quantity:
    return Quantity(meaning, PER_YEAR, prior, bend=0.05)


def _spread(meaning: str, prior: Prior = _ANY_SPREAD) -> Quantity:
    """A CV or a log sd."""
    return Quantity(meaning, "", prior, bend=0.2, is_variance=True, edges=(0.003, 100))


QUANTITIES = {
    # With a fixed mean, the priors of many levels would add up, and pull a low M upwards.
    "M": replace(_loss("natural mortality", Gamma(mean=0.75, shape=3)), shares_mean=True),
    "F": _fishing("fishing mortality", 1.2),
    "F_released": _fishing("catch-and-release rate", 1.2),
    "F_unmixed": _fishing("fishing mortality before mixing", 1),
    "F_released_unmixed": _fishing("catch-and-release rate before mixing", 1),
    "reporting": _probability("reporting rate"),
    "retention": _probability("tags kept just after tagging"),
    "shedding": _loss("continuous tag shedding", Gamma(mean=0.2, shape=1)),
    "tag_survival": _probability("survival of tagging"),
    "tag_mortality": _loss("lasting tag mortality", Gamma(mean=0.2, shape=1)),
    "release_mortality": _probability("death after catch and release"),
    "dispersion": Quantity(
        "variance of returns over multinomial",
        "",
        LogNormal(median=1, log_sd=1.5),
        1,
        bend=2,
        is_variance=True,
        edges=(1.0001, 2e4),
    ),
    "release_cv": _spread("CV of the factor on a release's returns"),
    "returns_cv": _spread("CV of each count of returns, beyond dispersion"),
    "split_cv": _spread("CV of the split of returns among lengths and unmixed fisheries"),
    "seeding_variation": Quantity(
        "variation between seeding trials",
        "",
        Beta(mean=0.2, n=5),
        high=1,
        is_variance=True,
        edges=(1e-6, 0.9999),
    ),
    "catch_cv": _spread("CV of the catch", LogNormal(median=0.25, log_sd=0.5)),
    "catch_bias": Quantity(
        "recorded catch over true catch", "", LogNormal(median=1, log_sd=0.15), link="exp"
    ),
    "shares": _probability("share of F"),
    "movement": _probability("chance of moving in one period"),
    "abundance": Quantity("abundance", "fish", LogNormal(median=1e6, log_sd=3), link="exp"),
    "survival": _probability("share of fish that survive a period"),
    "recovery": _probability("share of tagged fish caught in a period and reported"),
    "index_catchability": Quantity(
        "index over abundance", "", LogNormal(median=1, log_sd=5), link="exp"
    ),
    "index_cv": _spread("CV of an index", LogNormal(median=0.3, log_sd=0.7)),
    "recruitment": Quantity("recruitment", "fish", LogNormal(median=1e6, log_sd=3), link="exp"),
    "length_cv": Quantity("CV of length at age", "", LogNormal(median=0.1, log_sd=0.5), link="exp"),
    "effective_size": Quantity(
        "most fish that a length sample is worth",
        "fish",
        LogNormal(median=200, log_sd=2),
        link="exp",
        is_variance=True,
        edges=(1e-3, 1e8),
    ),
    "growth_error": Quantity(
        "error of a recapture length", "", LogNormal(median=3, log_sd=1.5), link="exp"
    ),
}
NOISE = ("dispersion", "release_cv", "returns_cv")
"""The ways in which returns vary beyond the multinomial."""

# The parts from which structured quantities are built.
SHARED_MEAN = Quantity("mean of the prior", PER_YEAR, LogNormal(median=0.3, log_sd=1.5), link="exp")
SPREAD = replace(_spread("standard deviation between levels"), edges=(0, 100))
DEVIATE = Quantity("standardised deviate", "", Normal(0, 1), low=-math.inf, link="none")
SELECTIVITY = Quantity("selectivity", "", LogNormal(median=1, log_sd=1.5), link="exp")
RATIO = Quantity("ratio to the mixed rate", "", LogNormal(median=1, log_sd=1.5), link="exp")
SHARE_ODDS = Quantity(
    "odds against the largest fishery", "", LogNormal(median=1, log_sd=2), link="exp"
)
CATCHABILITY = Quantity(
    "catchability", "per unit of effort", LogNormal(median=0.3, log_sd=2), link="exp"
)
MOVEMENT_ODDS = Quantity(
    "odds of a move against staying", "", LogNormal(median=0.2, log_sd=2), link="exp"
)

MULTIPLIER = Quantity("multiplier", "", LogNormal(median=1, log_sd=1.5), link="exp")
DECAY = Quantity("decay of the ratio", PER_YEAR, LogNormal(median=3, log_sd=1), link="exp")

_DERIVED = {
    "movement_rate": "rate of moving to a neighbour",
    "diffusion": "diffusion",
    "advection_x": "advection along x",
    "advection_y": "advection along y",
    "exploitation": "share of fish caught in a period",
    "F_adjusted": "fishing mortality, with deaths after release",
    "biomass": "biomass",
    "release_factor": "factor on a release's returns",
    "selectivity": "selectivity",
    "F_reference": "fishing mortality where selectivity is 1",
    "F_mean": "mean of the prior on F",
    "M_mean": "mean of the prior on M",
    "F_unmixed_mean": "mean of the prior on F before mixing",
    "F_unmixed_ratio": "F before mixing, over F",
    "F_reference_mean": "mean of the prior on F where selectivity is 1",
    "selectivity_half": "length or age at 50% selectivity",
    "selectivity_width": "distance from 50% to 95% selectivity",
    "recruitment_median": "median recruitment",
    "recruitment_sd": "standard deviation of log recruitment",
    "reporting_weighted": "reporting rate over all fisheries",
}
_OPTIONS = {
    "mixing": "mixing of tagged fish",
    "fishing": "fishing",
    "weights": "weights",
    "returns_error": "distribution of returns",
    "release_error": "distribution of the releases' factors",
    "catch_error": "distribution of catch",
    "growth": "growth curve",
    "first_age": "age at recruitment",
    "plus_age": "first age of the plus group",
    "births": "part of the year gone by at birth",
    "platoons": "growth groups in each cohort",
    "length_weight": "weight from length, as a and b in a × length^b",
}


def meaning_of(name: str) -> str:
    """A reported name or setting in words, with a capital; the name itself if it has none."""
    words = QUANTITIES[name].meaning if name in QUANTITIES else (_DERIVED | _OPTIONS).get(name)
    return words[0].upper() + words[1:] if words else name
