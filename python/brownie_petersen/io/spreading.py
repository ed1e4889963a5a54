"""Share the returns that lack a period or a region among those that are most like them."""

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import DataError
from brownie_petersen.study.grid import Grid
from brownie_petersen.tables.keys import OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows, as_column, stack, sum_by

REGION = "recapture_region"


def spread(returns: Rows, releases: Rows, grid: Grid) -> Rows:
    """Returns have OUTCOME_KEYS. A period below 0 or NaN, and a blank region, are filled in."""
    returns = returns.assign(period=np.where(returns["period"] >= 0, returns["period"], np.nan))
    pooled, level = returns.unique(OUTCOME_KEYS)
    returns = pooled.assign(returned=sum_by(level, returns["returned"], len(pooled)))
    is_dated = ~np.isnan(returns["period"])
    returns = returns.assign(home=releases.get("release_region", "")[returns["release"]])
    if returns["returned"][~is_dated].any() and not returns["returned"][is_dated].any():
        raise DataError("No recapture has a date, so there is nothing to spread the others by.")
    # No fish is put later than the last dated return.
    start = releases["release_time"][returns["release"]]
    last_time = (start + returns["period"] * grid.step)[is_dated].max(initial=start.min(initial=0))
    returns = returns.assign(latest=np.maximum(grid.periods(last_time - start), 0))

    where = returns.present([REGION])
    likes = [["release", *where], ["home", *where], ["release"], []]
    returns = _filled(returns.take(is_dated), returns.take(~is_dated), "period", likes, 0.0)
    if where:
        is_known = returns[REGION] != ""
        lacking = returns.take(~is_known)
        likes = [["release", "period"], ["home", "period"], ["home"]]
        returns = _filled(returns.take(is_known), lacking, REGION, likes, lacking["home"])
    return returns.select((*OUTCOME_KEYS, "returned"))


def _filled(
    known: Rows, lacking: Rows, key: str, likes: list[list[str]], otherwise: float | Array
) -> Rows:
    """Each row takes the pattern of `key` from known returns that agree with it on all other keys.

    If there are none, agreeing on the first of `likes` is enough, then on the second.
    """
    left = lacking.to_frame().assign(row=np.arange(len(lacking)), **{key: otherwise})
    left, donors = left[left["returned"] > 0], known.take(known["returned"] > 0).to_frame()
    parts = [known]
    for alike in [[other for other in known.present(OUTCOME_KEYS) if other != key], *likes]:
        pattern = donors.groupby([*alike, key], dropna=False)["returned"].sum().rename("weight")
        shared = left.drop(columns=key).merge(
            pattern.reset_index(), how="inner" if alike else "cross", on=alike or None
        )
        if key == "period":
            shared = shared[shared["period"] <= shared["latest"]]
        share = shared["weight"] / shared.groupby("row")["weight"].transform("sum")
        parts.append(_as_rows(shared.assign(returned=shared["returned"] * share), known))
        left = left[~left["row"].isin(shared["row"])]
    return stack([*parts, _as_rows(left, known)])


def _as_rows(frame: pd.DataFrame, like: Rows) -> Rows:
    return Rows({name: as_column(frame[name].to_numpy(like[name].dtype)) for name in like})
