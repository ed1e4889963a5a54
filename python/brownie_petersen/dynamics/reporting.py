"""The reporting rate in each cell, tag type, fate and fishery."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.packing import Packed
from brownie_petersen.dynamics.population import Population, cell_keys
from brownie_petersen.model.formula import Formula
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Estimate
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, stack


@dataclass(frozen=True)
class Reporting:
    data: dict[str, Any]
    rates: Rows
    """Each reporting cell in each fishery that is open there, with `cell` and `ref`."""
    keys: list[str]
    is_zero: Array
    """For each reporting cell in each fishery, then in all together; then for each scanned cell."""
    place: Array
    """The same, as entries of Stan's `delta_lambda` and of the scanned cells after it."""
    silent_fisheries: list[str]
    """Those that fish, and are taken to report nothing."""
    detection: Array
    """The ref of each scanned cell's rate. The scanned cells are in `rates` and `is_zero` too."""
    of_trials: Array | None
    """Under a formula, the ref of each seeding trial, since it predicts a rate for any."""


def lay_out_reporting(builder: Builder, population: Population, scanned_cells: Rows) -> Reporting:
    tidy, fisheries = builder.tidy, population.fisheries
    cells, (each, is_open) = (
        tidy.reporting_cells,
        tidy.needs_reporting(fisheries, population.closed),
    )
    share = each["cell"]
    if fisheries:
        share = population.by_fishery(each, share, len(population.cells))
    is_open = is_open & ~population.no_share.ravel()[share]
    is_open &= ~np.isin(each.get("fishery", ""), tidy.scanners) & (not tidy.only_scanned)
    rates = each.assign(cohort_number=population.cells["cohort_number"][each["cell"]]).take(is_open)
    rates = stack([rates, scanned_cells]) if rates and scanned_cells else scanned_cells or rates
    setting = _reporting_setting(builder)
    trials = tidy.get("seeding") if isinstance(setting, Formula) else None
    resolved = builder.estimated("reporting", setting, stack([rates, trials]) if trials else rates)
    refs = builder.values.fix(0.0, len(each))
    refs[is_open], detection, of_trials = np.split(resolved.refs, [is_open.sum(), len(rates)])

    shape, silent = (len(population.no_share), len(cells)), []
    is_zero, is_open = (builder.values.known(refs) == 0).reshape(shape), is_open.reshape(shape)
    packed = Packed.of(~is_zero, population.delta[share].reshape(shape), refs.reshape(shape))
    parts, columns = packed.source.shape
    totals, after = parts * columns + packed.column, (parts + 1) * columns
    place = np.concatenate([packed.place.ravel(), totals, after + np.arange(len(detection))])
    if len(fisheries) > 1:
        keys = cell_keys(tidy) + [key for key in resolved.keys if key in ("tag_type", "fate")]
        shown, limits = np.flatnonzero(is_open.any(axis=0)), QUANTITIES["reporting"]
        at = totals[shown]
        if not builder.has_platoons and builder.model.form == "rates":
            builder.report(
                "reporting_weighted", cells.take(shown), keys, "delta_lambda", at, limits
            )
        silent = np.compress(is_open.any(axis=1) & is_zero.all(axis=1), fisheries).tolist()
    data = {
        "n_reporting_cell": columns,
        "n_reporting_fishery": parts,
        "share_of_reporting_cell": Index(population.delta[share[packed.source.ravel()]]),
        "reporting_at": Refs(refs[packed.source.ravel()]),
    }
    is_zero = np.concatenate([*is_zero, is_zero.all(axis=0), builder.values.known(detection) == 0])
    rates = rates.assign(ref=resolved.refs[: len(rates)])
    return Reporting(
        data, rates, resolved.keys, is_zero, place, silent, detection, of_trials if trials else None
    )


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
    if not len(tidy.releases) or builder.model.form != "rates" or builder.model.given_recapture:
        return 1.0
    raise DataError(
        "The reporting rate is not given, and is never taken as 1 unless you say so. Give "
        "Model(reporting=) a number or a prior such as bp.Beta(mean=0.8, sd=0.05), or give the "
        "study a reporting or seeding table. If it is unknown, Model(form='survival-recovery') "
        "still gives survival."
    )
