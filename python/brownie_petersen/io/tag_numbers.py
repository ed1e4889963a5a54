"""Which tag numbers identify a fish, and which release each recapture belongs to."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import warn
from brownie_petersen.basics.printing import counted, listed
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.identifiers import NOT_READ, STOCK_NUMBER, TAGS, is_placeholder
from brownie_petersen.tables.rows import Array, Rows

NO_TAG, UNREAD = -1, -2
_MOST_AT_ONCE = 3  # releases of one number with no recapture between them
_NEVER = 2**22  # days after 1970, for a record with no date


@dataclass(frozen=True)
class Sightings:
    """The records of one table: the first and second tag of each as a whole number, and its day."""

    tags: Array
    days: Array

    def in_order(self) -> tuple[Array, Array]:
        """Every tag seen, by number and then by day: its `stamps` and its row."""
        stamps, is_tag = self.stamps(), self.tags >= 0
        rows, stamps = np.nonzero(is_tag)[1], stamps[is_tag]
        order = np.lexsort((rows, stamps))
        return stamps[order], rows[order]

    def stamps(self) -> Array:
        """A tag and a day as one number, which sorts by tag and then by day."""
        days = np.where(np.isnat(self.days), _NEVER, self.days.astype(np.int64))
        return np.asarray(self.tags * 4 * _NEVER + _NEVER + days)


def _tag_of(stamps: Array) -> Array:
    return stamps // (4 * _NEVER)


def numbered(fish: Rows, found: Rows) -> tuple[Sightings, Sightings]:
    """The releases and recaptures. In place of a placeholder there is NO_TAG or UNREAD."""
    typed = np.concatenate([rows.get(column, "") for rows in (fish, found) for column in TAGS])
    codes, distinct = pd.factorize(typed)
    numbers, spelt = pd.factorize(np.array(list(map(fold, distinct)), dtype=object))
    tags = numbers[codes]
    # These are views of `tags`.
    of_fish, of_found = (part.reshape(2, -1) for part in np.split(tags, [2 * len(fish)]))
    releases = Sightings(of_fish, fish["release_date"])
    recaptures = Sightings(of_found, found["recapture_date"])
    for both in (of_fish, of_found):
        both[1, both[1] == both[0]] = NO_TAG

    meaning = np.append(np.arange(len(spelt)), NO_TAG)
    for at in np.flatnonzero(list(map(is_placeholder, spelt))).tolist():
        if not _is_in_series(at, spelt, of_fish, of_found):
            meaning[at] = UNREAD if NOT_READ.fullmatch(spelt[at]) else NO_TAG
        elif spelt[at] == "0":
            of_found[1, of_found[1] == at] = NO_TAG
    tags[:] = meaning[tags]

    for doubt, suspects in (
        ("Too many fish were released with it", _too_common(releases, recaptures)),
        ("It has no digit, unlike the others", _words(np.unique(of_fish[of_fish >= 0]), spelt)),
    ):
        if len(suspects := suspects[np.isin(suspects, tags)]):
            named = [f"'{typed[np.argmax(tags == tag)]}'" for tag in suspects[:7]]
            warn(
                f"Taken as no tag number: {listed(named + [''] * (len(suspects) - len(named)))}. "
                f"{doubt}. If it is real, give each such fish a number of its own."
            )
            tags[np.isin(tags, suspects)] = UNREAD
    return releases, recaptures


def _words(tags: Array, spelt: Array) -> Array:
    """Notes such as "pending". Codes that end in letters may lack digits by chance."""
    text = pd.Series(spelt[tags], dtype=object)
    is_word = ~text.str.contains(r"\d").to_numpy(bool)
    if not 0 < is_word.sum() < len(tags) / 2:
        return tags[:0]
    codes = text[~is_word & text.str.contains(r"[a-z]$")]
    return np.asarray(tags[is_word & ~text.str.len().isin(codes.str.len()).to_numpy(bool)])


def _is_in_series(tag: int, spelt: Array, of_fish: Array, of_found: Array) -> bool:
    """0 or 9999 is a real tag if one fish has it, and the number next to it was used too."""
    if not STOCK_NUMBER.fullmatch(spelt[tag]):
        return False
    is_zero = spelt[tag] == "0"
    neighbour = np.flatnonzero(spelt == ("1" if is_zero else re.sub("9$", "8", spelt[tag])))
    if is_zero and ((of_fish[1] == tag).any() or np.sum(of_found[0] == tag) > 1):
        return False
    return bool(np.sum(of_fish == tag) == 1 and np.isin(neighbour, of_fish).any())


def _still_out(stamps: Array, recaptures: Sightings) -> Array:
    """For releases in order: whether the same tag went out before, and has not come back since."""
    back, _ = recaptures.in_order()
    returns_so_far = np.searchsorted(back, stamps, side="right")
    is_same_tag = np.diff(_tag_of(stamps), prepend=-1) == 0
    return np.asarray(is_same_tag & (np.diff(returns_so_far, prepend=0) == 0))


def _too_common(releases: Sightings, recaptures: Sightings) -> Array:
    stamps, _ = releases.in_order()
    tags, of_tag = np.unique(_tag_of(stamps), return_inverse=True)
    at_once = 1 + np.bincount(of_tag, _still_out(stamps, recaptures))
    is_file_repeated = len(tags) > 1 and np.mean(at_once > 1) > 0.5
    return np.asarray(tags[at_once > _MOST_AT_ONCE * (1 + is_file_repeated)])


def originals(releases: Sightings) -> Array:
    """For each release, the first row that has one of its tags on the same day."""
    stamps, rows = releases.in_order()
    first = np.arange(len(releases.days))
    np.minimum.at(first, rows, rows[np.searchsorted(stamps, stamps)])
    return first


def holders(releases: Sightings, recaptures: Sightings) -> tuple[Array, Array]:
    """The latest earlier release of each recapture's two tags, or -1; and if that is in doubt.

    A tag that came back before any release has its first. With no date, a reused tag is in doubt.
    """
    stamps, rows = releases.in_order()
    stamps, distinct = np.unique(stamps, return_index=True)
    if not len(stamps):
        return np.full_like(recaptures.tags, -1), np.zeros(len(recaptures.days), dtype=bool)
    seen, tags = recaptures.stamps(), recaptures.tags
    first, end = (np.searchsorted(_tag_of(stamps), tags, side) for side in ("left", "right"))
    latest = np.maximum(np.searchsorted(stamps, seen) - 1, first).clip(max=len(stamps) - 1)
    # A tag may come back and go out on one day. That return is the new fish's only if the old
    # fish had come back already.
    back, _ = recaptures.in_order()
    was_back = np.searchsorted(back, seen) > np.searchsorted(back, stamps[latest], side="right")
    latest += was_back & np.isin(seen, stamps) & (stamps[latest] != seen)
    in_doubt = np.isnat(recaptures.days) & (end - first > 1).any(axis=0)
    return np.where(end > first, rows[distinct][latest], -1), in_doubt


def caution_on_reuse(fish: Rows, releases: Sightings, recaptures: Sightings) -> None:
    stamps, rows = releases.in_order()
    is_later = (np.diff(stamps, prepend=-1) > 0) & ~np.isnat(releases.days[rows])
    if len(again := np.unique(rows[is_later & _still_out(stamps, recaptures)])):
        warn(
            f"{counted(len(again), 'fish', 'fish')} got a tag that was released before and had "
            f"not come back, the first in {fish.locate(again[0])}: '{fish['tag'][again[0]]}'. "
            "Each counts as a new fish, which takes the later recaptures. Check the numbers."
        )
