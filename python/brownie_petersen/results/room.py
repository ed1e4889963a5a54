"""Refuse at once a number of draws that cannot fit in memory."""

from collections.abc import Mapping
from typing import Any

from brownie_petersen.basics import arguments, machine
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.layout.layout import Layout

_COPIES = 2  # of the program's outputs, at the least, while they are checked and labelled
_CHAIN = 40  # each chain's own workspace is as large as about this many draws


def require_room(
    program: str, data: Mapping[str, Any], chains: int, draws: int, beside: int = 0
) -> None:
    """`beside` is how many more numbers are kept for each draw."""
    chains, draws = arguments.whole("chains", chains, 1), arguments.whole("draws", draws, 1)
    numbers = _COPIES * Program(program, data).width + beside
    what = f"{draws:,} draws" + f" in each of {chains:,} chains" * (chains > 1)
    machine.require_memory(what, 8.0 * numbers * chains * (draws + _CHAIN))


def require_room_for(layout: Layout, chains: int, draws: int, results: int = 1) -> None:
    """For so many results of this size, made one after another."""
    kept = layout.bounds.shape[1] + 2 * sum(len(kind.rows) for kind in layout.with_counts)
    require_room(MAIN_PROGRAM, layout.data, chains, draws, results * kept)
