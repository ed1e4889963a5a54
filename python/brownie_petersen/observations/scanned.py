"""Fish that were examined for tags. The tags found in them are among the returns."""

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import StudyTable
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES, CELL_IDENTITY, CELL_KEYS, KEYS, as_cell
from brownie_petersen.tables.rows import Rows, sum_by
from brownie_petersen.tables.schema import COUNT_WORDS, Schema


class Scanned(StudyTable):
    keys = " ".join((*CELL_KEYS, *AXES, "fishery", "tag_type", "length"))
    schema = Schema(
        "scanned", "scanned", keys, {"scanned": f"{COUNT_WORDS} examined sampled"}, "scanned"
    )
    file_names, amounts, unsummable = ("fish scanned",), ("scanned", "length"), ()
    holds_fish = sets_horizon = shows_abundance = True

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        rows, releases = draft.grid.complete(rows, "", draft.faults), draft.valid["releases"]
        for key, needed in (("age", "cohort"), ("length", "release_length"), ("tag_type",) * 2):
            if key in rows and needed not in releases:
                raise DataError(
                    f"scanned is by {key}, but the releases are not. Remove that column."
                )
        if "time" not in rows:
            raise DataError("scanned: give time, or two of cohort, age and time.")
        if ("fishery" in rows) != ("fishery" in draft.valid["returns"]):
            raise DataError(
                "Give fishery to both scanned and returns, or to neither, so that it is clear "
                "which tags were found by scanning."
            )
        if draft.has_regions and "region" not in rows:
            raise DataError("scanned: the study has regions, so add the column region.")
        return draft.with_known_regions(rows)

    @classmethod
    def watched(cls, rows: Rows, draft: Draft) -> Rows:
        return rows.take(rows["scanned"] > 0)

    @classmethod
    def placed(cls, rows: Rows, draft: Draft, tidy: Tidy) -> Rows:
        rows = draft.without(rows, tidy.cell_of(rows) < 0, "no tagged fish was there to be found")
        if "length" in rows:
            rows = rows.assign(length=draft.grid.binned(rows["length"]))
        pooled, level = rows.unique(KEYS)
        pooled = pooled.assign(scanned=sum_by(level, rows["scanned"], len(pooled)))
        if not np.any(pooled["scanned"]):
            raise DataError(
                "scanned has no fish from a cohort and period in which tags were at large."
            )
        pooled = pooled.take(pooled["scanned"] > 0)
        found = tidy.returns.rename(as_cell("recapture"))
        keys = pooled.present(found.present((*CELL_IDENTITY, "fishery")))
        places, place = pooled.unique(keys)
        at = places.find(found, keys)
        tags = sum_by(at[at >= 0], found["returned"][at >= 0], len(places))
        too_many = tags > sum_by(place, pooled["scanned"], len(places))
        refuse_rows(
            places, too_many, "more tags were found than fish scanned. Are the fish in thousands?"
        )
        return pooled

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        return [
            (
                "Scanned",
                f"{counted(rows['scanned'].sum(), 'fish', 'fish')} in {counted(len(rows), 'cell')}",
            )
        ]
