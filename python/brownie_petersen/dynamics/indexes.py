"""Data on their way to Stan. Two kinds of whole number are changed, and nothing else is."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.tables.rows import Array, Rows


@dataclass(frozen=True)
class Index:
    """Places in a vector, counted from 0. Stan counts from 1."""

    places: Array


@dataclass(frozen=True)
class Refs:
    """Entries of Stan's `value`, by the numbers that `Values` gave them as it was built."""

    refs: Array


def no_refs(*columns: str) -> Rows:
    """An empty table of whole numbers, on which others can be stacked."""
    return Rows(dict.fromkeys(columns, np.arange(0)))


def columns_for_stan(table: Rows) -> dict[str, Any]:
    """Columns whose names end in `_at` are refs. The others are real numbers."""
    return {
        name: Refs(column) if name.endswith("_at") else column.astype(float)
        for name, column in table.columns.items()
    }


def for_stan(data: Mapping[str, Any], position_of_ref: Array) -> dict[str, Any]:
    def converted(given: Any) -> Any:
        if isinstance(given, Refs):
            return position_of_ref[given.refs] + 1
        return given.places + 1 if isinstance(given, Index) else given

    return {name: converted(given) for name, given in data.items()}
