"""What `stan/plain.stan` does not hold is refused, by name."""

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.values import Parameters
from brownie_petersen.layout.layout import Layout
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import NOISE, QUANTITIES
from brownie_petersen.model.rate_table import Table
from brownie_petersen.model.structures import Estimate

_TABLES = ("releases", "returns", "catch", "reporting", "seeding", "double_tags")
_QUANTITIES = (
    "M",
    "F",
    "abundance",
    "reporting",
    "retention",
    "shedding",
    "catch_cv",
    "catch_bias",
)
_OPTIONS = ("mixing", "release_unit", "quasi_likelihood", "variances")
# The program takes these priors as data. Every other one is written in it.
_FAMILIES = {"reporting": "beta", "retention": "beta", "shedding": "gamma"}


def require_plain(layout: Layout) -> None:
    beyond = _of_study(layout) + _of_model(layout)
    if beyond:
        raise DataError(
            f"The plain program does not hold {'; '.join(dict.fromkeys(beyond))}. Leave that out "
            "and write it into a copy of the program, or use the default program."
        )


def _of_study(layout: Layout) -> list[str]:
    tidy, data = layout.tidy, layout.data
    columns = {
        "a study with no releases": not len(tidy.releases),
        "release_length": tidy.by_length,
        "recapture_region": bool(tidy.regions),
        "fishery": data["n_fishery"] > 1 or data["F_is_by_fishery"],
        "the fate 'released'": "released" in tidy.fates,
        "the releases' timing": tidy.releases.get("timing", 0.0).any(),
        "tagged_before": data.get("has_rereleases"),
        "raised_by": data["is_raised"],
    }
    tables = [f"the {name} table" for name in tidy.tables if name not in _TABLES]
    return [name for name, is_there in columns.items() if is_there] + tables


def _of_model(layout: Layout) -> list[str]:
    beyond = []
    for name, setting in layout.model._stated().items():
        if name not in (*_QUANTITIES, *NOISE, *_OPTIONS):
            beyond.append(f"the setting {name}")
        elif not (
            isinstance(setting, int | float | str | Table | Prior) or type(setting) is Estimate
        ):
            beyond.append(f"{name} as a {type(setting).__name__}")
    beyond += [f"the prior {g.prior} on {g.name}" for g in layout.groups if _has_other_prior(g)]

    noise, mixing = layout.returns.noise, layout.returns.mixing.of_release
    if noise.is_quasi.any():
        beyond.append("a fixed dispersion on sparse returns, unless quasi_likelihood is 'never'")
    is_poisson = layout.returns.values.known(noise.settings["dispersion"]) == 1
    if (is_poisson[noise.events.cells["event"]] & ~noise.has_cv).any() and noise.has_cv.any():
        beyond.append("a returns_cv with no dispersion, where tags take time to mix")
    if noise.has_factor.any() and not noise.has_factor.all():
        beyond.append("a release_cv that is 0 for only some releases")
    if (mixing != mixing[noise.events.rows["first"]][noise.events.of_release]).any():
        beyond.append("mixing that differs within a release event")
    return beyond


def _has_other_prior(group: Parameters) -> bool:
    if group.role != "stated" or group.name not in (*_QUANTITIES, *NOISE):
        return False
    if group.name in _FAMILIES:
        return group.prior._density.family != _FAMILIES[group.name]
    default = QUANTITIES[group.name]
    return default.shares_mean or group.name == "abundance" or group.prior != default.prior
