"""Crude return rates, for a look at the data before any fit."""

import numpy as np

from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.basics.rows import RELEASE_KEYS, Array, Rows, sum_by
from brownie_petersen.study.tidy import Tidy


def release_groups(tidy: Tidy, by: str | None) -> tuple[Rows, Array]:
    """The levels of one key of the releases, or one level for all, and each release's level."""
    if not len(tidy.releases):
        raise DataError("This study has no releases.")
    if by is not None:
        require_choice("by", by, tidy.releases.present(RELEASE_KEYS))
    keys = [by] if by else []
    return tidy.releases.select(keys).unique(keys)


def return_rate_rows(tidy: Tidy, by: str | None, early: int) -> Rows:
    groups, group = release_groups(tidy, by)
    released, returns = sum_by(group, tidy.releases["released"], len(groups)), tidy.returns
    percents = {
        f"percent_{name}": 100
        * sum_by(group[returns["release"]], np.where(when, returns["returned"], 0), len(groups))
        / released
        for name, when in (
            ("early", returns["period"] < early),
            ("late", returns["period"] >= early),
        )
    }
    return groups.assign(released=released, **percents)
