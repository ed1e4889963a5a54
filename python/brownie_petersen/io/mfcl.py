"""A MULTIFAN-CL .tag file."""

import os
import re

import numpy as np
import pandas as pd

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError
from brownie_petersen.io.stream import LARGEST, NumberStream
from brownie_petersen.tables.rows import Array

_PROGRAMME = re.compile(r"tag[\W_]*program(?:me)?\W+(\S+)", re.IGNORECASE)
_WHEN = {"year": (1, 9999, True), "month": (1, 12, True)}
_COUNT, _INDEX = (0, LARGEST, False), (1, LARGEST, True)
_WIDTH, _MOST_FLAGS = (1e-6, LARGEST, False), 4


def read_mfcl(
    path: str | os.PathLike[str], *, flags: int | None = None, encoding: str | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read a MULTIFAN-CL .tag file.

    Parameters
    ----------
    path
        The file.
    flags
        How many numbers follow each release's month, as in multi-sex files. By default, the one
        count with which the whole file reads.
    encoding
        The file's encoding, if it is not UTF-8.

    Returns
    -------
    releases, returns
        By `release_length`, the lower edge of a bin of `bin_width`, for `bp.growth.assign_ages`.
        Times are in years, at the start of the month. A programme's name is the `tag_type`.
    """
    stream = NumberStream(path, encoding)
    readings, faults = [], []
    for count in range(_MOST_FLAGS + 1) if flags is None else [arguments.whole("flags", flags)]:
        stream.position = 0
        try:
            readings.append(_read(stream, count))
        except DataError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    return readings[0]  # the file's length allows only one count


def _read(stream: NumberStream, flags: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    groups = stream.whole("the number of release groups", 1)
    first_line = {"first length": _COUNT, "number of bins": _INDEX, "bin width": _WIDTH}
    bins = stream.table(1, "the first line", first_line)
    low, count, width = (float(column[0]) for column in bins.values())
    sizes = stream.table(groups, "the counts of recapture rows", {"count": (0, LARGEST, True)})[
        "count"
    ]
    named: list[tuple[int, str]] = [
        (at + 1, found[1])
        for at, text in enumerate(stream.comments)
        if (found := _PROGRAMME.search(text))
    ]

    releases, returns = [], []
    for group, size in enumerate(sizes, 1):
        what = f"release group {group}"
        event = stream.table(1, what, {"region": _INDEX, **_WHEN})
        keys = {
            "group": group,
            "release_region": int(event["region"][0]),
            "release_time": _time(event)[0],
        }
        if len(named) == groups:
            keys["tag_type"] = named[group - 1][1]
        stream.take(flags, what)
        released = stream.table(int(count), what, {"number released": _COUNT})["number released"]
        used = np.flatnonzero(released)
        releases.append(
            keys
            | {"release_length": low + width * used, "bin_width": width, "released": released[used]}
        )
        lengths = (low, low + width * count - 1e-9, False)
        columns = {"length": lengths, "fishery": _INDEX, **_WHEN, "number": _COUNT}
        rows = stream.table(int(size), f"the recaptures of {what}", columns)
        edge = low + width * np.floor((rows["length"] - low) / width + 1e-9)
        keys |= {"release_length": edge, "bin_width": width, "recapture_time": _time(rows)}
        returns.append(keys | {"fishery": rows["fishery"].astype(int), "returned": rows["number"]})
    if stream.position < len(stream.values):
        raise stream.fault(
            f"numbers go on after the last of {groups} groups. Check the counts at the top.",
            stream.position,
        )
    first, second = (
        pd.concat(map(pd.DataFrame, parts), ignore_index=True) for parts in (releases, returns)
    )
    return first, second


def _time(rows: dict[str, Array]) -> Array:
    return np.asarray(np.round(rows["year"] + (rows["month"] - 1) / 12, 6))
