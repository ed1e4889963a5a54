"""The table of returns: its rules, and which of its rows count."""

from typing import ClassVar

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.observations.returns import raising
from brownie_petersen.study import matching
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import BEYOND, StudyTable
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import KEYS, RECAPTURE_LABELS, RELEASE_KEYS, as_cell
from brownie_petersen.tables.rows import Array, Rows, sum_by
from brownie_petersen.tables.schema import COUNT_WORDS, Schema, bare_names


class ReturnsTable(StudyTable):
    keys = " ".join((*RELEASE_KEYS, "recapture_age", "recapture_time", *RECAPTURE_LABELS))
    aliases: ClassVar = bare_names("recapture") | {"returned": COUNT_WORDS}
    schema = Schema(
        "returns",
        "returned",
        f"{keys} raised_by raw_returned bin_width",
        aliases,
        summed="returned",
    )
    file_names, amounts, holds_fish = ("return", "recaptures", "recoveries"), ("returned",), True
    may_be_blank = ("tags_left", "timing", "returned", "raised_by", "raw_returned")
    may_be_plus, unsummable, shows_fishing = ("recapture_age", "recapture_time"), (), True

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        releases = draft.valid["releases"]
        rows = raising.with_factors(rows, draft.faults)
        draft.cautions += [raising.UNKNOWN_FACTOR] * (draft.adjusted and "raised_by" not in rows)
        returns = matching.link_returns(rows, releases, draft.grid, draft.faults)
        matching.require_enough_released(returns, releases, draft.adjusted, draft.faults)
        if draft.has_regions and "release_region" not in releases:
            raise DataError(
                "returns has recapture_region, so releases needs release_region. Add it, or remove "
                "recapture_region for a model with no regions."
            )
        return returns

    @classmethod
    def watched(cls, rows: Rows, draft: Draft) -> Rows:
        linked = rows.take(rows["release"] >= 0)  # only zeros and blanks are not
        return matching.with_recapture_keys(linked, draft.valid["releases"], draft.grid)

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows:
        returns, grid, releases = cls.watched(rows, draft), draft.grid, draft.kept["releases"]
        beyond = draft.horizon.is_beyond(returns, "recapture_")
        beyond |= returns["period"] * grid.step > draft.horizon.max_liberty + grid.tolerance
        lost = beyond & (returns["returned"] > 0)
        draft.without(returns, lost, f"{BEYOND}, so counted as never returned")
        kept = releases.find(draft.valid["releases"], releases.present(RELEASE_KEYS))
        returns = returns.assign(release=kept[returns["release"]])
        returns = returns.take(~beyond & (returns["release"] >= 0))
        if draft.has_regions:
            returns = _before_moving(returns, draft)
        return matching.pool_returns(returns, releases, grid)

    @classmethod
    def facts_if_absent(cls, tidy: Tidy) -> Facts:
        return cls.facts(tidy.returns, tidy) if tidy.releases else []

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        returned, released = rows["returned"].sum(), tidy.releases["released"].sum()
        return [("Returns", f"{counted(returned, 'tag')} ({returned / released:.1%})")]


def _before_moving(returns: Rows, draft: Draft) -> Rows:
    """Fish move only between periods, so any caught in the period of release are still at home."""
    home, region = returns["release_region"], returns["recapture_region"]
    early = (returns["period"] == 0) & (region != home)
    at_home = returns.assign(recapture_region=np.where(early, home, region))
    closed = early & _is_closed(at_home.rename(as_cell("recapture")), draft.valid)
    if count := returns["returned"][closed].sum():
        draft.cautions.append(
            f"{counted(count, 'tag')} released where the catch or effort is zero came back from "
            "another region in the period of release. Fish move only between periods, so these "
            "count as never returned; a shorter step would use them."
        )
        reason = "left a closed region in the period of release, so counted as never returned"
        draft.without(returns, closed & (returns["returned"] > 0), reason)
    if count := returns["returned"][early & ~closed].sum():
        draft.cautions.append(
            f"{counted(count, 'tag')} came back from another region in the period of release. "
            "Fish move only between periods, so these count in their region of release. They "
            "affect F only if mixing is 0; a shorter step would use them."
        )
    return at_home.assign(returned=np.where(closed, 0, returns["returned"]))


def _is_closed(cells: Rows, tables: dict[str, Rows]) -> Array:
    """Whether the catch or effort in each of `cells` is given as zero."""
    closed = np.zeros(len(cells), dtype=bool)
    for name in {"catch", "effort"} & set(tables):
        keys = cells.present(tables[name].present(KEYS))
        levels, level = tables[name].unique(keys)
        totals = np.append(sum_by(level, tables[name][name], len(levels)), np.nan)
        closed |= totals[levels.find(cells, keys)] == 0
    return closed
