"""The paths of archival tags through the spells of their releases."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import refuse_rows
from brownie_petersen.basics.rows import Rows
from brownie_petersen.layout.movement import Moves
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.layout.tags import Tags
from brownie_petersen.study.matching import with_recapture_keys
from brownie_petersen.study.tidy import place_in


def lay_out_archival(resolver: Resolver, tags: Tags, moves: Moves) -> tuple[dict[str, Any], Rows]:
    """The Stan data, and a row for each tag with the keys of its release and recapture."""
    tidy, none = resolver.tidy, np.empty(0, dtype=int)
    rows = tidy.archival or Rows({"release": none, "period": none, "region": none.astype(object)})
    spell = tags.periods.find(rows, ("release", "period", "region")) if len(rows) else none
    is_last = np.append(rows["period"][1:], 0)[: len(rows)] == 0
    legs = np.flatnonzero(~is_last)
    step = place_in(tidy.regions, rows["region"][legs + 1]), tags.periods["cell"][spell[legs]]
    refuse_rows(
        rows.take(legs + 1),
        ~moves.is_open[step],
        "this tag made a move that the model forbids. Correct the row, or allow the move.",
    )
    ends = rows.take(is_last).rename({"region": "recapture_region"})
    data = {
        "n_archival": len(ends),
        "release_spell": spell[rows["period"] == 0],
        "recapture_spell": spell[is_last],
        "n_leg": len(legs),
        "spell_of_leg": spell[legs],
        "move_of_leg": moves.move[step],
        "leg_end": np.append(0, np.cumsum(ends["period"])),
        "shows_surviving": int(resolver.to_simulate and bool(tidy.regions)),
    }
    keys = ends.select(("release", "period", "recapture_region"))
    return data, with_recapture_keys(keys, tidy.releases, tidy.grid)
