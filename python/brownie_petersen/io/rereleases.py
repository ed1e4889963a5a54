"""A fish that is let go with its tag on counts as returned, and then as a new release."""

import warnings

import numpy as np

from brownie_petersen.basics.errors import FitWarning
from brownie_petersen.io import tag_numbers
from brownie_petersen.study.grid import Grid
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.rows import Rows, stack

_WITH_TAG = ("released with tag", "let go with tag", "re-released", "rereleased")


def with_plain_fates(found: Rows) -> Rows:
    """The recaptures, with `keeps_tag` in place of a third fate."""
    keeps_tag = np.isin(list(map(fold, found.get("fate", ""))), list(map(fold, _WITH_TAG)))
    if not keeps_tag.any():
        return found
    return found.assign(fate=np.where(keeps_tag, "released", found["fate"]), keeps_tag=keeps_tag)


def with_rereleases(fish: Rows, found: Rows, by_length: bool) -> Rows:
    """The releases, then one more for each such recapture, with the row of its `first` release."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # the whole table is judged later
        first = tag_numbers.holders(*tag_numbers.numbered(fish, found))[0].max(axis=0)
    is_new = found["keeps_tag"] & (first >= 0)
    is_new &= found["recapture_date"] > fish["release_date"][first]
    found, first = found.take(is_new), first[is_new]
    again = fish.take(first).assign(
        first=first, tagged_before=1.0, release_date=found["recapture_date"]
    )
    if "recapture_region" in found:
        again = again.assign(release_region=found["recapture_region"])
    if by_length:
        again = again.assign(release_length=found.get("recapture_length", np.nan))
    if "cohort" in again and "release_age" in again:
        again = again.assign(release_age=np.nan)
    if "second_tag" in again and "second_tag" in found:
        again = again.assign(tag=found["tag"], second_tag=found["second_tag"])
    if "tags" in again:
        again = again.assign(tags=np.fmin(again["tags"], found.get("tags_left", np.nan)))
    return stack([fish.assign(first=np.arange(len(fish)), tagged_before=0.0), again])


def in_first_cohort(fish: Rows, grid: Grid) -> Rows:
    if not ("first" in fish and "cohort" in fish):
        return fish
    cohort = fish["cohort"][fish["first"]]
    return fish.assign(cohort=cohort, release_age=grid.snap("age", fish["release_time"] - cohort))
