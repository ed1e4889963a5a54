"""The reporting rate in each cell, tag type, fate and fishery."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.population import Population, cell_keys
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Estimate
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows


@dataclass(frozen=True)
class Reporting:
    data: dict[str, Any]
    rates: Rows
    """Each reporting cell in each fishery that is open there, with `cell` and `ref`."""
    keys: list[str]
    is_zero: Array
    """For each entry of the Stan program's `delta_lambda`."""
    silent_fisheries: list[str]
    """Those that fish, and are taken to report nothing."""


def lay_out_reporting(builder: Builder, population: Population) -> Reporting:
    tidy, fisheries = builder.tidy, population.fisheries
    cells, (each, is_open) = (
        tidy.reporting_cells,
        tidy.needs_reporting(fisheries, population.closed),
    )
    share = each["cell"]
    if fisheries:
        share = population.by_fishery(each, share, len(population.cells))
    is_open = is_open & ~population.no_share.ravel()[share]
    rates = each.assign(owner=population.cells["owner"][each["cell"]]).take(is_open)
    resolved = builder.estimated("reporting", _reporting_setting(builder), rates)
    refs = builder.values.fix(0.0, len(each))
    refs[is_open] = resolved.refs

    shape, silent = (len(population.no_share), len(cells)), []
    is_zero, is_open = (builder.values.known(refs) == 0).reshape(shape), is_open.reshape(shape)
    if len(fisheries) > 1:
        keys = cell_keys(tidy) + [key for key in resolved.keys if key in ("tag_type", "fate")]
        shown, limits = np.flatnonzero(is_open.any(axis=0)), QUANTITIES["reporting"]
        at = population.by_fishery(cells, shown, len(cells))
        if not builder.has_platoons:
            builder.report(
                "reporting_weighted", cells.take(shown), keys, "delta_lambda", at, limits
            )
        silent = np.compress(is_open.any(axis=1) & is_zero.all(axis=1), fisheries).tolist()
    data = {
        "n_reporting_cell": len(cells),
        "share_of_reporting_cell": Index(share),
        "reporting_at": Refs(refs),
    }
    is_zero = np.append(is_zero, is_zero.all(axis=0))
    return Reporting(data, rates.assign(ref=resolved.refs), resolved.keys, is_zero, silent)


def _reporting_setting(builder: Builder) -> Any:
    tidy, setting = builder.tidy, builder.model.reporting
    if setting is not None:
        if tidy.get("reporting") is not None:
            builder.notes.append("The model's reporting takes the place of the study's table.")
        return setting
    if tidy.get("reporting") is not None:
        return tidy.get("reporting")
    if evidence := tidy.evidence_of("reporting"):
        return Estimate(evidence[0].present(KEYS))
    if not len(tidy.releases):
        return 1.0
    raise DataError(
        "The reporting rate is not given, and is never taken as 1 unless you say so. Give "
        "Model(reporting=) a number or a prior such as bp.Beta(mean=0.8, sd=0.05), or give the "
        "study a reporting or seeding table."
    )
