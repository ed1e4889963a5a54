"""Every way in which a tag can come back, and how many did."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults, refuse_rows
from brownie_petersen.basics.printing import counted
from brownie_petersen.basics.rows import Array, Rows, stack, sum_by
from brownie_petersen.layout.population import Population
from brownie_petersen.layout.reporting import Reporting
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.layout.tags import Tags
from brownie_petersen.study.matching import OUTCOME_KEYS, too_many_returns, with_recapture_keys
from brownie_petersen.study.tidy import place_in

NO_SHEDDING = (
    "a double-tagged fish came back with one tag, but the model has no shedding. Give "
    "Model(shedding=) or Model(retention=) a value or bp.Estimate()."
)


def lay_out_outcomes(
    resolver: Resolver, population: Population, tags: Tags, reporting: Reporting
) -> tuple[dict[str, Any], Rows, Rows]:
    """The Stan data, the possible outcomes with `returned`, and the releases with `dispersion`."""
    tidy, model, releases = resolver.tidy, resolver.model, tags.releases
    outcomes = _all_outcomes(resolver, population, tags)
    returns = _without_silent(resolver, reporting)
    keys = returns.present(OUTCOME_KEYS)
    coded = [
        rows.assign(tags_left=np.nan_to_num(rows.get("tags_left", 0.0)))
        for rows in (outcomes, returns)
    ]
    outcome_of_return = coded[0].find(coded[1], keys)
    outcomes = outcomes.assign(
        returned=sum_by(outcome_of_return, returns["returned"], len(outcomes))
    )

    faults, possible = Faults(), np.ones(len(outcomes), dtype=bool)
    for impossible, cure in _impossible(resolver, outcomes, releases, reporting):
        faults.add_rows(returns, (possible & impossible)[outcome_of_return], cure)
        possible &= ~impossible
    faults.raise_any()
    outcomes = outcomes.take(possible)

    returned = sum_by(outcomes["release"], outcomes["returned"], len(releases))
    if model.returns_error == "multinomial":
        refuse_rows(
            releases,
            returned > releases["released"] * (1 + 1e-12),
            lambda row: too_many_returns(returned[row], releases["released"][row]),
        )
    dispersion = resolver.estimated("dispersion", model.dispersion, releases).refs
    plain = resolver.pool.known(dispersion) == 1
    if plain.any() and not plain.all():
        raise DataError("dispersion must be 1 for every release or for none. Write 1.001 for 1.")

    left, is_double = outcomes.get("tags_left", np.nan), outcomes.get("tags", 1) == 2
    n_rate = len(population.cells) + tags.data["n_unmixed"]
    data = {
        "n_outcome": len(outcomes),
        "e1_spell": outcomes["e1_spell"],
        "e2_spell": outcomes["e2_spell"],
        "times_e1": np.select([~is_double, left == 2], [1.0, 0.0], 2.0),
        "times_e2": np.select([~is_double, left == 2, left == 1], [0.0, 1.0, -2.0], -1.0),
        "rate_of_outcome": outcomes["rate"] + n_rate * (outcomes["fate"] == "released"),
        "reported_of_outcome": outcomes["reported"],
        "n_release": len(releases),
        "released": releases["released"],
        **returns_in_fit(outcomes, np.ones(len(outcomes), dtype=bool), len(releases)),
        "cells_are_independent": int(model.returns_error == "negative-binomial"),
        "is_dispersed": int(not plain.all()),
        "dispersion_at": dispersion,
    }
    labelled = with_recapture_keys(outcomes.select(keys), releases, tidy.grid)
    labelled = labelled.assign(cell=outcomes["cell"], returned=outcomes["returned"])
    return data, labelled, releases.assign(returned=returned, dispersion=dispersion)


def returns_in_fit(outcomes: Rows, in_fit: Array, n_release: int) -> dict[str, Any]:
    """The Stan data for these outcomes. Returns in any others count as never returned."""
    release, each = outcomes["release"], np.arange(n_release + 1)
    seen = np.flatnonzero(in_fit & (outcomes["returned"] > 0))
    return {
        "n_in_fit": int(in_fit.sum()),
        "outcome_in_fit": np.flatnonzero(in_fit),
        "outcome_end": np.searchsorted(release[in_fit], each),
        "n_seen": len(seen),
        "returned": outcomes["returned"][seen],
        "outcome_of_seen": seen,
        "release_of_seen": release[seen],
        "seen_end": np.searchsorted(release[seen], each),
    }


def _all_outcomes(resolver: Resolver, population: Population, tags: Tags) -> Rows:
    """Each period of each release, split as finely as the returns are, sorted by release."""
    tidy = resolver.tidy
    periods = tags.periods.take(tags.periods["at_home"] | (tags.periods["period"] > 0))
    outcomes = periods.rename({"region": "recapture_region"}).cross("fate", tidy.fates)
    channel = tidy.channels.find(outcomes, tidy.channels.present(("cell", "tag_type", "fate")))
    fishery = np.full(len(outcomes), len(population.no_share))
    outcomes = outcomes.assign(reported=channel)
    if "fishery" in tidy.returns:
        outcomes = outcomes.cross("fishery", population.fisheries)
        fishery = place_in(population.fisheries, outcomes["fishery"])
    outcomes = outcomes.assign(reported=outcomes["reported"] + fishery * len(tidy.channels))
    if "tags_left" in tidy.returns:
        unrecorded = np.isnan(tidy.returns["tags_left"]) & (tidy.returns["returned"] > 0)
        split = outcomes.get("tags", 1) == 2
        split &= ~np.isin(outcomes["release"], tidy.returns["release"][unrecorded])
        outcomes = stack(
            [outcomes.take(~split), outcomes.take(split).cross("tags_left", [1.0, 2.0])]
        )
    return outcomes.unique(OUTCOME_KEYS)[0]


def _without_silent(resolver: Resolver, reporting: Reporting) -> Rows:
    """The returns above zero, less those of fisheries whose reporting is taken as zero."""
    returns = resolver.tidy.returns
    returns = returns.take(returns["returned"] > 0)
    for fishery in reporting.silent_fisheries:
        stray = returns.get("fishery", "") == fishery
        if stray.any():
            resolver.cautions.append(
                f"The fishery '{fishery}' has a reporting rate of 0, so its "
                f"{counted(returns['returned'][stray].sum(), 'return')} count as never returned."
            )
        returns = returns.take(~stray)
    return returns


def _impossible(
    resolver: Resolver, outcomes: Rows, releases: Rows, reporting: Reporting
) -> list[tuple[Array, str]]:
    """Outcomes that the fixed values rule out, each with what to say if tags came back."""
    retention, shedding, survival = (
        resolver.pool.known(releases[name])[outcomes["release"]]
        for name in ("retention", "shedding", "tag_survival")
    )
    came_back = "tags came back where {} zero. Correct the row or that value."
    return [
        (
            ~outcomes["is_reached"],
            "tags came back from a region that the open moves cannot reach so soon. Correct the "
            "row, or allow the move.",
        ),
        (
            np.where(outcomes["fate"] == "kept", outcomes["no_kept"], outcomes["no_released"]),
            came_back.format("the fishing rate or effort is"),
        ),
        (
            reporting.is_zero[outcomes["reported"]],
            came_back.format("the reporting rate or the fishery's share is"),
        ),
        (retention * survival == 0, came_back.format("retention or tag_survival is")),
        ((outcomes.get("tags_left", 0) == 1) & (retention == 1) & (shedding == 0), NO_SHEDDING),
    ]
