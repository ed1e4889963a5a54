"""Which regions a study has, and the tracks of its archival tags."""

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.rows import RELEASE_KEYS, Array, Rows, runs, show, sum_by
from brownie_petersen.study.tidy import Tidy, labels_in

_OF_TAG = ("cohort", "group", "tag_type", "tags", "timing")
_REGIONS = ("release_region", "recapture_region", "region")
_AS_RELEASE = {"age": "release_age", "time": "release_time", "region": "release_region"}


def regions_of(tables: dict[str, Rows]) -> list[str]:
    """None, unless the returns have regions: without those, a release's region is only a label."""
    catch = tables.get("catch")
    if "recapture_region" not in tables.get("returns", ()):
        if "archival" in tables:
            raise DataError("archival needs regions. Add recapture_region to returns.")
        places = labels_in([tables[n] for n in tables if n in ("releases", "catch")], *_REGIONS)
        if catch is not None and "region" in catch and len(places) > 1:
            raise DataError(
                "catch has regions, but returns do not. Add recapture_region to returns, or remove "
                "region from catch, so that its rows are summed."
            )
        return []
    if "release_region" not in tables["releases"]:
        raise DataError(
            "returns has recapture_region, so releases needs release_region. Add it, or remove "
            "recapture_region for a model with no regions."
        )
    if catch is not None and "region" not in catch:
        raise DataError(
            "Catch summed over regions is not supported. Add region to catch, or leave the catch "
            "out."
        )
    counts = [
        tables[name] for name in ("releases", "returns", "catch", "archival") if name in tables
    ]
    return labels_in(counts, *_REGIONS)


def linked_tracks(rows: Rows, given_releases: Rows, tidy: Tidy) -> tuple[Rows, Array]:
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
    for key in rows.present(_OF_TAG):
        faults.add_rows(rows, rows[key] != rows[key][first[tag]], f"this tag's {key} changes.")
    faults.raise_any()

    starts = rows.take(first).rename(_AS_RELEASE)
    keys = starts.present(RELEASE_KEYS)
    for key in keys:
        if key not in given_releases:
            raise DataError(f"archival has {key}, but releases does not. Remove the column.")
    if len(tidy.releases.unique(keys)[0]) < len(tidy.releases):
        others = [k for k in tidy.releases.present(_OF_TAG) if k not in keys]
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
