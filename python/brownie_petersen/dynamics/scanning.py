"""Where scanning could find a tag. stan/parts/scanned/ has the equation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.dynamics.platoons import Platoons
from brownie_petersen.dynamics.population import Population
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.tables.keys import AXES, CELL_KEYS
from brownie_petersen.tables.rows import Rows, no_rows, run_ends


@dataclass(frozen=True)
class Scanning:
    data: dict[str, Any]
    scanned_cells: Rows
    """Each `cell`, tag type and fishery in which mixed tags were at large and fish were scanned."""


def lay_out_scanning(setup: Setup, population: Population) -> Scanning:
    tidy, scanned, cells = setup.tidy, setup.seen.get("scanned"), population.cells
    if not scanned:
        return Scanning({"n_scanned_cell": 0}, no_rows())
    if "age" in scanned:
        row, cell = np.arange(len(scanned)), tidy.cell_of(scanned)
    elif tidy.has_ages and not tidy.has_plus_group:
        raise DataError(
            "Fish scanned over all ages include untagged cohorts, so all must be modelled. Give "
            "scanned by age, or set plus_age."
        )
    else:
        row, cell = scanned.pairs(
            cells.take(cells.get("entered", 0.0) == 0), scanned.present(["time", *AXES])
        )
    parts = (
        scanned.select(("fishery", "tag_type", "length"))
        .take(row)
        .assign(row=row, cell=cell, share=1.0)
    )
    if setup.platoons and "length" in scanned:
        parts = _by_age_group(parts, cells, setup.platoons)

    mixed = tidy.visited.take(setup.mixing.is_mixed(tidy.visited))
    tagged = mixed.unique(("cell", "tag_type"))[0].select(("cell", "tag_type"))
    tagged = tagged.cross("fishery", tidy.scanners) if "fishery" in scanned else tagged
    whole = tagged.assign(cell=tidy.cell_of(cells.take(tagged["cell"]).assign(entered=0.0)))
    scanned_cell, part = whole.pairs(parts, parts.present(("cell", "fishery", "tag_type")))
    used, scanned_cell = np.unique(scanned_cell, return_inverse=True)
    if not len(used):
        raise DataError("No fish were scanned while mixed tags were at large. Lower mixing.")
    data = {
        "n_scanned": len(scanned),
        "scanned": scanned["scanned"],
        "n_scan_part": len(parts),
        "cell_of_scan": Index(parts["cell"]),
        "row_of_scan": Index(parts["row"]),
        "share_of_scan": parts["share"],
        "scanned_by_length": int("chance" in parts),
        "chance_of_scan": Index(parts["chance"] if "chance" in parts else np.arange(0)),
        "scan_end": Index(run_ends(parts["row"], len(scanned))),
        "n_scanned_cell": len(used),
        "n_scanned_cell_part": len(part),
        "part_in_scanned_cell": Index(part),
        "scanned_cell_end": Index(run_ends(scanned_cell, len(used))),
    }
    scanned_cells = tagged.take(used)
    keys = cells.take(scanned_cells["cell"]).select((*CELL_KEYS, *AXES, "cohort_number")).columns
    return Scanning(data, scanned_cells.assign(**keys, fate="kept"))


def _by_age_group(parts: Rows, cells: Rows, platoons: Platoons) -> Rows:
    """Each part in each of its age groups, with the place of its length's chance in Stan."""
    age_groups = platoons.age_groups
    part, age_group = cells.take(parts["cell"]).pairs(age_groups, ["age", "platoon"])
    parts = parts.take(part)
    column = np.searchsorted(platoons.bins, parts["length"]).clip(max=len(platoons.bins) - 1)
    return parts.assign(
        share=(age_groups["end"] - age_groups["start"])[age_group],
        chance=column * len(age_groups) + age_group,
    )
