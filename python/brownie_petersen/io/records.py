"""From one row for each fish to counts."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.ageing.assignment import AgeLengthKey, from_lengths
from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, Faults, warn
from brownie_petersen.io import audit, rereleases, tag_numbers, watching
from brownie_petersen.io.fish_ages import divided_by_key, growth_at_liberty, with_ages, with_lengths
from brownie_petersen.model.structures import Curve
from brownie_petersen.study import rules
from brownie_petersen.study.grid import DAYS_IN_YEAR, Grid, exact_step
from brownie_petersen.tables.cells import is_missing
from brownie_petersen.tables.keys import RECAPTURE_LABELS
from brownie_petersen.tables.reading import ReadOptions, TableSource, read_options, read_rows
from brownie_petersen.tables.rows import Array, Rows, is_blank
from brownie_petersen.tables.schema import Schema
from brownie_petersen.tables.seasons import month_and_day, years_of

_OF_RELEASE = "second_tag cohort release_age release_length group tag_type tags release_region"
_OF_RECAPTURE = " ".join(RECAPTURE_LABELS)
_ALIASES = {
    "release_date": "date",
    "release_age": "age",
    "release_length": "length length_cm fork_length fl",
}
_RELEASES = Schema(
    "releases",
    "tag release_date",
    _OF_RELEASE,
    _ALIASES | {"release_region": "region area"},
    ignores_other_columns=True,
)
_RECAPTURES = Schema(
    "recaptures",
    "tag recapture_date",
    f"second_tag recapture_length {_OF_RECAPTURE}",
    {
        "recapture_date": "date",
        "recapture_region": "region area",
        "recapture_length": _ALIASES["release_length"],
    },
    ignores_other_columns=True,
)
_BOTH = Schema(
    "releases",
    "tag release_date recapture_date",
    f"{_OF_RELEASE} recapture_length {_OF_RECAPTURE}",
    _ALIASES,
    ignores_other_columns=True,
)
_UNKNOWN = "unknown"


def read_records(
    releases: TableSource,
    recaptures: TableSource | None = None,
    *,
    step: float = 1.0,
    season_start: int | str = 1,
    growth: Curve | AgeLengthKey | None = None,
    oldest_age: float | None = None,
    slicing: str = "date",
    bin_width: float | None = None,
    undated: str | None = None,
    unlocated: str | None = None,
    **reading: Any,
) -> audit.Reconciled:
    """Join per-fish records on tag number, and count them by period.

    Parameters
    ----------
    releases
        One row for each fish: `tag` and `release_date`, and any of `second_tag`, `release_age`
        or `cohort` or `release_length`, `group`, `tag_type` and `release_region`. Other columns
        are ignored.
    recaptures
        One row for each recapture: `tag` (either one) and `recapture_date`, and any of
        `second_tag`, `tags_left`, `fishery`, `fate` and `recapture_region`. Leave it out if
        these columns are in `releases`. A fish whose `fate` is "released with tag" becomes a
        new release.
    step, season_start
        The length of a period in years, and when a year starts: a month, or "MM-DD".
    growth, oldest_age
        A curve or key with which to age fish by `release_length`, and the class for all older
        fish. A key shares each fish, and its recapture, among ages.
    slicing
        A curve gives each fish the cohort whose length on that "date" is nearest, or the age class
        whose "bounds" enclose its length.
    bin_width
        Keeps each `release_length`, in bins of this width, for a model by length to find the ages.
        Any `recapture_length` is kept too, as evidence on growth.
    undated
        What to do with recaptures that have no usable date; it must be said if there are any.
        "drop" counts them as never returned, which lowers the reporting rate. "spread" shares
        them, and any dated before release, over periods like their release's dated returns.
    unlocated
        The same choice for recaptures with a blank `recapture_region`.
    **reading
        `columns`, `decimal`, `day_first` and `encoding`, as in `Study`.

    Returns
    -------
    Reconciled
        The tables, and an `audit` of the records set aside. Its `study()` makes the `Study`.

    Examples
    --------
    >>> releases = {"tag": ["A1", "A2", "A3"], "date": "2005-08-14"}
    >>> recaptures = {"tag": ["A2", "A3"], "date": ["2005-11-01", "2006-09-30"]}
    >>> records = bp.io.read_records(releases, recaptures)
    >>> records
    Reconciled records
      releases  3 fish read, 3 used
      returns   2 fish read, 2 used
    >>> study = records.study(title="Invented")
    """
    gaps = audit.Gaps(undated, unlocated)
    grid, start = Grid(exact_step(step)), month_and_day(season_start)
    fish, found = _read(
        releases, recaptures, read_options("read_records", reading), bin_width is not None
    )
    if "keeps_tag" in found:
        if recaptures is None or isinstance(growth, AgeLengthKey):
            raise DataError(
                "Fish that are released with their tag need the recaptures as a table of their "
                "own, and cannot be aged by a key."
            )
        fish = rereleases.with_rereleases(fish, found, bin_width is not None)
    tagged, seen = tag_numbers.numbered(fish, found)

    when = years_of(fish["release_date"], start) / grid.step
    release_time = grid.snap("time", np.floor(when) * grid.step)
    fish = fish.assign(release_time=release_time, timing=when % 1, released=1.0)
    if "second_tag" in fish and "tags" not in fish:
        fish = fish.assign(tags=np.maximum((tagged.tags >= 0).sum(axis=0), 1.0))
    if bin_width is None:
        sorted_fish = rereleases.in_first_cohort(
            with_ages(fish, grid, growth, oldest_age, slicing), grid
        )
    elif growth or oldest_age:
        raise DataError(
            "Give bin_width to keep the lengths, or growth to turn them into ages; not both."
        )
    else:
        sorted_fish = with_lengths(fish, grid, arguments.positive("bin_width", bin_width))
    released = audit.Ledger(sorted_fish, "releases")
    released.set_aside(tagged.tags.max(axis=0) < 0, "no tag number")
    released.set_aside(np.isnan(when), audit.UNDATED)
    original = tag_numbers.originals(tagged)
    released.set_aside(original < np.arange(len(fish)), "duplicate")
    released.set_aside(np.isnan(released.rows.get("release_age", 0.0)), "no age")
    released.set_aside(np.isnan(sorted_fish.get("release_length", 0.0)), "no length")
    released.set_aside(fish.get("release_region", _UNKNOWN) == "", "no release_region")
    tag_numbers.caution_on_reuse(fish, tagged, seen)

    holders, in_doubt = tag_numbers.holders(tagged, seen)
    if "release" in found:  # in one table, the row shows which fish came back
        holders[:], in_doubt[:] = original[found["release"]], False
    release = holders.max(axis=0)
    liberty = (found["recapture_date"] - fish["release_date"][release]) / np.timedelta64(1, "D")
    back = np.floor(years_of(found["recapture_date"], start) / grid.step)
    period = np.where(liberty < 0, -1, back - np.floor(when[release]))
    found = found.assign(release=release, period=period, returned=1.0)
    watched = found.assign(recapture_time=grid.snap("time", back * grid.step))
    watching.caution_on_strays(released.rows.take(released.in_use), watched, grid.step)
    returned = audit.Ledger(found, "returns")
    returned.set_aside(release < 0, audit.UNMATCHED)
    returned.set_aside((holders.min(axis=0) >= 0) & (holders[0] != holders[1]), "tags of two fish")
    returned.set_aside(~released.in_use[release], audit.ORPHANED)
    returned.set_aside(in_doubt, "undated, and its tag was used again")
    left = _without_repeats(returned, np.where(holders >= 0, seen.tags, -1), liberty)
    left[(left == 1) & _has_strange_tag(returned, seen.tags, holders)] = np.nan
    double_tags = _settle_tags_left(returned, fish, left, liberty)
    key = growth if isinstance(growth, AgeLengthKey) else None
    divide = partial(divided_by_key, key, grid, oldest_age) if key else None
    reconciled = audit.reconcile(released, returned, watched, grid, gaps, double_tags, divide)
    if bin_width is not None:
        return replace(reconciled, recapture_lengths=growth_at_liberty(fish, returned, liberty))
    return replace(reconciled, releases=from_lengths(reconciled.releases)) if growth else reconciled


def _read(
    releases: TableSource, recaptures: TableSource | None, options: ReadOptions, by_length: bool
) -> tuple[Rows, Rows]:
    both, back = _BOTH, _RECAPTURES
    if not by_length:  # then a fault in this column harms nothing
        both, back = (
            replace(s, optional=s.optional.replace("recapture_length", "")) for s in (both, back)
        )
    if recaptures is None:
        fish = read_rows(releases, both, options)
        found = fish.select(("tag", "recapture_date", "recapture_length", *_OF_RECAPTURE.split()))
        found = found.assign(release=np.arange(len(fish)))
        found = Rows(found.columns, "recaptures", found.source).take(_was_recaptured(fish))
        fish = fish.select(c for c in fish if c not in _OF_RECAPTURE.split())
    else:
        fish = read_rows(releases, _RELEASES, options)
        found = read_rows(recaptures, back, options)
    if not len(fish):
        raise DataError("releases has no rows.")
    faults, spellings, tables = Faults(), rules.Spellings(), []
    for rows in audit.with_blank_regions(fish, rereleases.with_plain_fates(found)):
        rows = rules.without_empty_columns(rows, ["tag", "release_date", "recapture_date"])
        rules.require_sensible(rows, faults)
        labels = rules.with_known_fates(
            rows.select(c for c in rows if rows[c].dtype == object and not c.endswith("tag")),
            faults,
        )
        faults.add_rows(
            rows, labels.get("fate", "kept") == "", "fate is blank. Write kept or released."
        )
        # Fish cannot move to or from an unknown place, so with movement such a blank is a gap.
        has_movement = not is_blank(found.get("recapture_region", "")).all()
        filled = {
            key: np.where(labels[key] == "", _UNKNOWN, labels[key])
            for key in labels
            if not (has_movement and key.endswith("_region"))
        }
        tables.append(rows.assign(**spellings.unify(labels.assign(**filled)).columns))
    faults.raise_any()
    return tables[0], tables[1]


def _was_recaptured(fish: Rows) -> Array:
    """In one table of all fish, those with a date of recapture or any other detail of one."""
    dated = ~is_blank(fish["recapture_date"]) | fish.get("bad_recapture_date", False)
    recaptured = dated.copy()
    for key in fish.present(_OF_RECAPTURE.split()):
        codes, distinct = pd.factorize(fish[key], use_na_sentinel=False)
        filled = np.array([not is_missing(cell) for cell in distinct], dtype=bool)[codes]
        if filled.all() and not dated.all():
            raise DataError(
                f"releases: {key} is filled in for every fish, so it cannot describe recaptures. "
                "Leave that column out with columns={...: None}, or give recaptures as a table of "
                "their own."
            )
        recaptured |= filled
    return np.asarray(recaptured)


def _without_repeats(returned: audit.Ledger, tags: Array, liberty: Array) -> Array:
    """Keep each fish's first usable recapture. Gives how many of its tags were seen that day."""
    release, rows = returned.rows["release"], np.flatnonzero(returned.in_use)
    rows = rows[np.lexsort((np.where(liberty >= 0, liberty, np.inf)[rows], release[rows]))]
    is_first = np.diff(release[rows], prepend=-1) != 0
    first = rows[is_first][np.cumsum(is_first) - 1]
    seen: Array = (tags >= 0).sum(axis=0).astype(float)
    other_tag = (liberty[rows] == liberty[first]) & (
        tags[:, rows].max(axis=0) != tags[:, first].max(axis=0)
    )
    seen[first[other_tag]] = 2
    for repeats, reason in (
        (other_tag, "the second tag of a fish already counted"),
        (~is_first, "duplicate"),
    ):
        returned.set_aside(np.isin(np.arange(len(release)), rows[repeats]), reason)
    return seen


