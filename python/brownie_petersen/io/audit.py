"""Releases and returns with an account of every record that was set aside."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, require_choice, warn
from brownie_petersen.basics.printing import Described, Facts, counted
from brownie_petersen.io import watching
from brownie_petersen.io.spreading import REGION, spread
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.matching import as_seen, pooled_by, with_recapture_keys
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.study import Study
from brownie_petersen.tables.cells import is_missing
from brownie_petersen.tables.identifiers import is_unknown
from brownie_petersen.tables.keys import OUTCOME_KEYS, RELEASE_KEYS
from brownie_petersen.tables.reading import READING, ReadOptions, read_rows
from brownie_petersen.tables.rows import Array, Rows, sum_by

UNDATED, UNLOCATED, TOO_EARLY = "undated", "unlocated", "recaptured before release"
UNMATCHED, ORPHANED = "unmatched", "its release was set aside"
_COUNT = {"releases": "released", "returns": "returned"}


@dataclass(frozen=True, repr=False, eq=False)
class Reconciled(Described):
    """Tidy tables, and the records that are not in them.

    For releases and for returns, the fish read equal those in the table plus those in the audit.

    Attributes
    ----------
    releases, returns
        Tables for a `Study`.
    double_tags
        Recaptures of double-tagged fish, where the tags left are known for only some of them.
    audit
        One row for each record set aside: `table`, `row`, `record`, `fish` and `reason`.
    step
        The length of a period in years.
    recapture_lengths
        With `bin_width`, the fish that were measured at recapture too.
    """

    __module__ = "brownie_petersen.io"
    releases: pd.DataFrame
    returns: pd.DataFrame
    double_tags: pd.DataFrame | None
    audit: pd.DataFrame
    step: float
    _watched_to: float | None = None
    recapture_lengths: pd.DataFrame | None = None

    def study(self, **others: Any) -> Study:
        """A `Study` of these tables.

        From per-fish records, it follows fish of every age to the last period with any recapture,
        even one set aside. Give `last_time` if returns were watched for longer.

        Parameters
        ----------
        **others
            Any other arguments of `Study`, such as `catch` or `reporting`.

        Returns
        -------
        Study
        """
        own = {
            name: getattr(self, name)
            for name in ("releases", "returns", "double_tags", "recapture_lengths")
        }
        if self._watched_to is not None:  # fish of every age were watched for until then
            asked = others.get("last_time")
            end = (
                self._watched_to
                if asked is None
                else arguments.number("last_time", asked, -math.inf)
            )
            returns, releases = _as_rows(self.returns), _as_rows(self.releases)
            own["returns"] = watching.with_last_period(
                returns, releases, Grid(self.step), end
            ).to_frame()
        # Our own sums hold no totals, whatever their labels and however they add up.
        reading = {name: others[name] for name in READING if name in others}
        options = replace(ReadOptions(**reading), skip_totals=False)
        given: dict[str, Any] = {
            name: read_rows(table, TABLES[name].schema, options)
            for name, table in own.items()
            if table is not None
        }
        given["ages_from_lengths"] = self.releases.attrs.get("ages_from_lengths")
        given["max_liberty"] = self.returns.attrs.get("max_liberty")
        given["step"] = self.step
        return Study(**given | others)

    _heading = "Reconciled records"

    def _facts(self) -> Facts:
        facts = []
        for table, count in _COUNT.items():
            used = getattr(self, table)[count].sum()
            aside = self.audit[self.audit["table"] == table].groupby("reason")["fish"].sum()
            facts.append(
                (table, f"{counted(used + aside.sum(), 'fish', 'fish')} read, {used:,.10g} used")
            )
            facts += [("", f"{fish:,.10g} set aside: {reason}") for reason, fish in aside.items()]
        return facts


def _as_rows(table: pd.DataFrame) -> Rows:
    return Rows({name: table[name].to_numpy() for name in table.columns})


class Ledger:
    """Rows of one table, each either still in use or set aside for its first reason."""

    def __init__(self, rows: Rows, table: str) -> None:
        self.rows, self.table = rows, table
        self.in_use = np.ones(len(rows), dtype=bool)
        self._aside: list[tuple[Array, str]] = []

    def set_aside(self, which: Array, reason: str) -> None:
        self._aside.append((np.flatnonzero(which & self.in_use), reason))
        self.in_use &= ~which

    def audit(self) -> pd.DataFrame:
        at = np.concatenate([np.empty(0, dtype=int), *(rows for rows, _ in self._aside)])
        rows = self.rows.take(at)
        records = rows["tag"] if "tag" in rows else [rows.describe(row) for row in range(len(rows))]
        fish = np.nan_to_num(rows.get(_COUNT[self.table], 1.0))
        reasons = [reason for rows, reason in self._aside for _ in rows]
        listing = {"row": rows.source, "record": records, "fish": fish, "reason": reasons}
        return pd.DataFrame({"table": self.table, **listing})


def with_blank_regions(releases: Rows, returns: Rows) -> Iterator[Rows]:
    """NA must not become a region, nor may "unknown" become a place that fish move to."""
    means_blank = is_unknown if REGION in returns else is_missing
    for rows in (releases, returns):
        for key in rows.present(("release_region", REGION)):
            blanks = list(filter(means_blank, pd.unique(rows[key])))
            rows = rows.assign(**{key: np.where(np.isin(rows[key], blanks), "", rows[key])})
        yield rows


@dataclass(frozen=True)
class Gaps:
    """The user's choice for recaptures with no usable date, and for those with no region."""

    undated: str | None
    unlocated: str | None

    def __post_init__(self) -> None:
        for name, choice in vars(self).items():
            if choice is not None:
                require_choice(name, choice, ("drop", "spread"))

    def set_aside(self, returned: Ledger) -> None:
        returns = returned.rows
        for name, lacking, fault, spread_over in (
            (UNDATED, np.isnan(returns["period"]), "cannot be dated", "periods like the dated"),
            (UNLOCATED, returns.get(REGION, "any") == "",
             "cannot be placed in a region (it is blank, NA or unknown)", "regions like the other"),
        ):  # fmt: skip
            lacking = lacking & returned.in_use & (returns["returned"] > 0)
            if lacking.any() and getattr(self, name) is None:
                raise DataError(
                    f"{counted(returns['returned'][lacking].sum(), 'recapture')} {fault}, the "
                    f"first in {returns.locate(lacking.argmax())}. Dropping them lowers the "
                    f"reporting rate, so say what to do: {name}='drop' counts them as never "
                    f"returned, and {name}='spread' shares them over {spread_over} returns of "
                    "their release."
                )
            if getattr(self, name) != "spread":
                returned.set_aside(lacking, name)
        if self.undated != "spread":
            returned.set_aside(returns["period"] < 0, TOO_EARLY)


