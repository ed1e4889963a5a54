"""A study while it is validated, with an account of every row left out."""

from dataclasses import dataclass, field

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.horizon import Horizon
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.tidy import Unused, labels_in
from brownie_petersen.tables.keys import in_any_event
from brownie_petersen.tables.rows import Array, Rows


@dataclass
class Draft:
    grid: Grid
    asked: Horizon
    adjusted: bool
    faults: Faults
    valid: dict[str, Rows]
    """Each table, replaced by its validated form in turn."""
    horizon: Horizon = field(default_factory=Horizon)
    kept: dict[str, Rows] = field(default_factory=dict)
    """Each table that has been cut to the horizon."""
    unused: list[Unused] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def has_regions(self) -> bool:
        """Unless the returns have regions, a release's region is only a label."""
        return "recapture_region" in self.valid.get("returns", ())

    def without(self, rows: Rows, unwanted: Array, reason: str) -> Rows:
        if unwanted.any():
            self.unused.append(Unused(rows.take(unwanted), reason))
        return rows.take(~unwanted)

    def with_known_regions(self, rows: Rows) -> Rows:
        """A study of one region needs no name for it."""
        if not self.has_regions and "region" in rows and len(self.regions()) > 1:
            raise DataError(
                f"{rows.name} has regions, but returns do not. Add recapture_region to returns, or "
                f"remove region from {rows.name}, so that its rows are summed."
            )
        return rows.select(column for column in rows if self.has_regions or column != "region")

    def regions(self, *left_out: str) -> list[str]:
        names = [name for name in self.valid if TABLES[name].holds_fish and name not in left_out]
        return labels_in([self.valid[name] for name in names], *in_any_event("region"))
