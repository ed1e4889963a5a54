"""Tables of counts in which some rows lack a key or a date."""

from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.ageing.assignment import from_lengths
from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.io import audit
from brownie_petersen.observations.returns import Returns
from brownie_petersen.observations.returns.raising import with_factors
from brownie_petersen.study import rules
from brownie_petersen.study.conditions import Releases
from brownie_petersen.study.grid import exact_step
from brownie_petersen.study.matching import require_release_keys
from brownie_petersen.study.validation import canonical, grid_of
from brownie_petersen.tables.keys import RELEASE_KEYS
from brownie_petersen.tables.reading import TableSource, read_options, read_rows
from brownie_petersen.tables.rows import Rows, is_blank

_RETURNS = replace(Returns.schema, optional=f"{Returns.schema.optional} period_at_liberty")


def read_counts(
    releases: TableSource,
    returns: TableSource,
    *,
    step: float = 1.0,
    undated: str | None = None,
    unlocated: str | None = None,
    **reading: Any,
) -> audit.Reconciled:
    """Read tables of counts that `Study` would refuse, and account for each row set aside.

    A release with a blank key is set aside with its returns. So is a return with no release.

    Parameters
    ----------
    releases, returns
        As in `Study`. In place of a time or age, returns may have `period_at_liberty`, which
        is 1 in the period of release.
    step
        The length of a period in years.
    undated, unlocated
        "drop" or "spread": what to do with returns that have no period, and with those that have
        no region. See `read_records`.
    **reading
        `columns`, `decimal` and `encoding`, as in `Study`.

    Returns
    -------
    Reconciled
        The tables, and an `audit` of the rows set aside. Its `study()` makes the `Study`.
    """
    gaps = audit.Gaps(undated, unlocated)
    options, faults = read_options("read_counts", reading), Faults()
    given, schemas = {}, (Releases.schema, _RETURNS)
    tables = read_rows(releases, schemas[0], options), read_rows(returns, schemas[1], options)
    for rows, schema in zip(audit.with_blank_regions(*tables), schemas, strict=True):
        rows = rules.without_empty_columns(rows, [schema.required])
        if any(name.endswith("_until") for name in rows):
            raise DataError(f"{schema.name} has a plus label or span. Give such tables to Study.")
        faults.add_rows(
            rows, np.isnan(rows[schema.required]), f"{schema.required} is blank. Fill it in."
        )
        given[schema.name] = rows
    grid = grid_of(given, exact_step(step))
    tagged, found = canonical(given, grid, faults).values()
    tagged, found = (grid.complete(rows, "release_", faults) for rows in (tagged, found))
    if len(found.present(("recapture_age", "recapture_time"))) == 2:
        found = grid.complete(found, "recapture_", faults)
    found = with_factors(found, faults)
    faults.raise_any()
    if "release_time" not in tagged:
        raise DataError("releases: give release_time, or both cohort and release_age.")

    released = audit.Ledger(tagged, "releases")
    keys = [key for key in found.present(RELEASE_KEYS) if key != "timing"]
    for key in tagged.present(("release_age", *RELEASE_KEYS)):
        released.set_aside(is_blank(tagged[key]), f"no {key}")
    distinct, _ = tagged.unique(key for key in RELEASE_KEYS if key != "timing")
    require_release_keys(found.select(keys), distinct)
    release = tagged.find(found, keys)

    own = tagged.take(release)
    period = _periods(found, own, grid.step)
    returned = audit.Ledger(found.assign(release=release, period=period), "returns")
    returned.set_aside(release < 0, audit.UNMATCHED)
    returned.set_aside(~released.in_use[release], audit.ORPHANED)
    # As in a study, a 0 that belongs to no release does not show that anything was watched.
    watched = {}
    for axis in ("time", "age"):
        of_release = own.get(f"release_{axis}", np.nan) + period * grid.step
        stated = np.where(found["returned"] > 0, found.get(f"recapture_{axis}", np.nan), np.nan)
        watched[f"recapture_{axis}"] = grid.snap(axis, np.where(release < 0, stated, of_release))
    reconciled = audit.reconcile(released, returned, found.assign(**watched), grid, gaps)
    if any(getattr(table, "attrs", {}).get("ages_from_lengths") for table in (releases, returns)):
        from_lengths(reconciled.releases)
    if (longest := getattr(returns, "attrs", {}).get("max_liberty")) is not None:
        reconciled.returns.attrs["max_liberty"] = longest
    return reconciled


def _periods(returns: Rows, their_releases: Rows, step: float) -> Any:
    if "period_at_liberty" in returns:
        periods = returns["period_at_liberty"]
        if (periods % 1 > 0).any() or (periods == 0).any():
            raise DataError(
                "returns: period_at_liberty must count 1, 2, 3, ... from the release period."
            )
        return periods - 1
    for axis in ("time", "age"):
        if f"recapture_{axis}" in returns and f"release_{axis}" in their_releases:
            return np.round(
                (returns[f"recapture_{axis}"] - their_releases[f"release_{axis}"]) / step
            )
    raise DataError("returns: add a column recapture_time, recapture_age or period_at_liberty.")
