"""When the fish of each release count as mixed."""

import numpy as np

from brownie_petersen.basics.errors import Faults
from brownie_petersen.model.rate_table import Table
from brownie_petersen.study.coverage import covering_rows, require_keys, require_labels
from brownie_petersen.study.tidy import Tidy, labels_in
from brownie_petersen.tables.keys import KEYS, RELEASE_KEYS
from brownie_petersen.tables.rows import Array, Rows


class Mixing:
    """The model's `mixing`, for one study."""

    def __init__(self, setting: int | Table, tidy: Tidy) -> None:
        self._setting: int | Rows = (
            _checked(setting.rows, tidy) if isinstance(setting, Table) else setting
        )
        self.of_release = self.periods(tidy.releases)

    def periods(self, rows: Rows) -> Array:
        """For rows with the keys of a release: how many periods its fish take to mix."""
        if isinstance(table := self._setting, int):
            return np.full(len(rows), table)
        return np.asarray(table["rate"][covering_rows(table, rows)].astype(int))

    def is_mixed(self, rows: Rows) -> Array:
        """For rows that also have a `period`, counted from release."""
        return np.asarray(rows["period"] >= self.periods(rows))


def _checked(table: Rows, tidy: Tidy) -> Rows:
    faults = Faults()
    table = tidy.grid.snap_rows(table, faults)
    faults.raise_any()
    require_keys("mixing", table.present(KEYS), tidy.releases.select(RELEASE_KEYS))
    require_labels(
        table,
        tidy.labels | {"release_region": labels_in([tidy.valid["releases"]], "release_region")},
    )
    return table
