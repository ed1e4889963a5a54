"""Crude return rates, for a look at the data before any fit."""

import numpy as np

from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES, RELEASE_KEYS, at_event
from brownie_petersen.tables.rows import Array, Rows, sum_by

_OF_RECAPTURE = ("fishery", "fate", *at_event("recapture", *AXES))


class Groups:
    """The levels of one key, or one level for all.

    A key of the releases divides the fish tagged. A key of the recaptures divides only their
    returns, so each level counts every release.
    """

    def __init__(self, tidy: Tidy, by: str | None) -> None:
        if not len(tidy.releases):
            raise DataError("This study has no releases.")
        of_release = tidy.releases.present(RELEASE_KEYS)
        if by is not None:
            require_choice("by", by, of_release + tidy.returns.present(_OF_RECAPTURE))
        self._keys, self._releases = [by] if by else [], tidy.releases
        self._divides_releases = by not in _OF_RECAPTURE
        source = tidy.releases if self._divides_releases else tidy.returns
        self.levels, self._level = source.select(self._keys).unique(self._keys)

    def of(self, returns: Rows) -> Array:
        """The level of each return, or -1."""
        if self._divides_releases:
            return np.asarray(self._level[returns["release"]])
        return self.levels.find(returns, self._keys)

    def released(self, release: Array, column: Array, width: int) -> Array:
        """Levels by columns: the fish of each `release`, added up in its `column`."""
        count, fish = len(self.levels), self._releases["released"][release]
        if self._divides_releases:
            return sum_by(self._level[release] * width + column, fish, count * width).reshape(
                count, width
            )
        return np.tile(sum_by(column, fish, width), (count, 1))


def return_rate_rows(tidy: Tidy, by: str | None, early: int) -> Rows:
    groups, returns, every = Groups(tidy, by), tidy.returns, np.arange(len(tidy.releases))
    released = groups.released(every, 0 * every, 1)[:, 0]
    percents, is_early = {}, returns["period"] < early
    for name, when in (("percent_early", is_early), ("percent_late", ~is_early)):
        returned = sum_by(groups.of(returns), returns["returned"] * when, len(released))
        percents[name] = 100 * returned / released
    return groups.levels.assign(released=released, **percents)
