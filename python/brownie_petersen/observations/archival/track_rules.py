"""The table of tracks: its rules, and the release of each tag."""

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import BEYOND, StudyTable
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.identifiers import require_identities
from brownie_petersen.tables.keys import CELL_KEYS, RELEASE_KEYS, TAG_LABELS, as_cell
from brownie_petersen.tables.rows import Array, Rows, runs, show, sum_by
from brownie_petersen.tables.schema import Schema

OF_TAG = ("cohort", *TAG_LABELS, "timing")
_AS_RELEASE = {key: name for name, key in as_cell("release").items()}


class ArchivalTable(StudyTable):
    schema = Schema("archival", "tag region", " ".join((*CELL_KEYS, *OF_TAG[1:])))
    file_names = ("archival tags",)
    holds_fish = follows_fish = True
    unsummable, why_unsummable = ("time",), "Archival tracks cannot be pooled in time"

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        if not draft.has_regions:
            raise DataError("archival needs regions. Add recapture_region to returns.")
        require_identities(rows, draft.faults)
        return rows

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows:
        return rows  # a track is kept or left out whole

    @classmethod
    def placed(cls, rows: Rows, draft: Draft, tidy: Tidy) -> Rows | None:
        tracks, outside = _linked(rows, draft.valid["releases"], tidy)
        draft.cautions += [
            f"The region '{region}' is only in archival, so it counts as having had no returns. "
            "Check its spelling."
            for region in sorted(set(tidy.regions) - set(draft.regions(rows.name)))
        ]
        return draft.without(tracks, outside, f"{BEYOND}, or of a release with no fish") or None

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        return [("Archival tags", counted(np.sum(rows["period"] == 0), "track"))]


def _linked(rows: Rows, given_releases: Rows, tidy: Tidy) -> tuple[Rows, Array]:
    """Each tag's rows in order, with `release` and `period`; and which lie outside the study."""
    faults, grid = Faults(), tidy.grid
    rows = grid.complete(rows, "", faults)
    if "time" not in rows or ("cohort" in rows) != tidy.has_ages:
        needs = "two of cohort, age and time" if tidy.has_ages else "time, and no cohort or age"
        raise DataError(f"archival: give {needs}.")
    rows = rows.take(np.argsort(rows.unique(("tag", "time"))[1], kind="stable"))
    tag, period = runs(np.bincount(rows.unique(["tag"])[1]))
    first, last = np.flatnonzero(period == 0), np.flatnonzero(np.append(period[1:], 0) == 0)
    skips = np.append(0, grid.periods(np.diff(rows["time"])) - 1) * (period > 0)
    faults.add_rows(
        rows, skips < 0, "repeats a period of this tag. Keep one region for each period."
    )
    faults.add_rows(
        rows,
        skips > 0,
        "this tag skips the period before. Fill that in, or leave the tag out of archival: it "
        "still counts in returns.",
    )
    for key in rows.present(OF_TAG):
        faults.add_rows(rows, rows[key] != rows[key][first[tag]], f"this tag's {key} changes.")
    faults.raise_any()

    starts = rows.take(first).rename(_AS_RELEASE)
    keys = starts.present(RELEASE_KEYS)
    for key in keys:
        if key not in given_releases:
            raise DataError(f"archival has {key}, but releases does not. Remove the column.")
    if len(tidy.releases.unique(keys)[0]) < len(tidy.releases):
        others = [k for k in tidy.releases.present(OF_TAG) if k not in keys]
        raise DataError(f"archival cannot tell the releases apart. Add {' or '.join(others)}.")
    faults.add_rows(
        starts,
        given_releases.find(starts, keys) < 0,
        "no release has these keys. A track starts in its tag's period and region of release.",
    )
    faults.raise_any()

    release = tidy.releases.find(starts, keys)
    ends = rows.assign(release=release[tag], period=period).take(last)
    outside = tidy.watched.find(ends, ("release", "period")) < 0
    _require_returned(ends.take(~outside), tidy.returns, faults)
    faults.raise_any()
    return rows.assign(release=release[tag], period=period), outside[tag]


def _require_returned(ends: Rows, returns: Rows, faults: Faults) -> None:
    keys = ("release", "period", "region")
    places, place = ends.unique(keys)
    of_return = places.find(returns.rename({"recapture_region": "region"}), keys)
    returned = sum_by(of_return[of_return >= 0], returns["returned"][of_return >= 0], len(places))
    tracks = np.bincount(place, minlength=len(places))
    faults.add_rows(
        places,
        tracks > returned + 1e-9,
        lambda row: (
            f"{tracks[row]} of this release's tracks end here, but returns has "
            f"{show(returned[row])}. Count every archival tag in releases and returns too."
        ),
    )
