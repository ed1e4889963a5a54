"""Signs of life. They go to standard error; standard output belongs to the user."""

import sys
from typing import Any

from tqdm import tqdm

from brownie_petersen.basics import machine

_DELAY = 2  # seconds: quick work shows nothing
_LOG_INTERVAL = 20  # seconds between signs where no one is watching


def sampling_bar(draws: int, shown: bool) -> "tqdm[Any]":
    return tqdm(
        total=draws,
        desc="Sampling",
        unit=" draws",
        delay=_DELAY,
        miniters=0,
        file=sys.stderr,
        disable=not shown,
    )


def clock(doing: str) -> "tqdm[Any]":
    """For work of unknown length: each `update` shows the time so far."""
    return tqdm(
        bar_format=f"{doing}: {{elapsed}} so far",
        delay=_DELAY,
        miniters=0,
        mininterval=1 if machine.is_interactive() else _LOG_INTERVAL,
        file=sys.stderr,
    )
