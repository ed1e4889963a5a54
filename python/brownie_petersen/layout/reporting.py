"""The reporting rate in each cell, tag type, fate and fishery."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.rows import KEYS, Array, Rows
from brownie_petersen.layout.population import Population, cell_keys
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Estimate


@dataclass(frozen=True)
class Reporting:
    data: dict[str, Any]
    rates: Rows
    """Each channel in each fishery that is open there, with `ref`."""
    keys: list[str]
    is_zero: Array
    """For each entry of the Stan program's `reported`."""
    silent_fisheries: list[str]


def lay_out_reporting(resolver: Resolver, population: Population) -> Reporting:
    tidy, pool, fisheries = resolver.tidy, resolver.pool, population.fisheries
    channels, is_open = tidy.needs_reporting(fisheries)
    n_fishery, n_channel = len(population.no_share), len(tidy.channels)
    share = np.repeat(np.arange(n_fishery), n_channel) * len(population.cells) + channels["cell"]
    is_open = is_open & ~population.no_share.ravel()[share]
    rates = channels.assign(owner=population.cells["owner"][channels["cell"]]).take(is_open)
    resolved = resolver.estimated("reporting", _reporting_setting(resolver), rates)
    refs = pool.fix(0.0, len(channels))
    refs[is_open] = resolved.refs

    is_zero = (pool.known(refs) == 0).reshape(n_fishery, n_channel)
    if n_fishery > 1:
        keys = cell_keys(tidy)
        keys += [key for key in resolved.keys if key in ("tag_type", "fate", "region")]
        shown = np.asarray(is_open.reshape(is_zero.shape).any(axis=0))
        resolver.report(
            "reporting_weighted",
            tidy.channels.take(shown),
            keys,
            "reported",
            len(channels) + np.flatnonzero(shown),
            QUANTITIES["reporting"],
        )
    data = {"n_channel": n_channel, "share_of_channel": share, "reporting_at": refs}
    fished = np.asarray(is_open.reshape(is_zero.shape).any(axis=1))
    silent = [
        f for at, f in enumerate(fisheries) if fished[at] and is_zero[at].all() and n_fishery > 1
    ]
    is_zero = np.concatenate([is_zero.ravel(), is_zero.all(axis=0)])
    return Reporting(data, rates.assign(ref=resolved.refs), resolved.keys, is_zero, silent)


def _reporting_setting(resolver: Resolver) -> Any:
    tidy, setting = resolver.tidy, resolver.model.reporting
    if setting is not None:
        if tidy.reporting is not None:
            resolver.notes.append("The model's reporting takes the place of the study's table.")
        return setting
    if tidy.reporting is not None:
        return tidy.reporting
    if tidy.seeding is not None:
        return Estimate(tidy.seeding.present(KEYS))
    if not len(tidy.releases):
        return 1.0
    raise DataError(
        "The reporting rate is not given, and is never taken as 1 unless you say so. Give "
        "Model(reporting=) a number or a prior such as bp.Beta(mean=0.8, sd=0.05), or give the "
        "study a reporting or seeding table."
    )