def _has_strange_tag(returned: audit.Ledger, tags: Array, holders: Array) -> Array:
    """Recaptures with a second tag that was not read, or whose number is no fish's."""
    is_strange = (tags != tag_numbers.NO_TAG) & (holders < 0)
    strange = is_strange.any(axis=0) & returned.in_use
    typed = np.where(is_strange[0], returned.rows["tag"], returned.rows.get("second_tag", ""))
    if strange.any():
        warn(
            f"{strange.sum()} recaptures have a second tag that was never released, such as "
            f"'{typed[strange][0]}'. They are counted, but their tags left are taken as unknown."
        )
    return np.asarray(strange)


def _settle_tags_left(
    returned: audit.Ledger, fish: Rows, seen: Array, liberty: Array
) -> pd.DataFrame | None:
    """Keep `tags_left` on the returns if it is known for all; else give a table of the known."""
    found = returned.rows
    # One column of tag numbers does not show that the other tag was lost.
    is_counted = "second_tag" in found and "tags_left" not in found
    left = seen if is_counted else found.get("tags_left", np.nan)
    is_double = fish.get("tags", 1)[found["release"]] == 2
    if (too_many := returned.in_use & ~is_double & (left == 2)).any():
        fault = f"{found.locate(too_many.argmax())} has two tags left, but its release had one."
        if "tags" not in fish:
            raise DataError(f"{fault} Give the releases a column tags or second_tag.")
        warn(f"{fault} All {too_many.sum()} such fish count as single-tagged.")
    known = returned.in_use & is_double & ~np.isnan(left)
    returned.rows = found.select(c for c in found if c != "tags_left")
    if not known.any():
        return None
    if np.array_equal(known, returned.in_use & is_double):
        returned.rows = found.assign(tags_left=np.where(is_double, left, np.nan))
        return None
    known &= liberty >= 0
    labels = fish.select(("group", "tag_type")).take(found["release"][known])
    return labels.assign(liberty=liberty[known] / DAYS_IN_YEAR, tags_left=left[known]).to_frame()
