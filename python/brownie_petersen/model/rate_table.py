"""A table as a setting's value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from brownie_petersen.basics.errors import DataError, Faults, refuse_rows
from brownie_petersen.model.quantities import Quantity
from brownie_petersen.study import rules
from brownie_petersen.study.description import describe_values
from brownie_petersen.tables.keys import KEYS, RELEASE_KEYS, as_cell
from brownie_petersen.tables.reading import TableSource, read_rows, typed_columns, typed_frame
from brownie_petersen.tables.rows import Rows
from brownie_petersen.tables.schema import Schema, bare_names

_NOT_KEYS = (*as_cell("recapture"), "tags_left")
_ALIASES = {"movement": {"region": "from from_region from_area"}}
_MIXING = Schema(
    "mixing",
    "periods",
    " ".join(key for key in RELEASE_KEYS if key != "release_length"),
    {"periods": "mixing mixing_periods", **bare_names("release")},
)


class Table:
    """Values by key, each fixed, uncertain or to be estimated."""

    rows: Rows

    def __init__(self, source: TableSource | Table | Rows, name: str, quantity: Quantity) -> None:
        keys = " ".join(key for key in KEYS if key not in _NOT_KEYS)
        aliases = {
            "rate": f"{name} {name.removesuffix('s')} {name.removesuffix('_at_age')} {name}_rate"
        }
        aliases |= _ALIASES.get(name, {})
        rows = source.rows if isinstance(source, Table) else source
        if name == "mixing" and not isinstance(source, Table):
            rows = _whole_periods(rows)
        rows = read_rows(rows, Schema(name, "rate", f"{keys} sd n shared", aliases))
        if not len(rows):
            raise DataError(f"{name} has no rows. Fill it in.")
        faults = Faults()
        rows = Rows(rules.without_empty_columns(rows, ["rate"]).columns, name, rows.source)
        self.rows = rules.with_known_fates(rows, faults)
        rules.require_value_rows(self.rows, faults, quantity.low, quantity.high)
        faults.raise_any()

    def plain(self) -> list[dict[str, Any]]:
        columns = {self._as_typed.get(k, k): cells for k, cells in typed_columns(self.rows).items()}
        return [
            {name: cell for name, cell in zip(columns, row, strict=True) if cell is not None}
            for row in zip(*columns.values(), strict=True)
        ]

    def to_frame(self) -> pd.DataFrame:
        return typed_frame(self.rows).rename(columns=self._as_typed)

    @property
    def _as_typed(self) -> dict[str, str]:
        return {"rate": "periods"} if self.rows.name == "mixing" else {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.plain() == other.plain()

    def __hash__(self) -> int:
        return hash(len(self.rows))

    def __repr__(self) -> str:
        return f"<table {describe_values(self.rows)}>"


def _whole_periods(source: TableSource | Rows) -> Rows:
    rows = read_rows(source, _MIXING)
    periods = rows["periods"]
    is_whole = (periods >= 0) & (periods % 1 == 0)
    refuse_rows(rows, ~is_whole, "periods must be a whole number, 0 or more.")
    return rows.rename({"periods": "rate"}).assign(estimate=False)


def keys_of(setting: Any) -> Sequence[str]:
    """The keys by which a setting, or a study's table of values, may differ."""
    rows = setting.rows if isinstance(setting, Table) else setting
    return rows.present(KEYS) if isinstance(rows, Rows) else getattr(setting, "by", ())
