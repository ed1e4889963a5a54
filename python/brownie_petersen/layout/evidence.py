"""Seeding trials and double-tag records, tied to the values that they inform."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import listed
from brownie_petersen.basics.rows import CELL_KEYS, KEYS, Array, Rows, sum_by
from brownie_petersen.layout.outcomes import NO_SHEDDING
from brownie_petersen.layout.reporting import Reporting
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.study.coverage import covers, require_labels

_NONE, _NO_REFS = np.empty(0), np.empty(0, dtype=int)


def lay_out_seeding(resolver: Resolver, reporting: Reporting) -> tuple[dict[str, Any], Rows]:
    """The Stan data, and the trials that inform an estimated rate, each with its `ref`."""
    trials = Rows({"seeded": _NONE, "reported": _NONE, "ref": _NO_REFS})
    if (seeding := resolver.tidy.seeding) is not None:
        require_labels(seeding, {key: labels for key, labels in resolver.labels.items() if labels})
        seeding = seeding.take(seeding["seeded"] > 0)
        seeding = seeding.assign(ref=_informed_rates(resolver, seeding, reporting))
        trials = seeding.take(seeding["ref"] >= 0)
        if idle := [seeding.locate(row) for row in np.flatnonzero(seeding["ref"] < 0)]:
            resolver.cautions.append(
                f"These trials inform no estimated reporting rate and are left out: {listed(idle)}."
            )
    variation = resolver.estimated(
        "seeding_variation", resolver.model.seeding_variation, trials
    ).refs
    known = resolver.pool.known(variation)
    if (known == 1).any() or 0 < np.sum(known == 0) < len(known):
        raise DataError("seeding_variation must be below 1, and 0 for every trial or for none.")
    data = {
        "n_trial": len(trials),
        "seeded": trials["seeded"],
        "seeds_reported": trials["reported"],
        "trial_reporting_at": trials["ref"],
        "trials_vary": int((known != 0).any()),
        "seeding_variation_at": variation,
    }
    return data, trials.assign(variation=variation)


def _informed_rates(resolver: Resolver, seeding: Rows, reporting: Reporting) -> Array:
    """For each trial, the one estimated rate that it covers, or -1 if it covers none."""
    varies_by = set(reporting.keys)
    if varies_by & set(CELL_KEYS):
        varies_by |= set(CELL_KEYS)
    keys = [key for key in seeding.present(KEYS) if key in varies_by and key in reporting.rates]
    rates, _ = reporting.rates.unique([*keys, "ref"])
    rates = rates.take(resolver.matters(rates["ref"]))
    covered = [np.unique(rates["ref"][row]) for row in covers(seeding, rates, keys)]
    lacking = " and ".join(key for key in reporting.keys if key not in seeding)
    refuse_rows(
        seeding,
        np.array([len(refs) > 1 for refs in covered], dtype=bool),
        f"this trial covers several estimated reporting rates. Give seeding the column {lacking}.",
    )
    return np.array([refs[0] if len(refs) else -1 for refs in covered], dtype=int)


def lay_out_double_tags(resolver: Resolver, records: Rows | None) -> tuple[dict[str, Any], Rows]:
    """The Stan data, and the records pooled by time at liberty, with `fish` and `both_tags`."""
    pooled = Rows(
        {
            "liberty": _NONE,
            "fish": _NONE,
            "both_tags": _NONE,
            "retention": _NO_REFS,
            "shedding": _NO_REFS,
        }
    )
    if records is not None:
        records = records.take(records["fish"] > 0)
        retention, shedding = (resolver.pool.known(records[n]) for n in ("retention", "shedding"))
        never_shed = (retention == 1) & ((shedding == 0) | (records["liberty"] == 0))
        refuse_rows(
            records,
            never_shed & (records["tags_left"] == 1),
            lambda row: NO_SHEDDING if shedding[row] == 0 else
            "a tag was lost with no time at liberty. Set Model(retention=bp.Estimate()).",
        )  # fmt: skip
        informative = resolver.matters(records["retention"]) | resolver.matters(records["shedding"])
        if not informative.any():
            resolver.cautions.append(
                "The double_tags table is left out, since retention and shedding are fixed. To use "
                "it, set them to bp.Estimate()."
            )
        records = records.take(~never_shed & informative)
        pooled, level = records.unique(("group", "tag_type", "liberty"))
        pooled = pooled.select(set(pooled) - {"tags_left"}).assign(
            fish=sum_by(level, records["fish"], len(pooled)),
            both_tags=sum_by(level, records["fish"] * (records["tags_left"] == 2), len(pooled)),
        )
    data = {
        "n_double": len(pooled),
        "liberty": pooled["liberty"],
        "double_tagged": pooled["fish"],
        "with_both_tags": pooled["both_tags"],
        "double_retention_at": pooled["retention"],
        "double_shedding_at": pooled["shedding"],
    }
    return data, pooled
