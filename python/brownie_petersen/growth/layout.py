"""The data of `growth.stan`, and the names of its results."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from brownie_petersen.dynamics.indexes import Refs
from brownie_petersen.dynamics.values import Parameters, Values
from brownie_petersen.layout.base import BaseLayout, base_fields
from brownie_petersen.model.priors import Beta, Gamma, LogNormal, Normal, Prior
from brownie_petersen.model.quantities import Quantity
from brownie_petersen.tables.rows import ONE_ROW, Array, Rows


def _positive(median: float, log_sd: float) -> Quantity:
    return Quantity("", "", LogNormal(median=median, log_sd=log_sd), link="exp")


def _spread(mean: float) -> Quantity:
    return Quantity("", "", Gamma(mean=mean, shape=2), bend=mean / 5)


def _free(prior: Prior) -> Quantity:
    return Quantity("", "", prior, low=-math.inf, link="none")


# In the order of `parameter_at`, each with the value that turns it off. Lengths are shares of the
# mean release length.
_PARAMETERS = {
    "linf": (_positive(0.3, 1.5), math.nan),  # sampled as a year's growth
    "k": (_positive(0.3, 1), math.nan),
    "k1": (_positive(0.3, 1), 1.0),
    "alpha": (_positive(2, 0.7), 1.0),
    "beta": (_positive(10, 0.7), 1.0),
    "a0": (_free(Normal(0, 2)), 0.0),
    "variability": (_spread(0.3), 0.0),
    "error": (_spread(0.04), math.nan),
    "bias": (_free(Normal(0, 0.05)), 0.0),
    "outliers": (Quantity("", "", Beta(mean=0.04, n=40), high=1), 0.0),
    "length_cv": (_spread(0.1), 0.0),
    "season_amplitude": (_free(Normal(0, 1)), 0.0),
    "season_peak": (_free(Normal(0, 1)), 0.0),
}
_ESTIMATES = ("growth_small", "growth_large", "linf", "k1", "k", *list(_PARAMETERS)[3:])
BOUNDS = {
    **dict.fromkeys(
        ("growth_small", "growth_large", "a0", "bias", "season_peak"), (-math.inf, math.inf)
    ),
    **dict.fromkeys(("outliers", "season_amplitude"), (0.0, 1.0)),
}


@dataclass(frozen=True)
class GrowthLayout(BaseLayout):
    names: list[str]
    """Of the reported values."""

    def reported(self, outputs: dict[str, Array], peak_near: float = 0.5) -> Array:
        """The season's peak is kept within half a year of `peak_near`."""
        found = dict(zip(_ESTIMATES, np.moveaxis(outputs["estimates"], -1, 0), strict=True))
        season = found["season_amplitude"] + 1j * found["season_peak"]
        turns = np.angle(season * np.exp(-2j * np.pi * peak_near)) / (2 * np.pi)
        found |= {
            "season_amplitude": np.abs(season),
            "season_peak": peak_near + turns,
            "k2": found["k"],
        }
        return np.stack([found[name] for name in self.names], axis=-1)

    def peak(self, outputs: dict[str, Array]) -> float:
        """The mean time of year of the fastest growth."""
        cosine, sine = outputs["estimates"].reshape(-1, len(_ESTIMATES))[:, -2:].mean(axis=0)
        return float(np.arctan2(sine, cosine) / (2 * np.pi) % 1)


def usual_lengths(fish: Rows) -> Array:
    return np.asarray(np.quantile(fish["release_length"], [0.1, 0.9], method="nearest"))


def lay_out_growth(
    fish: Rows, readings: Rows | None, wanted: Mapping[str, bool], lengths: Array, a0: float | None
) -> GrowthLayout:
    """`wanted` says whether to fit "log_k", "variability", "bias", "season" and "outliers"."""
    is_free = {"linf": True, "k": True, "error": True, **wanted}
    is_free |= dict.fromkeys(("k1", "alpha", "beta"), wanted["log_k"])
    is_free |= dict.fromkeys(("season_amplitude", "season_peak"), wanted["season"])
    is_free |= {"length_cv": readings is not None, "a0": readings is not None and a0 is None}
    values, one, refs = Values(1), ONE_ROW, []
    for name, (quantity, off) in _PARAMETERS.items():
        parameter = Parameters(name, quantity, one, quantity.prior, "default")
        fixed = a0 if name == "a0" and a0 is not None else off
        refs.append(values.estimate(parameter) if is_free[name] else values.fix(fixed))
    increment = fish["recapture_length"] - fish["release_length"]
    readings = readings or Rows(dict.fromkeys(("age", "length", "fish"), np.empty(0)))
    data = {
        "typical_length": float(fish["release_length"].mean()),
        "small_length": float(usual_lengths(fish)[0]),
        "reference_length": lengths,
        "is_log_k": int(wanted["log_k"]),
        "has_outliers": int(wanted["outliers"]),
        "parameter_at": Refs(np.concatenate(refs)),
        "n_fish": len(fish),
        **fish.select(("release_length", "release_time", "recapture_time")).columns,
        "increment": increment,
        "increment_range": float(np.ptp(increment)),
        "n_reading": len(readings),
        "age": readings["age"],
        "length_at_age": readings["length"],
        "fish_read": readings["fish"],
    }
    names = [name for name in _ESTIMATES if is_free.get(name, True)]
    return GrowthLayout(
        **base_fields("growth", values, data),
        names=["k2" if name == "k" and wanted["log_k"] else name for name in names],
    )