def reconcile(
    released: Ledger,
    returned: Ledger,
    watched: Rows,
    grid: Grid,
    gaps: Gaps,
    double_tags: pd.DataFrame | None = None,
    divide: Callable[[Rows, Rows], tuple[Rows, Rows]] | None = None,
) -> Reconciled:
    """Pool what is in use. Returns have `release`, a row of the releases, and `period` or NaN.

    `watched` has the `recapture_time`, and any `recapture_age`, of returns in use or not.
    `divide` may share the releases in use and their returns among more rows.
    """
    gaps.set_aside(returned)
    if not released.in_use.any():
        raise DataError(
            f"No release can be used:\n{released.audit().head().to_string(index=False)}"
        )

    tagged = released.rows.select((*RELEASE_KEYS, "timing_sd", "bin_width", "released")).take(
        released.in_use
    )
    are_records = "tag" in released.rows
    last_time, last_age = (
        watching.last_watched(tagged, watched, axis, grid.step) for axis in ("time", "age")
    )
    returns = returned.rows.take(returned.in_use)
    returns = returns.assign(release=(np.cumsum(released.in_use) - 1)[returns["release"]])
    if divide:
        tagged, returns = divide(tagged, returns)
    # Unaged fish keep their lengths, and their timing, on which the age at a length depends.
    by_length = "release_length" in tagged and not tagged.present(("cohort", "release_age"))
    spare = () if by_length else ("release_length", "bin_width", "timing")
    keys = [key for key in tagged.present(RELEASE_KEYS) if key not in spare]
    releases, _ = pooled_by(tagged.select(c for c in tagged if c not in spare[:2]), keys)
    returns = returns.assign(release=releases.find(tagged.take(returns["release"]), keys))
    table = with_recapture_keys(_outcomes(returns, releases, grid), releases.select(keys), grid)
    table = table.select(column for column in table if column not in ("release", "period"))
    if not are_records:
        table = watching.with_last_period(table, releases, grid, last_time, last_age)

    audit = pd.concat([released.audit(), returned.audit()], ignore_index=True)
    if len(audit):
        reasons = audit.groupby(["table", "reason"]).agg(
            count=("row", "size"), first=("record", "first")
        )
        parts = [
            f"{n:,} in {name} ({reason}; first: {first})"
            for (name, reason), n, first in reasons.itertuples()
        ]
        warn(f"Records were set aside: {', '.join(parts)}. The result's audit lists them all.")
    return Reconciled(
        releases.to_frame(),
        table.to_frame(),
        double_tags,
        audit,
        grid.step,
        last_time if are_records else None,
    )


def _outcomes(returns: Rows, releases: Rows, grid: Grid) -> Rows:
    """One row for each outcome. Raised returns keep the number of tags really seen."""

    def summed(counts: Array) -> Rows:
        rows = spread(returns.select(OUTCOME_KEYS).assign(returned=counts), releases, grid)
        pooled, level = rows.unique(OUTCOME_KEYS)
        return pooled.assign(returned=sum_by(level, rows["returned"], len(pooled)))

    pooled = summed(returns["returned"])
    if not len(pooled):  # a study needs one row, even if no tag came back
        return Rows({"release": np.arange(1), "period": np.zeros(1), "returned": np.zeros(1)})
    if "raised_by" not in returns:
        return pooled
    seen = summed(as_seen(returns))["returned"]
    row = returns.find(pooled, returns.present(OUTCOME_KEYS))
    stated = np.append(returns["raised_by"], np.nan)[row]
    factor = np.maximum(pooled["returned"] / np.where(seen > 0, seen, np.nan), 1)
    return pooled.assign(raised_by=np.where(seen > 0, factor, stated))
